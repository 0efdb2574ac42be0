// Loads a unit's import graph, links it, and runs it in the order of ES modules,
// with cycles and top-level await.
import { CompileError } from '../base/error'
import { forgetSources } from './source'
import type { ModuleLinker, Import, Namespace, ModuleInstance, Unit } from './types'
import { resolveImport } from './units'

/** The unit that each import resolves to. Each load has its own, because the `modules` option may differ. */
type Links = Map<Import, Unit>

interface Instance extends ModuleInstance {
  /** The unit and its transitive imports. Loads that resolve these the same way share the instance. */
  dependencies: Unit[]
  isStarted?: boolean
  error?: CompileError
  pending?: Promise<void>
}

const instances = new WeakMap<Unit, Instance[]>()
/** The units of each load that is in progress. */
const activeLoads = new Set<Set<Unit>>()

/** Runs a unit after all that it imports, and returns its exports. */
export async function importUnit(compiling: Promise<Unit>, modules: Namespace): Promise<Namespace> {
  const links: Links = new Map()
  const units = new Set<Unit>()
  const graph = new Map<Unit, Instance>()
  const exportsOf = (from: Import): Namespace => graph.get(links.get(from)!)!.exports
  const linker: ModuleLinker = {
    exportsOf,
    import: (request, base) =>
      importUnit(resolveImport({ request, base, at: base, names: [] }, modules), modules),
  }

  async function loadGraph(unit: Unit): Promise<void> {
    if (units.has(unit)) return
    units.add(unit)
    const results = await Promise.allSettled(
      unit.imports.map(async (from) => {
        const target = await resolveImport(from, modules)
        links.set(from, target)
        await loadGraph(target)
      }),
    )
    for (const result of results) if (result.status === 'rejected') throw result.reason
  }

  function linkStarExports(unit: Unit, seen: Set<Unit>): void {
    if (seen.has(unit)) return
    seen.add(unit)
    const { exports } = graph.get(unit)!
    for (const from of unit.imports.filter(({ isReexported }) => isReexported)) {
      linkStarExports(links.get(from)!, seen)
      for (const name of Object.keys(exportsOf(from)).filter((key) => key !== 'default' && !(key in exports)))
        Object.defineProperty(exports, name, { get: () => exportsOf(from)[name], enumerable: true })
    }
  }

  /** Stays synchronous, and returns undefined, unless the unit or one of its imports has top-level `await`. */
  function run(unit: Unit): Promise<void> | undefined {
    const instance = graph.get(unit)!
    if (instance.error) throw instance.error
    if (instance.isStarted) return instance.pending
    instance.isStarted = true
    const finish = (): undefined => {
      instance.pending = undefined
    }
    const runBody = (): Promise<void> | undefined => {
      const result = instance.run()
      return result instanceof Promise ? result.then(finish) : finish()
    }
    const fail = (error: unknown): never => {
      instance.error = CompileError.from(error, unit.url)
      throw instance.error
    }
    try {
      const pendingImports = unit.imports.flatMap((from) => run(links.get(from)!) ?? [])
      const running = pendingImports.length > 0 ? Promise.all(pendingImports).then(runBody) : runBody()
      instance.pending = running?.catch(fail)
      return instance.pending
    } catch (error) {
      return fail(error)
    }
  }

  /**
   * After a failure, uncaches the units that have not run, so that they are fetched again.
   * Keeps those that another load is using.
   */
  function forgetUnfinished(): void {
    const hasRun = (unit: Unit) =>
      !graph.get(unit)?.error && instances.get(unit)?.some(({ isStarted, error }) => isStarted && !error)
    for (const unit of units) {
      const isInUse = [...activeLoads].some((load) => load.has(unit))
      if (!isInUse && !dependenciesOf(unit, links).every(hasRun)) unit.forget?.()
    }
    forgetSources()
  }

  try {
    activeLoads.add(units)
    const entry = await compiling
    await loadGraph(entry)
    for (const unit of units) graph.set(unit, instanceOf(unit, dependenciesOf(unit, links), linker))
    for (const unit of units) linkStarExports(unit, new Set())
    for (const from of links.keys()) {
      const missing = from.names.find((name) => !(name in exportsOf(from)))
      if (missing) throw new CompileError(`"${from.request}" has no export named "${missing}".`, from.at)
    }
    await run(entry)
    activeLoads.delete(units)
    return graph.get(entry)!.exports
  } catch (error) {
    activeLoads.delete(units)
    forgetUnfinished()
    // A module that is still at a top-level `await` may fail later.
    for (const { pending } of graph.values()) pending?.catch(forgetUnfinished)
    throw error
  }
}

/** `start`, then the target of every import that it can reach, in a fixed order and with repeats. */
function dependenciesOf(start: Unit, links: Links): Unit[] {
  const dependencies = [start]
  const seen = new Set(dependencies)
  for (const unit of seen) {
    for (const target of unit.imports.flatMap((from) => links.get(from) ?? [])) {
      dependencies.push(target)
      seen.add(target)
    }
  }
  return dependencies
}

function instanceOf(unit: Unit, dependencies: Unit[], linker: ModuleLinker): Instance {
  const known = instances.get(unit) ?? []
  const same = known.find((instance) =>
    instance.dependencies.every((other, index) => other === dependencies[index]),
  )
  if (same) return same
  const instance = { ...unit.start(linker), dependencies }
  instances.set(unit, [...known, instance])
  return instance
}
