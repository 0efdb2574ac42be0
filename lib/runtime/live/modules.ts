// The HMR runtime: gives the modules of a Browserify bundle `module.hot`,
// and runs them again when they change.
import type { Loose } from '../types'
import type { Modules, Start } from './types'

type Require = (request: string) => unknown
type Factory = (require: Require, module: Loose) => void
type Handler = (value?: unknown) => void

/** The arguments that Browserify's prelude gives each module. */
type Prelude = [
  require: Require,
  module: unknown,
  exports: unknown,
  outer: unknown,
  table: Record<string, [Factory, Record<string, string | false>]>,
  cache: Record<string, unknown>,
  entries: string[],
]

/** The HMR handlers that one execution of a module has registered. */
interface Run {
  acceptsItself?: Handler
  accepted: { ids: string[]; handle(): void }[]
  disposers: Handler[]
  pruners: Handler[]
  /** The module has called `decline()`. Or it threw outside an update, which aborted its importers too. */
  needsReload?: boolean
  /** `hot.data`, which is passed to the next execution. */
  data: Loose
}

/**
 * Wraps every module in the bundle's table. `known` has each module's hash and id,
 * and `reload` reloads the page.
 */
export function takeOver(
  prelude: Prelude,
  known: NonNullable<Start['modules']>,
  reload: () => void,
): Modules {
  const load = prelude[0]
  const table = prelude[4]
  const cache = prelude[5]
  const entries = prelude[6].map(String)
  const runs: Record<string, Run> = {}
  const importers: Record<string, Record<string, true>> = {}
  /** The modules that have thrown since the last update. */
  let failed: string[] = []
  /** False once the app may be in a state that only a page reload repairs. */
  let isSound = true
  /** True if the page has a script tag for a module that this bundle does not have yet. */
  let isBehind = false
  /** After `hold`, the entries that this page has not run. */
  let waiting: string[] = []
  /** While an update is being applied, the modules that have called `invalidate()`. Otherwise undefined. */
  let invalidated: string[] | undefined

  const idOf = (name: string) => String(known[name] && known[name][1] !== undefined ? known[name][1] : name)
  const has = (list: string[], id: string) => list.indexOf(id) >= 0

  /**
   * Puts a module into the table, wrapped so that it gets `module.hot` and its imports and failures
   * are recorded.
   */
  function adopt(id: string, factory: Factory, deps: Record<string, string | false>): void {
    function run(this: unknown, require: Require, module: Loose, ...rest: unknown[]): void {
      const tracked: Require = (request) => {
        const target = String(table[id][1][request] || request)
        importers[target] = importers[target] || {}
        importers[target][id] = true
        return require(request)
      }
      module.hot = hotFor(id)
      let hasThrown = true
      try {
        factory.apply(this, ([tracked, module] as unknown[]).concat(rest) as Parameters<Factory>)
        hasThrown = false
      } finally {
        if (hasThrown && invalidated) failed.push(id)
        else if (hasThrown && has(entries, id)) isSound = false
        else if (hasThrown) runs[id].needsReload = true
      }
    }
    // webworkify makes a worker from the text of these functions.
    run.toString = () => String(factory)
    table[id] = [run, deps]
  }

  function hotFor(id: string): Loose {
    const previous = runs[id] && runs[id].data
    const run: Run = { accepted: [], disposers: [], pruners: [], data: previous || {} }
    runs[id] = run
    const nothing = () => {}
    const accept = (requests?: string | string[] | Handler, handler: Handler = nothing) => {
      if (typeof requests !== 'string' && !Array.isArray(requests)) {
        const earlier = run.acceptsItself || nothing
        run.acceptsItself = (exports) => {
          earlier(exports)
          if (requests) requests(exports)
        }
        return
      }
      const ids = ([] as string[]).concat(requests).map((request) => String(table[id][1][request]))
      const handle = () => handler(typeof requests === 'string' ? load(ids[0]) : ids.map((one) => load(one)))
      run.accepted.push({ ids, handle })
    }
    const dispose = (handler: Handler) => {
      run.disposers.push(handler)
    }
    const prune = (handler: Handler) => {
      run.pruners.push(handler)
    }
    const invalidate = () => (invalidated ? invalidated.push(id) : apply([], [id]) || reload())
    return {
      // As in webpack, `accept(fn)` takes an error handler, and `data` is undefined on the first execution.
      accept: (requests?: string | string[], handler?: Handler) =>
        accept(typeof requests === 'function' ? undefined : requests, handler),
      data: previous,
      decline: () => (run.needsReload = true),
      dispose,
      invalidate,
      reload,
      // Vite's `import.meta.hot`. Its events are never sent here.
      meta: { accept, dispose, prune, invalidate, data: run.data, on: nothing, off: nothing, send: nothing },
    }
  }

  function importersOf(id: string): string[] {
    const stillImports = (importer: string, deps = table[importer][1]) =>
      Object.keys(deps).some((request) => String(deps[request]) === id)
    return Object.keys(importers[id] || {}).filter((importer) => cache[importer] && stillImports(importer))
  }

  function dispose(id: string, hasLeft?: boolean): void {
    const { disposers, pruners, data } = runs[id]
    delete cache[id]
    disposers.concat(hasLeft ? pruners : []).forEach((handler) => reporting(() => handler(data)))
  }

  /**
   * Propagates an update from the `changed` modules up through their importers, until a module accepts it.
   * `refused` modules have already run again and called `invalidate()`.
   * Returns false when the page must reload.
   */
  function apply(changed: string[], refused: string[]): boolean {
    const outdated = changed.filter((id, index) => cache[id] && changed.indexOf(id) === index)
    const steps: (() => void)[] = []
    const climb = (id: string): boolean => {
      const above = importersOf(id)
      above.forEach((importer) => {
        const { accepted } = runs[importer]
        const handlers = accepted.filter(({ ids }) => has(ids, id))
        // Skips the handlers of an importer that is itself being replaced.
        handlers.forEach(({ handle }) => steps.push(() => has(outdated, importer) || handle()))
        if (handlers.length === 0 && !has(outdated, importer)) outdated.push(importer)
      })
      return above.length > 0 && !has(entries, id)
    }
    if (!refused.every(climb)) return false
    for (let index = 0; index < outdated.length; index++) {
      const id = outdated[index]
      const { acceptsItself, needsReload } = runs[id]
      if (needsReload) return false
      // In an import cycle, the update would return endlessly to a module that invalidates itself.
      if (has(refused, id) || (!acceptsItself && !climb(id))) return false
      if (acceptsItself) steps.push(() => acceptsItself(load(id)))
    }
    const next: string[] = []
    invalidated = next
    outdated.forEach((id) => dispose(id))
    steps.forEach(reporting)
    invalidated = undefined
    return next.length === 0 || apply([], next)
  }

  Object.keys(table).forEach((id) => adopt(id, table[id][0], table[id][1]))
  return {
    hashes() {
      const hashes: Record<string, string> = {}
      Object.keys(known).forEach((name) => (hashes[name] = known[name][0]))
      return hashes
    },

    hold(names) {
      // The first entry is this runtime. The prelude is iterating over the same array,
      // so `splice` stops it from running the rest.
      waiting = prelude[6].splice(1).map(String)
      // Until a tag runs it, an entry that another one imports is a module like any other.
      entries.splice(1)
      const named = names.map(idOf)
      return (name) => {
        const id = idOf(name)
        // The page is newer than the bundle. The update that brings the module reloads it.
        if (name && !table[id]) isBehind = true
        if (isBehind) return
        const isEntry = !name || has(waiting, id)
        const due = isEntry ? waiting.filter((one) => one === id || !has(named, one)) : [id]
        waiting = waiting.filter((one) => !has(due, one))
        entries.push(...due)
        due.forEach((one) => load(one))
      }
    },

    update({ changed, removed }) {
      const names = Object.keys(changed).filter((name) => !known[name] || known[name][1] !== undefined)
      // A broken page is not reloaded for the modules of another page's entry.
      const mayRepair = (name: string) => waiting.length === 0 || idOf(name) in runs
      if (isBehind ? names.length > 0 : !isSound && names.some(mayRepair)) return false
      names.forEach((name) => (known[name] = [changed[name].hash, idOf(name)]))
      names.forEach((name) => {
        const { code, deps } = changed[name]
        const ids: Record<string, string | false> = {}
        Object.keys(deps).forEach(
          (request) => (ids[request] = deps[request] && idOf(deps[request] as string)),
        )
        adopt(idOf(name), globalThis.eval(code), ids)
      })
      // Only the hash is cleared. The id is kept, in case the module is added again.
      removed.forEach((name) => {
        if (known[name]) known[name][0] = ''
      })
      removed.map(idOf).forEach((id) => {
        if (!cache[id]) return
        dispose(id, true)
        delete runs[id]
      })
      if (names.length === 0) return true
      const ids = names.map(idOf).concat(failed)
      failed = []
      onRejectionSoon(() => (isSound = false))
      return apply(ids, [])
    },
  }
}

/**
 * Listens briefly for an unhandled rejection. Vue 3 remounts in a promise,
 * and an error there leaves its tree half built.
 */
function onRejectionSoon(listener: () => void): void {
  addEventListener('unhandledrejection', listener)
  // Counted from the end of the render, however long that takes.
  setTimeout(() => setTimeout(() => removeEventListener('unhandledrejection', listener), 50))
}

/**
 * Runs a step and rethrows its error asynchronously, so that one failing module does not block
 * the others' updates.
 */
function reporting(step: () => void): void {
  try {
    step()
  } catch (error) {
    setTimeout(() => {
      throw error
    })
  }
}
