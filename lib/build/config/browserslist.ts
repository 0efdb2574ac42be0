import { dirname, join, resolve } from 'node:path'
import { ancestors, isInNodeModules } from '../../base'
import type { Context, Job } from '../job'
import { packageOf } from '../resolve/packages'
import { firstFile, shared } from '../shared'

const VARIABLES = ['', '_CONFIG', '_ENV', '_STATS', '_ROOT_PATH'].map((end) => `BROWSERSLIST${end}`)

/**
 * Records what browserslist reads for a folder, which it tells nobody. Gives the config file,
 * and the highest folder that has the same browsers.
 */
export const browserslistIn = shared((from: string, context: Context) => {
  const { disk, build } = context
  for (const name of VARIABLES) disk.dependOnVariable(name)
  const stats = firstFile(ancestors(from), ['browserslist-stats.json'], context)
  const named = [process.env.BROWSERSLIST_CONFIG, process.env.BROWSERSLIST_STATS]
  const configIn = (folder: string): string | undefined => {
    const manifest = join(folder, 'package.json')
    const hasKey = disk.isFile(manifest) && packageOf(folder, context)?.manifest.browserslist
    return (
      firstFile([folder], ['.browserslistrc', 'browserslist'], context) ?? (hasKey ? manifest : undefined)
    )
  }
  const folder = ancestors(from).find(configIn)
  const config = folder && configIn(folder)
  for (const path of [config, stats, ...named]) if (path) disk.depend(resolve(path))

  // Each copy of it, Babel's and the plugins' too, would remember what it has read for ever.
  for (const [path, module] of Object.entries(require.cache)) {
    if (path.endsWith(join('node_modules/browserslist/index.js'))) module?.exports.clearCaches?.()
  }
  const stops = [folder, stats && dirname(stats), build.root]
  return { config, folder: ancestors(from).find((candidate) => stops.includes(candidate)) ?? from }
})

/** A dependency is built for the project's browsers. */
export function browserslistFor(job: Job): ReturnType<typeof browserslistIn> {
  return browserslistIn(isInNodeModules(job.file) ? job.build.root : job.folder, job)
}
