// Dependencies that are declared by a path, such as our tarball.
import { isAbsolute, resolve } from 'node:path'
import { relativePath } from '../../base'

/** Returns undefined for a range, a tag or a URL. */
export function pathInSpec(spec: string): string | undefined {
  if (spec.startsWith('file:')) return spec.slice('file:'.length)
  return spec.startsWith('.') || isAbsolute(spec) ? spec : undefined
}

/** A spec that was written in the folder `from`, as it must be written in `folder`. */
export function specRelativeTo(folder: string, spec: string, from: string): string {
  const path = pathInSpec(spec)
  if (path === undefined || (folder === from && !isAbsolute(path))) return spec
  return `file:${relativePath(folder, resolve(from, path))}`
}
