import { flagsOf } from './flags'
import { onEachPipeline } from './pipeline'
import { walkerOf } from './private-fields'
import type { Bundler, ModuleCache } from './types'

/** Intercepts module-deps' lookups in the `cache` option, without changing the user's object. */
export function filterCache(bundler: Bundler, get: (cache: ModuleCache, file: string) => unknown): void {
  onEachPipeline(bundler, () => {
    const walker = walkerOf(bundler, 'cache')
    if (walker.cache) walker.cache = new Proxy(walker.cache, { get })
  })
}

/** Makes module-deps transform some files again, even if the `persistentCache` option has them. */
export function bypassPersistentCache(bundler: Bundler, isBypassed: (file: string) => boolean): void {
  onEachPipeline(bundler, () => {
    if (!flagsOf(bundler).persistentCache) return
    const walker = walkerOf(bundler, 'persistentCache')
    const { persistentCache } = walker
    walker.persistentCache = (file, id, manifest, load, done) =>
      isBypassed(file) ? load(null, done) : persistentCache(file, id, manifest, load, done)
  })
}
