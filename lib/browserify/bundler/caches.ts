import type { ModuleCache } from '../module-cache'
import { flagsOf } from './flags'
import { onEachPipeline } from './pipeline'
import { walkerOf } from './private-fields'
import type { Bundler } from './types'

/** Decides what module-deps finds in the `cache` option. The user's object stays as it is. */
export function filterCache(bundler: Bundler, get: (cache: ModuleCache, file: string) => unknown): void {
  onEachPipeline(bundler, () => {
    const walker = walkerOf(bundler, 'cache')
    if (walker.cache) walker.cache = new Proxy(walker.cache, { get })
  })
}

/** Has some files loaded afresh, whatever the `persistentCache` option holds. */
export function bypassPersistentCache(bundler: Bundler, isBypassed: (file: string) => boolean): void {
  onEachPipeline(bundler, () => {
    if (!flagsOf(bundler).persistentCache) return
    const walker = walkerOf(bundler, 'persistentCache')
    const { persistentCache } = walker
    walker.persistentCache = (file, id, manifest, load, done) =>
      isBypassed(file) ? load(null, done) : persistentCache(file, id, manifest, load, done)
  })
}
