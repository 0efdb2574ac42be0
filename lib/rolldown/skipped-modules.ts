// With `lazyBarrel`, Rolldown does not read the unused imports of a module without side effects. That spares most files
// of a library, but would also lose an imported stylesheet or polyfill. In that case we link again, and read them all.
import type { ModuleInfo, Plugin } from 'rolldown'
import { isScript } from '../compile/modules'
import { LinkAgain } from './failures'
import type { Graph } from './graph'
import { fileOfId, kindOfId } from './ids'

const IMPORT_FOR_EFFECTS = /\bimport\s*['"]([^'"]+)['"]/g

export function skippedModulesPlugin(graph: Graph): Plugin {
  return {
    name: 'vueify-next:skipped',
    buildEnd(error) {
      if (error || !graph.skipsUnusedImports) return
      const loaded = new Set(this.getModuleIds())
      const hasLostImport = (importer: ModuleInfo) =>
        importer.importedIds.some((id) => !loaded.has(id) && mayBeNeeded(id, importer, graph))
      const isIncomplete = [...loaded].flatMap((id) => this.getModuleInfo(id) ?? []).some(hasLostImport)
      graph.failures.guard(() => {
        if (isIncomplete && stopSkipping(graph)) throw new LinkAgain()
      })
    },
  }
}

function mayBeNeeded(id: string, importer: ModuleInfo, graph: Graph): boolean {
  // A module that we compile may bring global styles, or be a part of another.
  const mayHaveEffects = kindOfId(id) !== undefined || graph.hasSideEffects(id)
  return mayHaveEffects && !isPackageImportedByName(id, importer, graph)
}

/** As in `export { default as dayjs } from 'dayjs'`. Few such packages declare their side effects, or have any. */
function isPackageImportedByName(id: string, importer: ModuleInfo, graph: Graph): boolean {
  const requests = [...(graph.targets.get(importer.id) ?? [])].flatMap(([request, target]) =>
    target === id ? request : [],
  )
  if (requests.length === 0 || !isScript(fileOfId(id))) return false
  const forEffects = [...(importer.code ?? '').matchAll(IMPORT_FOR_EFFECTS)].map(([, request]) => request)
  return requests.every((request) => !request.startsWith('.') && !forEffects.includes(request))
}

/** Returns whether the last link has skipped modules, so that linking again may help. */
export function stopSkipping(graph: Graph): boolean {
  const wasSkipping = graph.skipsUnusedImports
  graph.skipsUnusedImports = false
  return wasSkipping
}
