// Checks the project's sources. Rules predict from packages and build files; these compile, with our compiler.
import { fileOf, formatPlace } from '../../base'
import type { LegacyProject } from '../project'
import { findEntryStylesheets } from './entry-stylesheets'
import { BundleGraph } from './bundle-graph'
import { missingExtensions } from './extensions'
import { missingImports } from './imports'
import { syntaxErrors } from './scripts'
import { surelyBundled } from './surely-bundled'
import type { Fault, SourceReport } from './types'

export type { Fault, SourceReport }

export async function checkSources(project: LegacyProject): Promise<SourceReport> {
  const graph = new BundleGraph(project)
  const stylesheets = findEntryStylesheets(project, graph)
  const hasWork = graph.components.length > 0 || stylesheets.length > 0
  const compiled = hasWork
    ? await (require('./compile') as typeof import('./compile')).compileSources(project, graph, stylesheets)
    : { faults: [], skipped: [] }
  const bundled = surelyBundled(project, graph)
  const faults = [
    ...missingImports(project, graph),
    ...missingExtensions(project, graph, bundled),
    ...syntaxErrors(project, graph, bundled),
    ...compiled.faults,
  ]
  return { ...compiled, faults: withoutRepeats(faults) }
}

/** A fault in a shared file is found once for each importer. Keeps the one that counts most. */
function withoutRepeats(faults: Fault[]): Fault[] {
  const rank = ({ doubt, isUnreached }: Fault) => (isUnreached ? 2 : Number(doubt !== undefined))
  const lineOf = ({ place }: Fault) => (typeof place === 'string' ? 0 : place.line)
  const comparePaths = (a: Fault, b: Fault) => fileOf(a.place).localeCompare(fileOf(b.place), 'en')
  const byPlace = new Map<string, Fault>()
  for (const fault of faults.toSorted(
    (a, b) => rank(a) - rank(b) || comparePaths(a, b) || lineOf(a) - lineOf(b),
  )) {
    const key = formatPlace(fault.place)
    if (!byPlace.has(key)) byPlace.set(key, fault)
  }
  return [...byPlace.values()]
}
