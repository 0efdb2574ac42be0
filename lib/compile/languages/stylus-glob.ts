// Finds the files of a Stylus import. Stylus's own search joins the folder to the pattern,
// and so finds nothing in a folder such as `shop [old]`.
import { resolve } from 'node:path'
import type { Disk } from '../../project'

const GLOB_CHARACTER = /[*?[{(]/

/** The files that a path or a glob names, in order. `folder` is never taken for a glob. */
export function filesMatching(pattern: string, folder: string, disk: Disk): string[] {
  const path = resolve(folder, pattern)
  if (disk.isFile(path)) return [path]
  const segments = pattern.split(/[\\/]/)
  const firstGlob = segments.findIndex((segment) => GLOB_CHARACTER.test(segment))
  if (firstGlob < 0) return []
  // The pattern may name such a folder too, so as much of it as possible is taken literally.
  for (let split = segments.length - 1; split >= firstGlob; split--) {
    const base = segments.slice(0, split).map((segment) => `${segment}/`)
    const files = disk.filesIn(resolve(folder, base.join('')), segments.slice(split).join('/'))
    if (files.length > 0) return files
  }
  return []
}
