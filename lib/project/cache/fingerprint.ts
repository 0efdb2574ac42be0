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

/** A project that has not asked for a cache is not told why it has none. */
export function warnIfAsked({ build, settings }: BuildContext, message: string): void {
  if (settings.cache) build.warn(message)
}

/** A hash of what all files of a build share: this tool, its options and its surroundings. */
export const fingerprint = memoizePerBuild((context: BuildContext): string | undefined => {
  const { build, settings, disk } = context
  const { onWarning, cache, dependencyCache, proxy, ...options } = settings
  const { onWarning: _onWarning, proxy: _proxy, ...direct } = build.directOptions
  if (build.plugins) {
    warnIfAsked(context, 'The cache is off, because nobody knows what the plugins in "rollupPlugins" read.')
    return undefined
  }
  const opaque = Object.entries(direct).find(([, value]) => !isData(value))
  if (opaque) {
    // A config file's functions are covered by its text. These could hold anything in their closures.
    warnIfAsked(
      context,
      `The cache is off, because the option "${opaque[0]}" holds code. Move that option to vue.config.js.`,
    )
    return undefined
  }
  // The setup has had its effect on the settings.
  const { setup, ...output } = build.output
  const lockfile = firstFile(ancestors(build.root), LOCKFILES, context)
  for (const name of VARIABLES) disk.dependOnVariable(name)
  const tools = [ownCode(), toolVersions({ ...context, disk: new Disk() })]
  const surroundings = [
    lockfile && hash(disk.readBytes(lockfile), 32),
    VARIABLES.map((name) => process.env[name]),
  ]
  const inFull = { depth: 8, maxArrayLength: null, maxStringLength: null, breakLength: Infinity }
  const description = inspect([tools, surroundings, [build.basedir, output, options]], inFull)
  return hash(description.replaceAll(build.root.replaceAll('\\', '\\\\'), '.'), 32)
})

/** Installed from git, two different copies of this package can have one version number. */
const ownCode = once(() => {
  const folder = join(OWN_FOLDER, 'lib')
  // With their types, which spares Node a `stat` of each entry. Under Plug'n'Play, `parentPath` is relative.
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
