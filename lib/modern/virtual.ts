// Modules that are no file. Browserify knows modules by path, so each gets one that has a `?` in its name.
import { basename, dirname, isAbsolute, join } from 'node:path'
import { ancestors } from '../base'
import { Disk } from '../project'

/** Stands for the project's folder inside an id, since names end up in source maps. */
const ROOT = '\0root'

/** A plugin's id becomes the name, so that its extension still tells its language. */
export function virtualPath(id: string, root: string): string {
  const hasFolder = isAbsolute(id) && ancestors(id).includes(root)
  const name = hasFolder ? `./${basename(id)}` : id.replaceAll(root, ROOT)
  return join(hasFolder ? dirname(id) : root, `?${encodeURIComponent(name)}`)
}

export function pathWithQuery(file: string, query: string): string {
  return `${file}?${query.replace(/[%/\\?]/g, encodeURIComponent)}`
}

/** The query of a JSON file that plugins turn into a script. They never see it. */
export const JSON_MODULE = 'json-module'

export function isVirtual(path: string): boolean {
  return basename(path).includes('?') && !new Disk().isFile(path)
}

export interface ModuleName {
  /** What plugins call it. */
  id: string
  /** Set if it is a file with a query. */
  file?: string
  query?: URLSearchParams
  isJsonModule?: boolean
}

export function nameOfModule(path: string): ModuleName {
  if (!isVirtual(path)) return { id: path }
  const split = path.lastIndexOf('?')
  const rest = decodeURIComponent(path.slice(split + 1))
  if (basename(path)[0] === '?')
    return {
      id: rest.startsWith('./') ? join(dirname(path), rest) : rest.replaceAll(ROOT, () => dirname(path)),
    }
  const file = path.slice(0, split)
  if (rest === JSON_MODULE) return { id: file, file, isJsonModule: true }
  return { id: `${file}?${rest}`, file, query: new URLSearchParams(rest) }
}
