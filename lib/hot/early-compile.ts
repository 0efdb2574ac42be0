// Compiles the modules that an edit affects, without waiting for watchify's delay and its walk of the whole app.
import { statSync } from 'node:fs'
import { attempt, isInNodeModules } from '../base'
import { bundlerWatcherOf, projectOf, walkAgain, type Bundler } from '../browserify'
import { rawStampOf } from '../project/fs-queries'
import { pluginLifecycleOf } from '../vite-plugins'
import type { Snapshot } from './snapshot'

/** An edit that affects more modules, as one to a config file does, is left for the next build. */
const MAX_MODULES = 50

/** Returns the new snapshot, the same one if the edit must wait for the next build, or undefined after a failure. */
export async function compileEarly(
  path: string,
  snapshot: Snapshot,
  bundler: Bundler,
): Promise<Snapshot | undefined> {
  const readers = bundlerWatcherOf(bundler).records.modulesReading((input) => input === path)
  const files = snapshot.files.filter((file) => file === path || readers.has(file))
  // Which transforms a package's file gets depends on who imported it, which only a full walk knows.
  const isInPackage = (file: string) => isInNodeModules(file) || snapshot.nameOf(file).startsWith('/../')
  // An editor may have emptied the file, to write it anew.
  const hasContent = attempt(() => statSync(path).size > 0)
  // What a plugin's `buildStart` has made of the file is stale until the next build runs that hook again.
  const lifecycle = pluginLifecycleOf(bundler)
  const needsBuildStart = lifecycle?.plugins?.container.isWatchedByBuildStart(path)
  if (!hasContent || files.length > MAX_MODULES || files.some(isInPackage) || needsBuildStart) return snapshot
  // plugins/modern memoizes file system queries for a whole build. Starting a new one makes it see the edit.
  if (lifecycle) projectOf(bundler).startBuild()
  const stamps = () => [path, ...files].map(rawStampOf).join()
  const stampsBefore = stamps()
  const rows = await walkAgain(bundler, files).catch(() => undefined)
  if (!rows) return undefined
  // A file that was saved meanwhile may have been read half written.
  if (stamps() !== stampsBefore) return snapshot
  const next = snapshot.withRows(rows)
  return next.changesParse(snapshot) ? next : undefined
}
