// watchify drops a cached module when it hears of a change. It misses one that comes while the module is being
// built, comes through a link, or is to a package.json. So our modules are also checked when they are taken.
import { getOrCreate } from '../../base'
import { holds, now, type Input, type Moment } from '../../build/facts'

/** Browserify's `cache` option: modules by their real paths. */
export type ModuleCache = Record<string, unknown>

const sources = new WeakMap<ModuleCache, Map<string, Input[]>>()

/** The cache holds the next module stored for `file` only for as long as `files` are not edited. */
export function guardModule(cache: ModuleCache, file: string, files: Input[]): void {
  delete cache[file]
  getOrCreate(sources, cache, () => install(cache)).set(file, files)
}

/** For what has a say in a module only after it was compiled. */
export function extendGuard(cache: ModuleCache, file: string, files: Input[]): void {
  const known = sources.get(cache)?.get(file)
  known?.push(...files.filter(({ path }) => !known.some((other) => other.path === path)))
}

let turn: Moment | undefined

/** One look serves a whole turn of the event loop, since a watcher speaks in a turn of its own. */
export function areUnedited(files: Input[] = []): boolean {
  if (turn === undefined) setImmediate(() => (turn = undefined))
  const since = (turn ??= now())
  return files.every((file) => holds(file, since))
}

function install(cache: ModuleCache): Map<string, Input[]> {
  const files = new Map<string, Input[]>()
  const store = (file: string, module: unknown): boolean =>
    Reflect.defineProperty(cache, file, {
      configurable: true,
      enumerable: true,
      get: () => (areUnedited(files.get(file)) ? module : void delete cache[file]),
      set: (next: unknown) => store(file, next),
    })
  // On the prototype, which outlasts watchify's `delete`.
  const base: object = Object.getPrototypeOf(cache) ?? Object.create(null)
  const prototype = new Proxy(base, { set: (_base, file, module) => store(file as string, module) })
  Object.setPrototypeOf(cache, prototype)
  return files
}
