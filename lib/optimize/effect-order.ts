// With `splitEntries`, keeps the order of each page's side effects. A shared chunk runs before the page's own modules,
// whatever the order of the imports. Rolldown's `strictExecutionOrder` prevents that by wrapping modules in functions,
// which costs a few percent. So it is turned on only for a build in which a page needs it.
import type { Plugin, RenderedChunk } from 'rolldown'
import { assertShallowScript, attempt, generatedCode, getOrCreate } from '../base'
import { LinkAgain, type Graph } from '../rolldown'
import { ChunkGraph } from './chunk-graph'

type ImportsOf = (id: string) => string[]

export function effectOrderPlugin(graph: Graph): Plugin {
  let isChecked = false
  return {
    name: 'vueify-next:effect-order',
    renderChunk(_code, _chunk, _options, meta) {
      if (isChecked) return
      isChecked = true
      const imports = new Map<string, string[]>()
      const importsOf = (id: string) =>
        getOrCreate(imports, id, () => this.getModuleInfo(id)?.importedIds ?? [])
      graph.needsStrictOrder = !keepsOrder(new ChunkGraph(Object.values(meta.chunks)), importsOf)
      graph.failures.guard(() => {
        if (graph.needsStrictOrder) throw new LinkAgain()
      })
    },
  }
}

function keepsOrder(chunks: ChunkGraph, importsOf: ImportsOf): boolean {
  const effects = new Map<RenderedChunk, string[]>()
  const effectsIn = (chunk: RenderedChunk) => getOrCreate(effects, chunk, () => modulesWithEffects(chunk))
  return chunks.entries.every((entry) => {
    const loaded = chunks.withImports([entry])
    if (loaded.length === 1) return true
    const positions = positionsInSourceOrder(entry.facadeModuleId!, importsOf)
    const actual = loaded.flatMap(effectsIn).flatMap((id) => positions.get(id) ?? [])
    return actual.every((position, index) => index === 0 || actual[index - 1] < position)
  })
}

/** Numbers the modules as they would run without a bundler: each after its imports. */
function positionsInSourceOrder(entry: string, importsOf: ImportsOf): Map<string, number> {
  const positions = new Map<string, number>()
  const visited = new Set([entry])
  const stack = [{ id: entry, imports: importsOf(entry).values() }]
  while (stack.length > 0) {
    const { id, imports } = stack.at(-1)!
    const { value: next } = imports.next()
    if (next === undefined) {
      positions.set(id, positions.size)
      stack.pop()
    } else if (!visited.has(next)) {
      visited.add(next)
      stack.push({ id: next, imports: importsOf(next).values() })
    }
  }
  return positions
}

function modulesWithEffects({ moduleIds, modules }: RenderedChunk): string[] {
  return moduleIds.filter((id) => hasEffects(modules[id].code ?? ''))
}

/** Whether anything is left of a module's code once all that is unused has been removed. */
function hasEffects(code: string): boolean {
  if (!code.trim()) return false
  const { minifySync } = require('rolldown/utils') as typeof import('rolldown/utils')
  // What the module imports looks like a global here.
  const compress = { treeshake: { unknownGlobalSideEffects: false } }
  const left = attempt(() => {
    // The minifier runs on this thread, whose stack is smaller than Rolldown's.
    assertShallowScript({ code: generatedCode(code), lang: 'js' }, '')
    return minifySync('module.js', code, { module: true, mangle: false, compress })
  })
  return !left || left.errors.length > 0 || left.code.trim() !== ''
}
