// watchify drops a cached module when it hears of a change. It misses one that comes while the module is being
// built, comes through a link, or is to a package.json. So our modules are also checked when they are taken.
import { getOrCreate } from '../base'
import { isUpToDate, newTick, type Input, type Tick } from '../project/fs-queries'

/** Browserify's `cache` option: modules by their real paths. */
export type ModuleCache = Record<string, unknown>

interface Guard {
  files: Input[]
  isPrivate: boolean
}

const guards = new WeakMap<ModuleCache, Map<string, Guard>>()

/** The cache holds the next module for `file` only while `files` are not edited. A private one it never hands out. */
export function guardModule(cache: ModuleCache, file: string, files: Input[], isPrivate: boolean): void {
  delete cache[file]
  getOrCreate(guards, cache, () => install(cache)).set(file, { files, isPrivate })
}

export function isGuarded(cache: ModuleCache, file: string): boolean {
  return guards.get(cache)?.has(file) ?? false
}

let turn: Tick | undefined

/** One look serves a whole turn of the event loop, since a watcher speaks in a turn of its own. */
export function areUnedited(files: Input[] = []): boolean {
  if (turn === undefined) setImmediate(() => (turn = undefined))
  turn ??= newTick()
  const since = turn
  return files.every((file) => isUpToDate(file, since))
}

function install(cache: ModuleCache): Map<string, Guard> {
  const known = new Map<string, Guard>()
  const isSound = (file: string) => !known.get(file)?.isPrivate && areUnedited(known.get(file)?.files)
  const store = (file: string, module: unknown): boolean =>
    Reflect.defineProperty(cache, file, {
      configurable: true,
      enumerable: !known.get(file)?.isPrivate,
      get: () => (isSound(file) ? module : undefined),
      set: (next: unknown) => store(file, next),
    })
  // On the prototype, which outlasts watchify's `delete`.
  const base: object = Object.getPrototypeOf(cache) ?? Object.create(null)
  const prototype = new Proxy(base, { set: (_base, file, module) => store(file as string, module) })
  Object.setPrototypeOf(cache, prototype)
  return known
}
