// Implements `export * from` in CommonJS, with live bindings that also work in import cycles.
import type { Loose } from './types'

/** The progress of a module's `export *` statements. Stored on its exports as `__stars`. */
interface Stars {
  /** The number of statements whose source has not started to load. */
  waiting: number
  /** Returns the partial exports of the source that is loading. */
  loading?: () => Loose
  /** The exports of the sources that have loaded. */
  sources: Loose[]
  /** Called when this module gains names, so that modules which re-export it can copy them. */
  listeners: (() => void)[]
}

const has = (target: Loose, name: string): boolean => Object.prototype.hasOwnProperty.call(target, name)
const starsOf = (module: Loose): Stars | undefined => (has(module, '__stars') ? module.__stars : undefined)

/** Adds to `found` a module and all that it is known to re-export, directly or not. */
function reach(module: Loose, found: Loose[]): Loose[] {
  if (found.indexOf(module) >= 0) return found
  found.push(module)
  const stars = starsOf(module)
  if (stars) stars.sources.forEach((source) => reach(source, found))
  if (stars && stars.loading) reach(stars.loading(), found)
  return found
}

/**
 * A temporary prototype for the exports `to`. In an import cycle, it looks up names that have not been
 * copied yet. `host` is the global object.
 */
function standIn(to: Loose, host: Loose): object {
  return new host.Proxy(
    {},
    {
      get(plain: Loose, name: string) {
        // `export *` never re-exports these, and the interop helpers probe for them.
        if (typeof name !== 'string' || name === 'default' || name === '__exports') return plain[name]
        const modules = reach(to, [])
        const owner = modules.filter((module) => has(module, name))[0]
        if (owner) return owner[name]
        if (!modules.some((module) => starsOf(module)?.waiting)) return plain[name]
        throw new host.ReferenceError(
          `Cannot access '${name}' in an import cycle before its export * has run`,
        )
      },
    },
  )
}

/**
 * Sets up the `count` statements of one module, whose exports are `to`. Each statement becomes two calls:
 * `star(getPartialExports)(require('./source'))`, where `star` is the function returned here.
 */
export function exportAll(to: Loose, count: number): (loading: () => Loose) => (from: Loose) => Loose {
  const stars: Stars = { waiting: count, sources: [], listeners: [] }
  // When this file is inlined, the module's own variables may shadow globals such as `Proxy`.
  const host: Loose = typeof globalThis === 'object' ? globalThis : {}
  const setPrototype = (value: object): void => host.Proxy && host.Object.setPrototypeOf(to, value)
  let isComplete = false
  Object.defineProperty(to, '__stars', { value: stars })
  if (host.Proxy) setPrototype(standIn(to, host))

  // In a cycle, a module can gain names after others have copied from it, so its listeners are notified.
  function copy(from: Loose): void {
    const added = Object.keys(from).filter((name) => name !== 'default' && !has(to, name))
    added.forEach((name) => Object.defineProperty(to, name, { enumerable: true, get: () => from[name] }))
    const isBusy = (module: Loose) => starsOf(module)?.waiting || starsOf(module)?.loading
    const completes = !isComplete && !isBusy(to) && !reach(to, []).some(isBusy)
    if (completes) {
      isComplete = true
      setPrototype(Object.prototype)
    }
    if (added.length || completes) stars.listeners.forEach((listener) => listener())
  }

  return (loading) => {
    stars.waiting--
    stars.loading = loading
    return (from) => {
      stars.loading = undefined
      stars.sources.push(from)
      starsOf(from)?.listeners.push(() => copy(from))
      copy(from)
      return from
    }
  }
}
