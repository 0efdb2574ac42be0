import type { Loose } from './types'

/** How far a module has come with its `export *` statements. */
interface Stars {
  /** How many have not begun to load. */
  waiting: number
  /** Gives the exports so far of the one that is loading. */
  loading?: () => Loose
  sources: Loose[]
  listeners: (() => void)[]
}

const has = (target: Loose, name: string): boolean => Object.prototype.hasOwnProperty.call(target, name)
const starsOf = (module: Loose): Stars | undefined => (has(module, '__stars') ? module.__stars : undefined)

/** A module, and all those whose names it is known to pass on. */
function reach(module: Loose, found: Loose[]): Loose[] {
  if (found.indexOf(module) >= 0) return found
  found.push(module)
  const stars = starsOf(module)
  if (stars) stars.sources.forEach((source) => reach(source, found))
  if (stars && stars.loading) reach(stars.loading(), found)
  return found
}

/** A prototype that answers for the names that a cycle asks for before they are copied. */
function standIn(to: Loose, host: Loose): object {
  return new host.Proxy(
    {},
    {
      get(plain: Loose, name: string) {
        // `export *` never gives these, and linking asks for them.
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

/** The `export *` statements of one module. Each calls the result before its source loads, and that result after. */
export function exportAll(to: Loose, count: number): (loading: () => Loose) => (from: Loose) => Loose {
  const stars: Stars = { waiting: count, sources: [], listeners: [] }
  // Where this file is inlined, the module's own variables hide globals.
  const host: Loose = typeof globalThis === 'object' ? globalThis : {}
  const setPrototype = (value: object): void => host.Proxy && host.Object.setPrototypeOf(to, value)
  let isComplete = false
  Object.defineProperty(to, '__stars', { value: stars })
  if (host.Proxy) setPrototype(standIn(to, host))

  // In a cycle a module gains names after others have copied its first ones, so they are told.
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
