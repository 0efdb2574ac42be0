// Paths for virtual modules. Browserify knows modules only by path, so each gets one with a `?` in its last part:
// `/app/logo.svg?raw` for a file with a query, and `/app/?virtual%3Aroutes` for a plugin's id.
import { basename, dirname, isAbsolute, join } from 'node:path'
import { ancestors } from '../base'
import { Disk } from '../project'

/** Replaces the project's folder inside an id, because the path ends up in source maps. */
const ROOT = '\0root'

/** The path for a plugin's id. It ends like the id, so that the extension still tells the language. */
export function virtualPath(id: string, root: string): string {
  const hasFolder = isAbsolute(id) && ancestors(id).includes(root)
  const name = hasFolder ? `./${basename(id)}` : id.replaceAll(root, ROOT)
  return join(hasFolder ? dirname(id) : root, `?${encodeURIComponent(name)}`)
}

export function pathWithQuery(file: string, query: string): string {
  return `${file}?${query.replace(/[%/\\?]/g, encodeURIComponent)}`
}

/** Marks a JSON file that plugins turn into a script, so that Browserify does not treat it as data. Plugins never see it. */
export const JSON_MODULE = 'json-module'

export function isVirtual(path: string): boolean {
  return basename(path).includes('?') && !new Disk().isFile(path)
}

interface ModulePath {
  /** The id by which plugins know the module. */
  id: string
  /** The file on the disk, if the module is a file with a query. */
  file?: string
  query?: URLSearchParams
  isJsonModule?: boolean
}

/** The reverse of `virtualPath` and `pathWithQuery`. */
export function parseModulePath(path: string): ModulePath {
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
