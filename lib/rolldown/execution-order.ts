// Follows the order in which a bundle's modules run, to find import cycles and the order of the styles.
import type { ModuleInfo } from 'rolldown'
import { findRequires, type Requirement } from '../compile/javascript/requires'
import type { Graph } from './graph'
import { COMMON_JS, EXTERNAL, fileOfId, kindOfId } from './ids'
import { StyleOrder, type StyleNode } from './style-order'

export type InfoOf = (id: string) => ModuleInfo

/** The components that are imported again while their own imports run. Any lazy module may be the first to load. */
export function reenteredComponents(entries: string[], graph: Graph, infoOf: InfoOf): string[] {
  const reentered = new Set<string>()
  const lazy = new Set<string>()
  function visit(id: string, visited: Set<string>, loading: Set<string>): void {
    if (loading.has(id) && graph.modules.get(id)?.esModule === 'component') reentered.add(id)
    if (visited.has(id) || !kindOfId(id)) return
    visited.add(id)
    loading.add(id)
    // A module that Rolldown has skipped has no info.
    const { importedIds = [], dynamicallyImportedIds = [] } = infoOf(id) ?? {}
    for (const imported of importedIds) visit(imported, visited, loading)
    for (const imported of dynamicallyImportedIds) lazy.add(imported)
    loading.delete(id)
  }
  const atStart = new Set<string>()
  for (const id of entries) visit(id, atStart, new Set())
  for (const id of lazy) visit(id, new Set(atStart), new Set())
  return [...reentered]
}

/** Takes from Rolldown's graph the modules that have styles, and those that lead to them. */
export function readStyleOrder(graph: Graph, infoOf: InfoOf): StyleOrder {
  const nodes = new Map<string, StyleNode>()
  const relevant = new Set([...graph.modules].flatMap(([id, { styles }]) => (styles.length > 0 ? id : [])))
  for (const id of relevant) {
    const { importers = [], dynamicImporters = [], importedIds = [] } = infoOf(id) ?? {}
    for (const importer of [...importers, ...dynamicImporters]) relevant.add(importer)
    const requires = loadedBy(id, graph, infoOf)
    nodes.set(id, { requires, staticImports: importedIds, isLazy: dynamicImporters.length > 0 })
  }
  return new StyleOrder(nodes, graph.modules)
}

/**
 * What a module loads, and when. Rolldown lists a `require` inside a function as if it were a static import.
 * Without `parsesCommonJs`, so does this.
 */
export function loadedBy(id: string, graph: Graph, infoOf: InfoOf, parsesCommonJs = true): Requirement[] {
  const { importedIds = [], dynamicallyImportedIds = [] } = infoOf(id) ?? {}
  const calls =
    parsesCommonJs && kindOfId(id) === COMMON_JS
      ? findRequires(graph.modules.get(id)!.code, fileOfId(id))
      : []
  const runsLater = (target: string) => {
    const ids: unknown[] = [target, EXTERNAL + target]
    const own = calls.filter(({ request }) => ids.includes(graph.targets.get(id)?.get(request)))
    return own.length > 0 && own.every(({ runs }) => runs !== 'now')
  }
  return [
    ...importedIds.map((request): Requirement => ({ request, runs: runsLater(request) ? 'later' : 'now' })),
    ...dynamicallyImportedIds.map((request): Requirement => ({ request, runs: 'later' })),
  ]
}
