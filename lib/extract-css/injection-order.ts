// Works out the order in which a bundle's modules would inject their CSS, so that extracting keeps the cascade.
import type { Row } from '../browserify'
import type { CompiledModule } from '../compile/component'
import { findRequires, type Requirement } from '../compile/javascript/requires'

/** Returns the rows that have styles, in the order in which they run. Lazily loaded modules come last. */
export function injectionOrder(
  rows: Row[],
  compiledOf: (row: Row) => CompiledModule | undefined,
  requiresOf = (row: Row): Requirement[] => requiredBy(row, compiledOf(row)),
): Row[] {
  /** Whether a module injects its styles before its imports run. Undefined if it has no styles. */
  function stylesFirst(row: Row): boolean | undefined {
    const compiled = compiledOf(row)
    return compiled?.styles.length ? compiled.stylesFirst : undefined
  }
  const byName = new Map(rows.flatMap((row) => [[row.file, row] as const, [row.id, row] as const]))
  const importOf = (row: Row, request: string): Row | undefined => byName.get(row.deps[request] || '')
  const importers = new Map<Row | undefined, Row[]>(rows.map((row) => [row, []]))
  for (const row of rows) for (const request in row.deps) importers.get(importOf(row, request))?.push(row)

  // Only styled modules and their importers matter. The rest, which is most of a bundle, need not be parsed.
  const relevant = new Set<Row | undefined>(rows.filter((row) => stylesFirst(row) !== undefined))
  for (const row of relevant) for (const importer of importers.get(row) ?? []) relevant.add(importer)

  // Sorted, because rows and the keys of their `deps` arrive in whatever order the files were read.
  const queue = rows
    .filter((row) => row.entry)
    .sort((a, b) => (a.order ?? Infinity) - (b.order ?? Infinity) || compareFiles(a, b))
  const visited = new Set<Row>()
  const order: Row[] = []

  function visit(row: Row): void {
    if (visited.has(row) || !relevant.has(row)) return
    visited.add(row)
    if (stylesFirst(row) === true) order.push(row)
    const importsRelevant = Object.keys(row.deps).some((request) => relevant.has(importOf(row, request)))
    for (const { request, runs } of importsRelevant ? requiresOf(row) : []) {
      const imported = importOf(row, request)
      if (imported && runs === 'now') visit(imported)
      else if (imported) queue.push(imported)
    }
    if (stylesFirst(row) === false) order.push(row)
  }

  // A module that no entry reaches was added with `--require`, and runs when the page requires it.
  const isImported = (row: Row) => Number(importers.get(row)!.length > 0)
  const rest = rows.toSorted((a, b) => isImported(a) - isImported(b) || compareFiles(a, b))
  for (let row = queue.shift() ?? rest.shift(); row; row = queue.shift() ?? rest.shift()) visit(row)
  return order
}

/** Parses the row again if a later transform has changed its code. */
export function requiredBy(row: Row, compiled: CompiledModule | undefined): Requirement[] {
  if (row.summary?.requires) return row.summary.requires
  return (compiled?.code === row.source && compiled.requires) || findRequires(row.source, row.file)
}

function compareFiles(a: Row, b: Row): number {
  return a.file < b.file ? -1 : Number(a.file > b.file)
}
