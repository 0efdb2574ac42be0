// With `splitEntries`, keeps the order of each page's side effects. A shared chunk runs before the page's own modules,
// whatever the order of the imports. Rolldown's `strictExecutionOrder` prevents that by wrapping modules in functions,
// which costs a few percent. So it is turned on only for a build in which a page needs it.
import type { Plugin, RenderedChunk } from 'rolldown'
import { getOrCreate } from '../base'
import { LinkAgain, fileOfId, type Graph } from '../rolldown'
import { ChunkGraph } from './chunk-graph'
import { hasEffects, isWrapped, readsOutsideVariable } from './module-effects'

type ImportsOf = (id: string) => string[]

export function effectOrderPlugin(graph: Graph): Plugin {
  let isChecked = false
  return {
    name: 'vueify-next:effect-order',
    renderChunk(_code, _chunk, _options, meta) {
      if (isChecked) return
      isChecked = true
      const importsOf = memoize((id: string) => this.getModuleInfo(id)?.importedIds ?? [])
      const mayHaveEffects = memoize((id: string) => graph.hasSideEffects(fileOfId(id)))
      graph.needsStrictOrder = !keepsOrder(
        new ChunkGraph(Object.values(meta.chunks)),
        importsOf,
        mayHaveEffects,
      )
      graph.failures.guard(() => {
        if (graph.needsStrictOrder) throw new LinkAgain()
      })
    },
  }
}

function keepsOrder(
  chunks: ChunkGraph,
  importsOf: ImportsOf,
  mayHaveEffects: (id: string) => boolean,
): boolean {
  const idsIn = memoize((chunk: RenderedChunk) => chunk.moduleIds)
  const modules = new Map(chunks.chunks.flatMap((chunk) => Object.entries(chunk.modules)))
  const codeOf = memoize((id: string) => modules.get(id)?.code ?? '')
  const wrapped = new Set([...modules.keys()].filter((id) => isWrapped(codeOf(id))))
  const writes = memoize((id: string) => wrapped.has(id) || hasEffects(codeOf(id)))
  const reads = memoize((id: string) => readsOutsideVariable(codeOf(id)))

  /** A wrapped module runs just before the first importer that is not wrapped. Removed modules pass the call on. */
  const calledBy = (id: string) => importsOf(id).filter((one) => wrapped.has(one) || !modules.has(one))

  return chunks.entries.every((entry) => {
    const loaded = chunks.withImports([entry])
    if (loaded.length === 1) return true
    const inChunks = loaded.flatMap(idsIn).filter((id) => !wrapped.has(id))
    const ran = runOrder(inChunks, calledBy)
    const imported = runOrder([entry.facadeModuleId!], importsOf)
    // A package that says it has no side effects may be dropped with all that it imports, so those promise no order.
    const ordered = runOrder([entry.facadeModuleId!], (id) => importsOf(id).filter(mayHaveEffects))
    const expected = [...imported].filter((id) => ran.has(id) && ordered.has(id))
    const actual = [...ran].filter((id) => ordered.has(id))
    // Modules without side effects may change places with each other, but one that reads may not pass one that writes.
    const inSource = countWritesBefore(expected, writes)
    const inBuild = countWritesBefore(actual, writes)
    return expected.every((id) => inSource.get(id) === inBuild.get(id) || !(writes(id) || reads(id)))
  })
}

/** The modules in the order in which they would run without a bundler: each after its imports. */
function runOrder(roots: string[], importsOf: ImportsOf): Set<string> {
  const order = new Set<string>()
  const visited = new Set<string>()
  const stack: { id?: string; imports: Iterator<string, undefined> }[] = [{ imports: roots.values() }]
  while (stack.length > 0) {
    const { id, imports } = stack.at(-1)!
    const { value: next } = imports.next()
    if (next === undefined) {
      if (id) order.add(id)
      stack.pop()
    } else if (!visited.has(next)) {
      visited.add(next)
      stack.push({ id: next, imports: importsOf(next).values() })
    }
  }
  return order
}

/** For each module, how many modules with side effects run before it. */
function countWritesBefore(order: string[], writes: (id: string) => boolean): Map<string, number> {
  const counts = new Map<string, number>()
  let count = 0
  for (const id of order) {
    counts.set(id, count)
    if (writes(id)) count++
  }
  return counts
}

function memoize<Key, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const values = new Map<Key, Value>()
  return (key) => getOrCreate(values, key, () => compute(key))
}
