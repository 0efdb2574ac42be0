// Finds all that a file imports, links it, and runs it in the order of ES modules.
import { CompileError } from '../base/error'
import { forgetSources } from './source'
import type { Host, Import, Namespace, Started, Unit } from './types'
import { resolve } from './units'

/** What each import means in one call, whose `modules` may differ from another's. */
type Links = Map<Import, Unit>

interface Instance extends Started {
  /** All that it imports, at any remove. A call that means the same by these shares the instance. */
  reach: Unit[]
  isStarted?: boolean
  error?: CompileError
  pending?: Promise<void>
}

const instances = new WeakMap<Unit, Instance[]>()
/** The units of each call that is under way. */
const calls = new Set<Set<Unit>>()

export async function importUnit(compiling: Promise<Unit>, modules: Namespace): Promise<Namespace> {
  const links: Links = new Map()
  const units = new Set<Unit>()
  const graph = new Map<Unit, Instance>()
  const exportsOf = (from: Import): Namespace => graph.get(links.get(from)!)!.exports
  const host: Host = {
    exportsOf,
    import: (request, base) => importUnit(resolve({ request, base, at: base, names: [] }, modules), modules),
  }

  async function find(unit: Unit): Promise<void> {
    if (units.has(unit)) return
    units.add(unit)
    const results = await Promise.allSettled(
      unit.imports.map(async (from) => find(links.set(from, await resolve(from, modules)).get(from)!)),
    )
    for (const result of results) if (result.status === 'rejected') throw result.reason
  }

  function reexport(unit: Unit, seen: Set<Unit>): void {
    const { exports } = graph.get(unit)!
    for (const from of seen.has(unit) ? [] : unit.imports.filter(({ isReexported }) => isReexported)) {
      reexport(links.get(from)!, seen.add(unit))
      for (const name of Object.keys(exportsOf(from)).filter((key) => key !== 'default' && !(key in exports)))
        Object.defineProperty(exports, name, { get: () => exportsOf(from)[name], enumerable: true })
    }
  }

  function run(unit: Unit): Promise<void> | undefined {
    const instance = graph.get(unit)!
    if (instance.error) throw instance.error
    if (instance.isStarted) return instance.pending
    instance.isStarted = true
    const finish = (): undefined => {
      instance.pending = undefined
    }
    const step = (): Promise<void> | undefined => {
      const result = instance.run()
      return result instanceof Promise ? result.then(finish) : finish()
    }
    const fail = (error: unknown): never => {
      instance.error = CompileError.from(error, unit.url)
      throw instance.error
    }
    try {
      const waits = unit.imports.flatMap((from) => run(links.get(from)!) ?? [])
      const running = waits.length > 0 ? Promise.all(waits).then(step) : step()
      instance.pending = running?.catch(fail)
      return instance.pending
    } catch (error) {
      return fail(error)
    }
  }

  /** Drops what has not run, so that it is fetched anew, unless another call is about to run it. */
  function forget(): void {
    const hasRun = (unit: Unit) =>
      !graph.get(unit)?.error && instances.get(unit)?.some(({ isStarted, error }) => isStarted && !error)
    for (const unit of units)
      if (![...calls].some((call) => call.has(unit)) && !reachOf(unit, links).every(hasRun)) unit.forget?.()
    forgetSources()
  }

  try {
    calls.add(units)
    const entry = await compiling
    await find(entry)
    for (const unit of units) graph.set(unit, instanceOf(unit, reachOf(unit, links), host))
    for (const unit of units) reexport(unit, new Set())
    for (const from of links.keys()) {
      const missing = from.names.find((name) => !(name in exportsOf(from)))
      if (missing) throw new CompileError(`"${from.request}" has no export named "${missing}".`, from.at)
    }
    await run(entry)
    calls.delete(units)
    return graph.get(entry)!.exports
  } catch (error) {
    calls.delete(units)
    forget()
    // A module that still waits may fail too.
    for (const { pending } of graph.values()) pending?.catch(forget)
    throw error
  }
}

function reachOf(start: Unit, links: Links): Unit[] {
  const reach = [start]
  const seen = new Set(reach)
  for (const unit of seen) {
    for (const target of unit.imports.flatMap((from) => links.get(from) ?? [])) {
      reach.push(target)
      seen.add(target)
    }
  }
  return reach
}

function instanceOf(unit: Unit, reach: Unit[], host: Host): Instance {
  const known = instances.get(unit) ?? []
  const same = known.find((instance) => instance.reach.every((other, index) => other === reach[index]))
  if (same) return same
  const instance = { ...unit.start(host), reach }
  instances.set(unit, [...known, instance])
  return instance
}
