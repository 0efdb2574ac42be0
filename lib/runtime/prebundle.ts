// Helpers inside a prebundled package. See lib/prebundle/.
import type { exportAll as ExportAll } from './export-all'
import type { Loose } from './types'

type Load = () => Loose

interface Entry {
  load: Load
  isEsModule: boolean
  /** The one object that stands for an ES module. */
  exports?: Loose
  hasStarted?: boolean
}

/** The runtime's types are those of ES5, but a page with prebundles is newer. */
const host: Loose = globalThis

/** Gives `to` a getter for each name of `from` that it lacks. */
function addNames(to: Loose, from: Loose, current: Load): void {
  Object.keys(from).forEach((name) => {
    if (!Object.prototype.hasOwnProperty.call(to, name))
      Object.defineProperty(to, name, { enumerable: true, get: () => current()[name] })
  })
}

/**
 * Returns the function that a stub calls to run one of the package's entries, and to take over its exports. `stars`
 * load the modules outside the package that the entry has `export *` for.
 * That function tells whether the entry had been loaded by an earlier run of the stub.
 */
export function entryLoader(
  entries: Record<string, Entry>,
  exportAll: typeof ExportAll,
): (name: string, stub: Loose, stars?: Load[]) => boolean {
  return (name, stub, stars = []) => {
    const entry = entries[name]
    const wasLoaded = entry.hasStarted === true
    entry.hasStarted = true
    let starEnds: ((from: Loose) => void)[] = []

    // For a module with `export *` from CommonJS or from an external, Rolldown makes a new object each time.
    function readEsModule(): Loose {
      const latest = entry.load()
      if (!entry.exports) {
        entry.exports = latest
        if (!latest.__isModule) Object.defineProperty(latest, '__isModule', { value: true })
        // Rolldown copies the names once, which in an import cycle is too early.
        if (stars.length > 0) starEnds = stars.map(exportAll(latest, stars.length))
      }
      if (latest !== entry.exports) addNames(entry.exports, latest, () => latest)
      return entry.exports
    }

    // The package cannot run only some of its files again.
    if (stub.hot && stub.hot.decline) stub.hot.decline()
    // A getter, so that a module which requires the stub in an import cycle gets the exports so far.
    const read = entry.isEsModule ? readEsModule : entry.load
    Object.defineProperty(stub, 'exports', { get: read })
    read()
    starEnds.forEach((end, index) => end(stars[index]()))
    return wasLoaded
  }
}

/**
 * A module outside the package, as its importers see it. Loads nothing yet. All files of the package share this, so
 * it asks again for CommonJS, which in an import cycle may replace its exports after the first of them has run.
 */
export function importLater(load: Load, interop: (exported: Loose) => Loose): Loose {
  let last: { exported: Loose; namespace: Loose; isFinal: boolean } | undefined
  function current(): Loose {
    if (last && last.isFinal) return last.namespace
    const exported = load()
    if (!last || last.exported !== exported) {
      const isFinal = Boolean(exported) && Object.prototype.hasOwnProperty.call(exported, '__isModule')
      last = { exported, namespace: interop(exported), isFinal }
    }
    return last.namespace
  }
  return {
    __esModule: true,
    current,
    get default() {
      const namespace = current()
      return namespace && namespace.__esModule ? namespace.default : namespace
    },
  }
}

/**
 * Runs a module from `importLater`, and gives its names to Rolldown's `namespace`. The prototype serves those that
 * are read in an import cycle, and those that CommonJS inherits or gains later.
 */
export function fillNamespace(namespace: Loose, current: Load): void {
  // With an inherited `then`, `import()` would take the namespace for a promise.
  const get = (_: unknown, name: string) => (name === 'then' ? undefined : host.Object(current())[name])
  host.Object.setPrototypeOf(namespace, new host.Proxy({}, { get }))
  const exported = current()
  if (host.Object(exported) !== exported) return
  addNames(namespace, exported, current)
  if (exported.__esModule && !('default' in exported)) host.Reflect.deleteProperty(namespace, 'default')
}
