// Matches the strings in build files with the files that they may name.
import { posix } from 'node:path'
import { relativePath } from '../../base'
import type { LegacyProject } from '../project'
import type { Mention } from '../toolchain'

const picomatch = require('picomatch') as (glob: string) => (path: string) => boolean

export const isGlob = (text: string): boolean => /[*{]/.test(text)

/** The strings of build scripts, such as a gulpfile, apart from the paths that they only watch or write. */
export function stringsOfBuildScripts({ build }: LegacyProject): Mention[] {
  return build.mentions.filter(
    ({ kind, place, passedTo = '' }) =>
      kind === 'text' &&
      /\.(?:[cm]?js|ts|coffee)$/.test(place.file.path) &&
      !/^(?:watch|dest|source|rename|concat)$/.test(passedTo),
  )
}

/**
 * The `files` that a path or a glob names. If none does from the root, it may be the end of a path,
 * as in `folder + '/main.js'` or Laravel Elixir's `mix.browserify('main.js')`.
 */
export function filesNamedBy(text: string, files: string[], root: string): string[] {
  const name = posix.normalize(text).replace(/^(?:\.\.\/|\/)+/, '')
  if (!name || name.startsWith('!')) return []
  const matching = (test: (path: string) => boolean) => files.filter((file) => test(relativePath(root, file)))
  const fromRoot = matching(isGlob(name) ? picomatch(name) : (path) => path === name || path === `${name}.js`)
  if (fromRoot.length > 0) return fromRoot
  return matching(isGlob(name) ? picomatch(`**/${name}`) : (path) => path.endsWith(`/${name}`))
}
