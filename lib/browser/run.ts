// Finds all that a file imports, links it, and runs it in the order of ES modules.
import { CompileError } from '../base/error'
import type { Host, Import, Namespace, Started, Unit } from './types'
import { forget, resolve } from './units'

/** What each import means in one call, whose `modules` may differ from another's. */
type Links = Map<Import, Unit>

interface Instance extends Started {
  /** All that it imports, at any remove. A call that means the same by these shares the instance. */
  reach: Unit[]
  state?: 'started' | 'done'
  pending?: Promise<void>
}

const instances = new WeakMap<Unit, Instance[]>()

export async function importUnit(entry: Unit, modules: Namespace): Promise<Namespace> {
  const links: Links = new Map()
  const units = new Set<Unit>()
  const graph = new Map<Unit, Instance>()
  const exportsOf = (from: Import): Namespace => graph.get(links.get(from)!)!.exports
  const host: Host = {
    exportsOf,
    import: async (request, base) =>
      importUnit(await resolve({ request, base, at: base, names: [] }, modules), modules),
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
    if (instance.state) return instance.pending
    instance.state = 'started'
    const finish = (): void => void Object.assign(instance, { state: 'done', pending: undefined })
    const fail = (error: unknown) => Promise.reject(CompileError.from(error, unit.url))
    const step = (): Promise<void> | undefined => {
      const result = CompileError.at(unit.url, instance.run)
      return result instanceof Promise ? result.then(finish, fail) : void finish()
    }
    const waits = unit.imports.flatMap((from) => run(links.get(from)!) ?? [])
    instance.pending = waits.length > 0 ? Promise.all(waits).then(step) : step()
    // Nobody waits for it if another module fails first.
    instance.pending?.catch(() => {})
    return instance.pending
  }

  try {
    await find(entry)
    for (const unit of units) graph.set(unit, instanceOf(unit, reachOf(unit, links), host))
    for (const unit of units) reexport(unit, new Set())
    for (const from of links.keys()) {
      const missing = from.names.find((name) => !(name in exportsOf(from)))
      if (missing) throw new CompileError(`"${from.request}" has no export named "${missing}".`, from.at)
    }
    await run(entry)
    return graph.get(entry)!.exports
  } catch (error) {
    const isDone = (unit: Unit) =>
      (graph.has(unit) ? [graph.get(unit)!] : instances.get(unit))?.some(({ state }) => state === 'done')
    forget([...units].filter((unit) => !reachOf(unit, links).every(isDone)).map(({ url }) => url))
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
