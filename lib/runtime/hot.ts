// HMR for one component or stylesheet, on top of `module.hot`. Decides whether an update swaps the styles,
// re-renders the component or reloads it. vue1/, vue2/ and vue3/ have the adapters that tell Vue.
import type { Part, Remove } from '../insert-css'
import type { Definition, HotAdapter, Loose, Module } from './types'

type Require = (request: string) => unknown
type Insert = (css: string | Part[], id?: string, element?: HTMLStyleElement) => Remove

/**
 * Hashes of the compiled script and render function. They are compared in the page,
 * because a decision made at compile time would go stale in a cached module.
 */
export interface Hashes {
  script: string
  render: string
}

/** The state of a module that is kept across hot updates. */
interface Entry {
  name: string
  childrenFirst: boolean
  /** The first definition. Importers hold it, so updates are copied into it. */
  lasting?: Definition
  hashes?: Hashes
  exports?: Loose
  removeStyle?: Remove
  /** The module's imports, each with the entries of the hot modules that it loaded. */
  imports: { request: string; exports: unknown; entries: Entry[] }[]
  isDisposed: boolean
}

export interface Hot {
  /** Wraps `require` to record the imports, which shows whether an update was caused by an imported module. */
  track(require: Require): Require
  insert(css: string | Part[], id: string): void
  /** Returns the `replace` callback for `Draft.finish`, which registers the component or applies the update. */
  component(id: string, hashes: Hashes, adapter: HotAdapter): (next: Definition, names: string[]) => Loose
  /** For a stylesheet's module, which exports its class names. */
  stylesheet(classes: Loose): Loose
}

const roots: Entry[] = []
/** A stack with one list for each `require` call in progress: the entries that it has loaded so far. */
const loading: Entry[][] = []

export function begin(module: Module, name: string, childrenFirst: boolean, insert?: Insert): Hot {
  const hot = module.hot!
  const previous = hot.data && (hot.data.record as Entry | undefined)
  const entry: Entry = previous || { name, childrenFirst, imports: [], isDisposed: false }
  const oldImports = entry.imports
  const imports: Entry['imports'] = []
  entry.imports = imports
  let load: Require
  entry.isDisposed = false
  if (!previous) (loading[loading.length - 1] || roots).push(entry)

  // Accept before the module's own code runs, so that a module that throws can still be updated.
  hot.accept()
  hot.dispose((data) => {
    data.record = entry
    entry.isDisposed = true
    // An updated module runs again at once. If it is still disposed after that,
    // it was removed from the bundle.
    setTimeout(() => entry.isDisposed && entry.removeStyle && entry.removeStyle())
  })

  const needsRefresh = (why: string) =>
    hot.reload ? hot.reload() : console.warn('[vueify-next] ' + name + ' ' + why + '. Refresh the page.')
  function hasChanged({ request, exports }: Entry['imports'][0]): boolean {
    try {
      return load(request) !== exports
    } catch (error) {
      // The import was removed by this update, as when only the old template used it.
      if (error && (error as Loose).code === 'MODULE_NOT_FOUND') return false
      throw error
    }
  }

  return {
    track(require) {
      load = require
      return (request) => {
        const before = oldImports.filter((old) => old.request === request)[0]
        const entries = before ? before.entries.slice() : []
        loading.push(entries)
        try {
          const exports = require(request)
          const own = exports && (exports as Loose).__hotEntry
          if (own && entries.indexOf(own) < 0) entries.push(own)
          if (!imports.some((known) => known.request === request)) imports.push({ request, exports, entries })
          return exports
        } finally {
          loading.pop()
        }
      }
    },

    // Called even when there is no CSS, to reserve the place in the cascade for a style that is added later.
    insert(css, id) {
      entry.removeStyle = insert!(css, id, entry.removeStyle && entry.removeStyle.element)
    },

    component: (id, hashes, adapter) => (next, namedExports) => {
      const { lasting, hashes: old } = entry
      entry.hashes = hashes
      if (!lasting || !old) {
        entry.lasting = next
        adapter.register(id, next)
        return Object.defineProperty(next.component, '__hotEntry', { value: entry, configurable: true })
      }
      restoreStyleOrder()
      let isApplied = true
      if (hashes.script !== old.script || oldImports.some(hasChanged)) {
        isApplied = adapter.reload(id, lasting, next)
        if (namedExports.length) needsRefresh('has named exports, of which importers keep the old values')
      } else {
        // The old script stays in use, so keep tracking the modules that it required lazily.
        oldImports.forEach(
          (item) => imports.some(({ request }) => request === item.request) || imports.push(item),
        )
        if (hashes.render !== old.render) {
          const modules: Loose = lasting.options.__cssModules || {}
          Object.keys(modules).forEach((key) => replaceContents(modules[key], next.options.__cssModules[key]))
          isApplied = adapter.rerender(id, lasting, next)
        }
      }
      if (!isApplied) needsRefresh('cannot be updated in place')
      return lasting.component
    },

    stylesheet(classes) {
      if (!entry.exports) {
        entry.exports = Object.defineProperty(classes, '__hotEntry', { value: entry })
        return classes
      }
      if (JSON.stringify(classes) !== JSON.stringify(entry.exports)) needsRefresh('has other class names')
      return replaceContents(entry.exports, classes)
    },
  }
}

function replaceContents(target: Loose, source: Loose): Loose {
  Object.keys(target).forEach((key) => delete target[key])
  Object.keys(source).forEach((key) => (target[key] = source[key]))
  return target
}

/**
 * Sorts the style elements into the order that a fresh page would have, which a new or moved import changes.
 */
function restoreStyleOrder(): void {
  const seen: Entry[] = []
  const elements: Element[] = []
  function visit(entry: Entry): void {
    if (seen.indexOf(entry) >= 0) return
    seen.push(entry)
    const element = entry.removeStyle && entry.removeStyle.element
    const place = () => element && element.parentNode && elements.push(element)
    if (!entry.childrenFirst) place()
    entry.imports.forEach(({ entries }) => entries.forEach(visit))
    if (entry.childrenFirst) place()
  }
  roots.forEach(visit)
  for (let index = elements.length - 2; index >= 0; index--) {
    const next = elements[index + 1]
    const isAfterNext = next.compareDocumentPosition(elements[index]) & Node.DOCUMENT_POSITION_FOLLOWING
    if (isAfterNext) next.parentNode!.insertBefore(elements[index], next)
  }
}
