// Dependencies that are declared by a path, such as our tarball.
import { homedir } from 'node:os'
import { isAbsolute, join, resolve } from 'node:path'
import { relativePath } from '../../base'

/** Yarn and pnpm save a folder with `link:` or `portal:`. */
const PATH_PROTOCOL = /^(?:file|link|portal):/
const BARE_PATH = /^\.|^~[/\\]|^[^:]+\.(?:tgz|tar\.gz|tar)$/

/** Returns undefined for a range, a tag or a URL. */
export function pathInSpec(spec: string): string | undefined {
  if (!PATH_PROTOCOL.test(spec) && !BARE_PATH.test(spec) && !isAbsolute(spec)) return undefined
  const path = spec.replace(PATH_PROTOCOL, '')
  return /^~[/\\]/.test(path) ? join(homedir(), path.slice(1)) : path
}

/** A spec that was written in the folder `from`, as it must be written in `folder`. */
export function specRelativeTo(folder: string, spec: string, from: string): string {
  const path = pathInSpec(spec)
  if (path === undefined || (folder === from && !isAbsolute(path))) return spec
  const protocol = PATH_PROTOCOL.exec(spec)?.[0] ?? 'file:'
  return protocol + relativePath(folder, resolve(from, path))
}
