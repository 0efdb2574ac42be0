// The part of a cache key that all files of a build share.
import { readFileSync, readdirSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { inspect } from 'node:util'
import { ancestors, hash, isData, isObject, once } from '../../base'
import { Disk } from '../disk'
import type { BuildContext } from '../job'
import { OWN_FOLDER } from '../modules'
import { findPackage, packageOf } from '../resolve/packages'
import { firstFile, memoizePerBuild } from '../memoize'

const LOCKFILES = ['package-lock.json', 'yarn.lock', 'pnpm-lock.yaml', 'bun.lock']
const VARIABLES = ['NODE_ENV', 'BABEL_ENV', 'SASS_PATH', 'AUTOPREFIXER_GRID']

/** Warns only when the user set the `cache` option. The default cache of dependencies turns off silently. */
export function warnIfCacheEnabled({ build, settings }: BuildContext, message: string): void {
  if (settings.cache) build.warn(message)
}

/**
 * Hashes our own code, the versions of our dependencies, the options, the lockfile and some environment
 * variables. Returns undefined when the build cannot be cached.
 */
export const fingerprint = memoizePerBuild((context: BuildContext): string | undefined => {
  const { build, settings, disk } = context
  // These options do not affect the output.
  const { onWarning, cache, dependencyCache, proxy, ...options } = settings
  const { onWarning: _onWarning, proxy: _proxy, ...direct } = build.directOptions
  if (build.plugins) {
    warnIfCacheEnabled(
      context,
      'The cache is off, because nobody knows what the plugins in "rollupPlugins" read.',
    )
    return undefined
  }
  const optionWithCode = Object.entries(direct).find(([, value]) => !isData(value))
  if (optionWithCode) {
    // Functions in a config file are covered by the file's hash.
    // One that is passed directly could close over anything.
    warnIfCacheEnabled(
      context,
      `The cache is off, because the option "${optionWithCode[0]}" holds code. Move that option to vue.config.js.`,
    )
    return undefined
  }
  // `setup` only affects the settings, which are hashed already.
  const { setup, ...output } = build.output
  const lockfile = firstFile(ancestors(build.root), LOCKFILES, context)
  for (const name of VARIABLES) disk.dependOnVariable(name)
  const tools = describeTools(context)
  const environment = [
    lockfile && hash(disk.readBytes(lockfile), 32),
    VARIABLES.map((name) => process.env[name]),
  ]
  const untruncated = { depth: 8, maxArrayLength: null, maxStringLength: null, breakLength: Infinity }
  const description = inspect([tools, environment, [build.basedir, output, options]], untruncated)
  // Without the project's path, so that the cache survives a move. `inspect` doubles backslashes.
  return hash(description.replaceAll(build.root.replaceAll('\\', '\\\\'), '.'), 32)
})

/** Our own code, and the versions of our dependencies. */
export function describeTools(context: BuildContext): unknown[] {
  return [hashOfOwnCode(), toolVersions({ ...context, disk: new Disk() })]
}

/** The version number is not enough: two installs from git can share one and still differ. */
const hashOfOwnCode = once(() => {
  const folder = join(OWN_FOLDER, 'lib')
  // `withFileTypes` saves Node a stat of each entry. Under Plug'n'Play, `parentPath` is relative.
  const files = readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter(({ name }) => name.endsWith('.js'))
    .map(({ parentPath, name }) => resolve(folder, parentPath, name))
  return hash(Buffer.concat(files.sort().map((path) => readFileSync(path))), 32)
})

function toolVersions(context: BuildContext): unknown[] {
  const { version, dependencies } = packageOf(OWN_FOLDER, context)?.manifest ?? {}
  const names = Object.keys(isObject(dependencies) ? dependencies : {})
  const browserslist = findPackage('browserslist', [OWN_FOLDER], context)?.folder ?? OWN_FOLDER
  const tools = names.map((name) => findPackage(name, [OWN_FOLDER], context))
  return [
    version,
    [...tools, findPackage('caniuse-lite', [browserslist], context)].map((tool) => tool?.manifest.version),
  ]
}
