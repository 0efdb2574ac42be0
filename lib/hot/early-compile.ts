// Compiles what an edit bears on, ahead of watchify's delay and its walk of the whole app.
import { statSync } from 'node:fs'
import { attempt, isInNodeModules } from '../base'
import type { Snapshot } from './snapshot'
import * as host from '../browserify/bundler'
import type { Bundler } from '../browserify/bundler'
import { ownModulesOf } from '../browserify/compiled-modules'
import { pluginHostOf } from '../vite-plugins/lifecycle'
import { projectFor } from '../browserify/stream'

/** More than this, as after an edit to a config file, is work for the next build. */
const MOST_MODULES = 50

/** Gives the snapshot unchanged if the edit must wait for the next build, and nothing after a failure. */
export async function compileEarly(
  path: string,
  snapshot: Snapshot,
  bundler: Bundler,
): Promise<Snapshot | undefined> {
  const { results } = ownModulesOf(bundler)
  const isAffected = (file: string) =>
    file === path || results.get(file)?.files.some((input) => input.path === path)
  const files = snapshot.files.filter(isAffected)
  // Which transforms a package gets depends on the way that Browserify came to it.
  const isInPackage = (file: string) => isInNodeModules(file) || snapshot.nameOf(file).startsWith('/../')
  // An editor may have emptied the file, to write it anew.
  const isWritten = () => attempt(() => statSync(path).size > 0)
  // What `buildStart` has made of a file is stale until the next build.
  const needsBuildStart = pluginHostOf(bundler)?.plugins?.container.startedFrom(path)
  if (!isWritten() || files.length > MOST_MODULES || files.some(isInPackage) || needsBuildStart)
    return snapshot
  if (host.outputOf(bundler)?.steps.rewrite) projectFor({ _flags: host.flagsOf(bundler) }).startBuild()
  const rows = await host.walkAgain(bundler, files).catch(() => undefined)
  if (rows && !isWritten()) return snapshot
  const next = rows && snapshot.next(rows, snapshot)
  return next?.parsesSince(snapshot) ? next : undefined
}
