import { findRequires, type Requirement } from '../../compile/javascript/requires'

/** A module in the bundler's pipeline. */
export interface Row {
  id: string
  file: string
  source: string
  deps: Record<string, string | false | undefined>
  entry?: boolean
  order?: number
}

/**
 * The styled modules of a bundle, in the order in which they would have inserted their CSS.
 * `stylesFirst` is undefined for a module without styles. Modules that load later come last.
 */
export function injectionOrder(
  rows: Row[],
  stylesFirst: (row: Row) => boolean | undefined,
  knownRequires: (row: Row) => Requirement[] | undefined,
): Row[] {
  const byName = new Map(rows.flatMap((row) => [[row.file, row] as const, [row.id, row] as const]))
  const importOf = (row: Row, request: string): Row | undefined => byName.get(row.deps[request] || '')
  const relevant = modulesThatReach(
    rows.filter((row) => stylesFirst(row) !== undefined),
    rows,
    importOf,
  )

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
    for (const { request, runs } of leadsOn
      ? (knownRequires(row) ?? findRequires(row.source, row.file))
      : []) {
      const imported = importOf(row, request)
      if (imported && runs === 'now') visit(imported)
      else if (imported) queue.push(imported)
    }
    if (stylesFirst(row) === false) order.push(row)
  }

  // What no entry reaches was added with `--require`, and runs when the page asks for it.
  const imported = new Set(
    rows.flatMap((row) => Object.keys(row.deps).map((request) => importOf(row, request))),
  )
  const rest = rows.toSorted(
    (a, b) => Number(imported.has(a)) - Number(imported.has(b)) || compareFiles(a, b),
  )
  for (let row = queue.shift() ?? rest.shift(); row; row = queue.shift() ?? rest.shift()) visit(row)
  return order
}

function compareFiles(a: Row, b: Row): number {
  return a.file < b.file ? -1 : Number(a.file > b.file)
}

/** Most of a bundle has nothing to do with styles, and need not be parsed. */
function modulesThatReach(
  targets: Row[],
  rows: Row[],
  importOf: (row: Row, request: string) => Row | undefined,
): Set<Row | undefined> {
  const importers = new Map<Row | undefined, Row[]>(rows.map((row) => [row, []]))
  for (const row of rows) {
    for (const request of Object.keys(row.deps)) importers.get(importOf(row, request))?.push(row)
  }
  const reaching = new Set(targets)
  for (const row of reaching) for (const importer of importers.get(row) ?? []) reaching.add(importer)
  return reaching
}
