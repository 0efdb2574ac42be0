// Helpers inside a prebundled package. See lib/prebundle/.
import type { Loose } from './types'

/**
 * Returns the function that a stub calls to run one of the package's entries, and to take over its exports.
 * That function tells whether the entry had been loaded by an earlier run of the stub.
 */
export function entryLoader(entries: Record<string, () => unknown>): (name: string, stub: Loose) => boolean {
  const loaded: Record<string, boolean> = {}
  return (name, stub) => {
    const wasLoaded = loaded[name] === true
    loaded[name] = true
    // The package cannot run only some of its files again.
    if (stub.hot && stub.hot.decline) stub.hot.decline()
    // A getter, so that a module which requires the stub in an import cycle gets the exports so far.
    Object.defineProperty(stub, 'exports', { get: entries[name] })
    entries[name]()
    return wasLoaded
  }
}

/**
 * Rolldown copies the names of a CommonJS module once. This lets a named import also read those that the module
 * inherits or gains later, as it does under Browserify.
 */
export function fallBackOn(namespace: object, exported: unknown): void {
  const isObject = typeof exported === 'function' || (typeof exported === 'object' && exported !== null)
  if (isObject) (Object as Loose).setPrototypeOf(namespace, exported)
}
