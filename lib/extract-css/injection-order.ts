import type { CompiledModule } from '../compile/component'
import { findRequires, type Requirement } from '../compile/javascript/requires'

/** A module in the bundler's pipeline. */
export interface Row {
  id: string
  file: string
  source: string
  deps: Record<string, string | false | undefined>
  entry?: boolean
  order?: number
}

/** The styled modules of a bundle, in the order in which they would have inserted their CSS. Lazy ones are last. */
export function injectionOrder(
  rows: Row[],
  compiledAs: (row: Row) => CompiledModule | undefined,
  requiresOf = (row: Row): Requirement[] => requiredBy(row, compiledAs(row)),
): Row[] {
  const stylesFirst = (row: Row) =>
    compiledAs(row)?.styles.length ? compiledAs(row)?.stylesFirst : undefined
  const byName = new Map(rows.flatMap((row) => [[row.file, row] as const, [row.id, row] as const]))
  const importOf = (row: Row, request: string): Row | undefined => byName.get(row.deps[request] || '')
  const importers = new Map<Row | undefined, Row[]>(rows.map((row) => [row, []]))
  for (const row of rows) for (const request in row.deps) importers.get(importOf(row, request))?.push(row)

  // Most of a bundle has nothing to do with styles, and need not be parsed.
  const relevant = new Set<Row | undefined>(rows.filter((row) => stylesFirst(row) !== undefined))
  for (const row of relevant) for (const importer of importers.get(row) ?? []) relevant.add(importer)

  // Rows, and the keys of their `deps`, arrive in the order in which files happened to be read.
  const queue = rows
    .filter((row) => row.entry)
    .sort((a, b) => (a.order ?? Infinity) - (b.order ?? Infinity) || compareFiles(a, b))
  const visited = new Set<Row>()
  const order: Row[] = []

  function visit(row: Row): void {
    if (visited.has(row) || !relevant.has(row)) return
    visited.add(row)
    if (stylesFirst(row) === true) order.push(row)
    const leadsOn = Object.keys(row.deps).some((request) => relevant.has(importOf(row, request)))
    for (const { request, runs } of leadsOn ? requiresOf(row) : []) {
      const imported = importOf(row, request)
      if (imported && runs === 'now') visit(imported)
      else if (imported) queue.push(imported)
    }
    if (stylesFirst(row) === false) order.push(row)
  }

  // What no entry reaches was added with `--require`, and runs when the page asks for it.
  const isImported = (row: Row) => Number(importers.get(row)!.length > 0)
  const rest = rows.toSorted((a, b) => isImported(a) - isImported(b) || compareFiles(a, b))
  for (let row = queue.shift() ?? rest.shift(); row; row = queue.shift() ?? rest.shift()) visit(row)
  return order
}

/** A later transform may have changed what a module requires. */
function requiredBy(row: Row, compiled: CompiledModule | undefined): Requirement[] {
  return (compiled?.code === row.source && compiled.requires) || findRequires(row.source, row.file)
}

function compareFiles(a: Row, b: Row): number {
  return a.file < b.file ? -1 : Number(a.file > b.file)
}
