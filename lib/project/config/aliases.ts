import { isAbsolute, join } from 'node:path'
import type { AliasEntry, Options } from './options'

/** Either form of the option `alias` as Vite's list, in the order in which it is tried. */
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

/** What each entry that matches makes of a request. Only a regular expression can match a relative one. */
export function replacementsOf(request: string, alias: Options['alias']): string[] {
  return aliasEntries(alias).flatMap(({ find, replacement }) => {
    if (typeof find !== 'string') return request.search(find) < 0 ? [] : request.replace(find, replacement)
    const prefix = find.replace(/(?<=.)\/$/, '')
    if (request.startsWith('.') || (request !== prefix && !request.startsWith(`${prefix}/`))) return []
    return replacement.replace(/(?<=.)[\\/]$/, '') + request.slice(prefix.length)
  })
}

/** Where a replacement may lead. As under Vite, a path may be relative to the importer, or start from the root. */
export function placesOfReplacement(target: string, folder: string, basedir: string, root: string): string[] {
  if (/^\.\.?(?:[\\/]|$)/.test(target)) return [join(folder, target), join(basedir, target)]
  if (!isAbsolute(target)) return [target, join(basedir, target)]
  return target.startsWith(root) ? [target] : [target, join(root, target)]
}

/** Whether a path such as `./a.js` may be matched. */
export function mayMatchRelative(alias: Options['alias']): boolean {
  return aliasEntries(alias).some(
    ({ find }) => typeof find !== 'string' && !/^\^\\?[^.([\\]/.test(find.source),
  )
}
