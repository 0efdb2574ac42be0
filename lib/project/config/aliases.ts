// Applies the `alias` option to import requests.
import { isAbsolute, join } from 'node:path'
import type { AliasEntry, Options } from './options'

/** Normalizes the `alias` option to Vite's list form. An object's longest keys are tried first. */
export function aliasEntries(alias: Options['alias'] = []): AliasEntry[] {
  if (Array.isArray(alias)) return alias
  return Object.entries(alias)
    .toSorted(([a], [b]) => b.length - a.length)
    .map(([pattern, target]) => {
      // "@", "@/", tsconfig's "@/*" and webpack's exact "vue$" are all common spellings.
      const prefix = pattern.replace(/\/\*?$|(?<=.)\$$/, '')
      const replacement = target.replace(/[\\/]\*?$/, '')
      if (pattern !== `${prefix}$`) return { find: prefix, replacement }
      const exactly = new RegExp(`^${prefix.replace(/\W/g, '\\$&')}$`)
      return { find: exactly, replacement: replacement.replaceAll('$', '$$$$') }
    })
}

/**
 * Rewrites a request with each alias that matches it. Only a regular expression can match a relative request.
 */
export function replacementsOf(request: string, alias: Options['alias']): string[] {
  return aliasEntries(alias).flatMap(({ find, replacement }) => {
    if (typeof find !== 'string') return request.search(find) < 0 ? [] : request.replace(find, replacement)
    const prefix = find.replace(/(?<=.)\/$/, '')
    if (request.startsWith('.') || (request !== prefix && !request.startsWith(`${prefix}/`))) return []
    return replacement.replace(/(?<=.)[\\/]$/, '') + request.slice(prefix.length)
  })
}

/**
 * The paths or requests to try for an alias's `target`. As in Vite, a relative target may start from the
 * importer's `folder`, and an absolute one from the project's `root`.
 */
export function placesOfReplacement(target: string, folder: string, basedir: string, root: string): string[] {
  if (/^\.\.?(?:[\\/]|$)/.test(target)) return [join(folder, target), join(basedir, target)]
  if (!isAbsolute(target)) return [target, join(basedir, target)]
  return target.startsWith(root) ? [target] : [target, join(root, target)]
}

/** Whether any alias could match a relative request such as `./a.js`. */
export function mayMatchRelative(alias: Options['alias']): boolean {
  // Such as /^@/ or /^lib/: anchored to a literal first character that is not a dot.
  const startsWithLiteral = /^\^\\?[^.([\\]/
  return aliasEntries(alias).some(
    ({ find }) => typeof find !== 'string' && !startsWithLiteral.test(find.source),
  )
}
