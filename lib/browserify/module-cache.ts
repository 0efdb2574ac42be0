// watchify drops a cached module when its file changes, but misses a change during the build, behind a symlink,
// or to a package.json. So the files behind each of our modules are checked again on every cache lookup.
import { getOrCreate } from '../base'
import { isUpToDate, newTick, type Input, type Tick } from '../project/fs-queries'

import type { ModuleCache } from './bundler'

interface Guard {
  files: Input[]
  isPrivate: boolean
}

const guards = new WeakMap<ModuleCache, Map<string, Guard>>()

/**
 * Makes the next cache entry for `file` valid only while `files` are unchanged.
 * A private entry is hidden from other bundlers that share the cache.
 */
export function guardModule(cache: ModuleCache, file: string, files: Input[], isPrivate: boolean): void {
  delete cache[file]
  getOrCreate(guards, cache, () => install(cache)).set(file, { files, isPrivate })
}

export function isGuarded(cache: ModuleCache, file: string): boolean {
  return guards.get(cache)?.has(file) ?? false
}

let currentTick: Tick | undefined

/** Stats each file at most once per turn of the event loop. */
export function areUnchanged(files: Input[] = []): boolean {
  if (currentTick === undefined) setImmediate(() => (currentTick = undefined))
  currentTick ??= newTick()
  const since = currentTick
  return files.every((file) => isUpToDate(file, since))
}

function install(cache: ModuleCache): Map<string, Guard> {
  const known = new Map<string, Guard>()
  const isValid = (file: string) => !known.get(file)?.isPrivate && areUnchanged(known.get(file)?.files)
  const store = (file: string, module: unknown): boolean =>
    Reflect.defineProperty(cache, file, {
      configurable: true,
      enumerable: !known.get(file)?.isPrivate,
      get: () => (isValid(file) ? module : undefined),
      set: (next: unknown) => store(file, next),
    })
  // The setter is on the prototype, because watchify deletes the object's own keys.
  const base: object = Object.getPrototypeOf(cache) ?? Object.create(null)
  const prototype = new Proxy(base, { set: (_base, file, module) => store(file as string, module) })
  Object.setPrototypeOf(cache, prototype)
  return known
}
