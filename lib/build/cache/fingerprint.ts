import { readFileSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { inspect } from 'node:util'
import { OWN_FOLDER } from '../../compile/emit/runtime'
import { Job } from '../job'
import { findPackage, packageOf } from '../resolve/packages'
import { ancestors, hash, isData, isObject, once } from '../../base/util'

const LOCKFILES = ['package-lock.json', 'yarn.lock', 'pnpm-lock.yaml', 'bun.lock']
const ENVIRONMENT =
  /^(?:NODE_ENV|BABEL_ENV|SASS_PATH|AUTOPREFIXER_GRID|BROWSERSLIST(?:_CONFIG|_ENV|_STATS)?)$/

/** A hash of what all files of a build share: this tool, its options and its surroundings. */
export function fingerprint({ build, settings }: Job): string | undefined {
  const { onWarning, cache, ...options } = settings
  const { onWarning: _onWarning, ...direct } = build.directOptions
  const opaque = Object.entries(direct).find(([, value]) => !isData(value))
  if (opaque) {
    // A config file's functions are covered by its text. These could hold anything in their closures.
    build.warn(
      `The cache is off, because the option "${opaque[0]}" holds code. Move that option to vue.config.js.`,
    )
    return undefined
  }
  const job = new Job(build, '')
  const { modern, ...wiring } = build.wiring
  const lockfile = job.findFile(ancestors(build.root), LOCKFILES)
  const description = inspect(
    [
      ownCode(),
      toolVersions(job),
      lockfile && hash(readFileSync(lockfile), 32),
      Object.entries(process.env)
        .filter(([name]) => ENVIRONMENT.test(name))
        .sort(),
      [build.basedir, wiring, options],
    ],
    { depth: 8, maxArrayLength: null, maxStringLength: null, breakLength: Infinity },
  )
  return hash(description.replaceAll(build.root.replaceAll('\\', '\\\\'), '.'), 32)
}

/** Installed from git, two different copies of this package can have one version number. */
const ownCode = once(() => {
  const folder = join(OWN_FOLDER, 'lib')
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) =>
    name.endsWith('.js'),
  )
  return hash(Buffer.concat(files.sort().map((name) => readFileSync(join(folder, name)))), 32)
})

function toolVersions(job: Job): unknown[] {
  const { version, dependencies } = packageOf(OWN_FOLDER, job)?.manifest ?? {}
  const names = Object.keys(isObject(dependencies) ? dependencies : {})
  const browserslist = findPackage('browserslist', job, [OWN_FOLDER])?.folder ?? OWN_FOLDER
  const browserData = findPackage('caniuse-lite', job, [browserslist])
  return [
    version,
    browserData?.manifest.version,
    names.map((name) => findPackage(name, job, [OWN_FOLDER])?.manifest.version),
  ]
}
