// For `[name]` in `out`: the path of each entry's stylesheet, and the modules that go into it.
import { basename, dirname, extname } from 'node:path'
import { CompileError, relativePath } from '../base'
import type { Row } from '../browserify'
import type { Destination } from './destination'

const NAME = '[name]'

export function hasNamePlaceholder(destination: Destination): destination is string {
  return typeof destination === 'string' && destination.includes(NAME)
}

/** The path of each entry's stylesheet, by the entry's file. Throws if two would have the same. */
export function pathsOfEntries(pattern: string, entries: string[]): Map<string, string> {
  if (entries.length === 0)
    throw new Error(`extract-css: "out" has ${NAME}, but the bundle has no entry to take a name from.`)
  const paths = new Map<string, string>()
  const entriesByName = new Map<string, string>()
  for (const entry of entries) {
    const name = basename(entry, extname(entry))
    // On macOS and Windows, Cart.css and cart.css are one file.
    const other = entriesByName.get(name.toLowerCase())
    if (other) {
      throw new CompileError(
        `This entry and ${relativePath(dirname(entry), other)} are both named "${name}", ` +
          `so ${NAME} would give them the same stylesheet. Rename one of them.`,
        entry,
      )
    }
    entriesByName.set(name.toLowerCase(), entry)
    paths.set(entry, pattern.split(NAME).join(name))
  }
  return paths
}

/**
 * The rows that may run on each entry's page, by the entry's file. In each list, only that entry is marked as one.
 * A module that no entry reaches was added with `--require`. Any page may require it, so it is in every list.
 */
export function rowsOfEntries(rows: Row[]): Map<string, Row[]> {
  const byName = new Map(rows.flatMap((row) => [[row.file, row] as const, [row.id, row] as const]))
  function reachedFrom(roots: Row[]): Set<Row> {
    const reached = new Set(roots)
    for (const row of reached) {
      for (const file of Object.values(row.deps)) {
        const imported = byName.get(file || '')
        if (imported) reached.add(imported)
      }
    }
    return reached
  }

  const entries = rows.filter((row) => row.entry).sort((a, b) => (a.order ?? 0) - (b.order ?? 0))
  const reachedByAny = reachedFrom(entries)
  const exposed = rows.filter((row) => !reachedByAny.has(row))
  const rowsOf = (entry: Row) =>
    [...reachedFrom([entry, ...exposed])].map((row) => (row === entry ? row : withoutEntryMark(row)))
  return new Map(entries.map((entry) => [entry.file, rowsOf(entry)]))
}

const withoutEntryMark = (row: Row): Row => (row.entry ? { ...row, entry: false } : row)
