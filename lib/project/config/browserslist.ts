// browserslist reads its config by itself and does not report the files, so they are found and recorded here.
import { dirname, join, resolve } from 'node:path'
import { ancestors, isInNodeModules } from '../../base'
import type { BuildContext, Job } from '../job'
import { packageOf } from '../resolve/packages'
import { findUp, firstFile, memoizePerBuild } from '../memoize'

const VARIABLES = ['', '_CONFIG', '_ENV', '_STATS', '_ROOT_PATH'].map((end) => `BROWSERSLIST${end}`)

/**
 * Records the files and variables that browserslist reads for a folder.
 * Returns the config file, and the highest folder that has the same target browsers.
 */
export const browserslistIn = memoizePerBuild((from: string, context: BuildContext) => {
  const { disk, build } = context
  for (const name of VARIABLES) disk.dependOnVariable(name)
  const stats = findUp(from, ['browserslist-stats.json'], undefined, context)
  const config = configFor(from, context)
  const fromEnvironment = [process.env.BROWSERSLIST_CONFIG, process.env.BROWSERSLIST_STATS]
  for (const path of [config, stats, ...fromEnvironment]) if (path) disk.depend(resolve(path))
  clearBrowserslistCaches()
  const stops = [config && dirname(config), stats && dirname(stats), build.root]
  return { config, folder: ancestors(from).find((candidate) => stops.includes(candidate)) ?? from }
})

const configFor = memoizePerBuild((folder: string, context: BuildContext): string | undefined => {
  const file = firstFile([folder], ['.browserslistrc', 'browserslist'], context)
  if (file) return file
  const manifest = join(folder, 'package.json')
  if (context.disk.isFile(manifest) && packageOf(folder, context)?.manifest.browserslist) return manifest
  return dirname(folder) === folder ? undefined : configFor(dirname(folder), context)
})

/**
 * browserslist caches configs for the life of the process.
 * Clears every loaded copy, including Babel's and plugins'.
 */
function clearBrowserslistCaches(): void {
  const entry = join('node_modules/browserslist/index.js')
  for (const path of Object.keys(require.cache))
    if (path.endsWith(entry)) require.cache[path]?.exports.clearCaches?.()
}

/** The browserslist config of a job's file. A dependency uses the project's config, not its own. */
export function browserslistFor(job: Job): ReturnType<typeof browserslistIn> {
  return browserslistIn(isInNodeModules(job.file) ? job.build.root : job.folder, job)
}
