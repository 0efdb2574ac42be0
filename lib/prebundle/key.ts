// The settings that every prebundle depends on.
import { hash } from '../base'
import { flagsOf, type Bundler, type Walk } from '../browserify'
import { Disk, type Job } from '../project'
import { describeTools } from '../project/cache/fingerprint'
import { hashConstants } from './constants'

const FLAGS = [
  ...['bare', 'browserField', 'builtins', 'bundleExternal', 'commondir', 'detectGlobals', 'extensions'],
  ...['ignoreMissing', 'insertGlobals', 'insertGlobalVars', 'noParse', 'paths', 'preserveSymlinks'],
]

/** The job must be new, so that its disk holds only what its settings were made from. */
export function keyOf(bundler: Bundler, walk: Walk, job: Job): string {
  const plugins = job.build.plugins && describePlugins(job)
  const { build, output, settings } = job
  const { alias, assets, production, sourceMap, syntax, target } = settings
  const parts = [
    describeTools(job),
    Object.entries(flagsOf(bundler)).filter(([name]) => FLAGS.includes(name)),
    walk.leftOutNames,
    { alias, assets, production, sourceMap, syntax, target, basedir: build.basedir },
    output.collectsStyles,
    assets && assets.outDir && output.site.devServer,
    Object.keys(hashConstants(job)),
    plugins,
  ]
  const text = JSON.stringify(parts, (_name, value: unknown) =>
    typeof value === 'function' || value instanceof RegExp ? String(value) : value,
  )
  // Without the project's path, so that the project can move.
  return hash(text.replaceAll(JSON.stringify(build.root).slice(1, -1), '.'), 32)
}

/** Which files the plugins leave alone depends on their config. If not all of that is known, no other process can tell. */
function describePlugins({ build, disk: configInputs }: Job): string[] {
  const disk = new Disk()
  disk.include(configInputs)
  const isUnknown = build.directOptions.rollupPlugins || disk.inputs.some(({ query }) => query === 'unknown')
  if (isUnknown) disk.dependOnProcess()
  return [
    ...new Set(disk.inputs.map(({ query, path, detail, result }) => [query, path, detail, result].join())),
  ].sort()
}
