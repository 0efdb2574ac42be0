// Finds files by listing folders, so that letter case counts on macOS and Windows as it does on Linux.
import { readdirSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { attempt, relativePath } from '../../base'
import { isFile } from '../files'

export interface FoundFile {
  /** As it is spelled on disk. */
  path: string
  hasOtherCase: boolean
}

/** The first of the candidates that exists, or else the first that exists in another letter case. */
export function findExactly(candidates: string[], root: string): FoundFile | undefined {
  let other: FoundFile | undefined
  for (const candidate of candidates) {
    const path = spellingOnDisk(candidate, root)
    if (!path || !isFile(path)) continue
    if (path === candidate) return { path, hasOtherCase: false }
    other ??= { path, hasOtherCase: true }
  }
  return other
}

/** The part of the path down to `root` is taken as it is, since the user may have typed it in any case. */
function spellingOnDisk(path: string, root: string): string | undefined {
  if (root.startsWith(path) || dirname(path) === path) return path
  const folder = spellingOnDisk(dirname(path), root)
  if (!folder) return undefined
  const wanted = basename(path)
  const names = attempt(() => readdirSync(folder)) ?? []
  const name = names.includes(wanted)
    ? wanted
    : names.find((name) => name.toLowerCase() === wanted.toLowerCase())
  return name && join(folder, name)
}

export function describeOtherCase(
  request: string,
  importer: string,
  path: string,
): { cause: string; fix: string } {
  return {
    cause: `"${request}" differs in letter case from ${relativePath(dirname(importer), path)}, so it is not found on Linux.`,
    fix: 'Write it as the file is named.',
  }
}
