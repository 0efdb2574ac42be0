import { getOrCreate } from '../base'
import type { Bundler } from './bundler'
import { explainMissingImports } from './missing-imports'
import type { StreamResult } from './stream'
import { bundlerWatcherOf } from './watch/bundler-watcher'

const byBundler = new WeakMap<Bundler, Map<string, StreamResult>>()

/**
 * What our transform has compiled for a bundler, by real path. Kept from build to build, because a watcher does not
 * transform a cached module again. The first call starts the tracking, so a plugin must make it before the first build.
 */
export function compiledModulesOf(bundler: Bundler): Map<string, StreamResult> {
  return getOrCreate(byBundler, bundler, () => {
    const results = new Map<string, StreamResult>()
    explainMissingImports(bundler)
    bundlerWatcherOf(bundler).onResultOfBuild((result) => results.set(result.file, result))
    return results
  })
}
