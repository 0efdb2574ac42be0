// Compiles the modules that an edit affects, without waiting for watchify's delay and its walk of the whole app.
import { statSync } from 'node:fs'
import { attempt, isInNodeModules } from '../base'
import { bundlerWatcherOf, projectOf, walkAgain, type Bundler } from '../browserify'
import { isStylesheet } from '../compile/modules'
import { rawStampOf } from '../project/fs-queries'
import { pluginLifecycleOf } from '../vite-plugins'
import type { Snapshot } from './snapshot'

/** A larger group, as after an edit to a config file, is left for the next build. */
const MAX_MODULES = 50

/**
 * Yields a new snapshot for each group of modules that is ready to be sent, and undefined after a failure.
 * Whatever is left out waits for the next build.
 */
export async function* compileEarly(
  path: string,
  published: Snapshot,
  bundler: Bundler,
): AsyncGenerator<Snapshot | undefined> {
  // An editor may have emptied the file, to write it anew.
  const hasContent = attempt(() => statSync(path).size > 0)
  // What a plugin's `buildStart` has made of the file is stale until the next build runs that hook again.
  const lifecycle = pluginLifecycleOf(bundler)
  if (!hasContent || lifecycle?.plugins?.container.isWatchedByBuildStart(path)) return
  // plugins/modern memoizes file system queries for a whole build. Starting a new one makes it see the edit.
  if (lifecycle) projectOf(bundler).startBuild()
  await lifecycle?.reportEdit(path)

  let snapshot = published
  // Which transforms a package's file gets depends on who imported it, which only a full walk knows.
  const isInPackage = (file: string) => isInNodeModules(file) || snapshot.nameOf(file).startsWith('/../')
  for (const files of affectedModules(path, published, bundler)) {
    if (files.length === 0) continue
    if (files.length > MAX_MODULES || files.some(isInPackage)) return
    const stamps = () => [path, ...files].map(rawStampOf).join()
    const stampsBefore = stamps()
    const rows = await walkAgain(bundler, files).catch(() => undefined)
    // A file that was saved meanwhile may have been read half written.
    if (rows && stamps() !== stampsBefore) return
    const next = rows && snapshot.withRows(rows)
    if (!rows || !next?.changesParse(snapshot)) {
      yield undefined
      return
    }
    if (!next.hasAllImportsOf(rows)) return
    snapshot = next
    yield snapshot
  }
}

/**
 * The modules that were made from a file, in the order of sending: its own, the other readers, and then the
 * stylesheets. Those of Tailwind and UnoCSS read every component, and take far longer than one.
 */
function* affectedModules(path: string, snapshot: Snapshot, bundler: Bundler): Generator<string[]> {
  if (snapshot.modules.has(snapshot.nameOf(path))) yield [path]
  const readers = bundlerWatcherOf(bundler).records.modulesReading((input) => input === path)
  const others = [...readers].filter((file) => file !== path && snapshot.modules.has(snapshot.nameOf(file)))
  yield others.filter((file) => !isStylesheet(file))
  yield others.filter(isStylesheet)
}
