// The streams that add the HMR client to each bundle.
import { afterWalk, filesOfRoots, replaceRows, type Bundler, type Row } from '../browserify'
import type { Start } from '../runtime/live/types'
import { clientScript } from './client-script'
import { withMetaHot, type Snapshot } from './snapshot'

/**
 * Calls `onWalked` as soon as the modules are known, so that pages need not wait for the bundle to be packed.
 * `connection` returns undefined if hot reload is off, and the bundle then stays as it is.
 */
export function addClientStages(
  bundler: Bundler,
  onWalked: (rows: Row[]) => Snapshot,
  connection: () => Promise<Start | undefined>,
): void {
  const rootFiles = filesOfRoots(bundler)
  const fileOf = (row: Row) => rootFiles.get(row.file) ?? row.file
  let snapshot: Snapshot
  afterWalk(bundler, (rows) => {
    snapshot = onWalked(rows.map((row) => ({ ...row, file: fileOf(row) })))
  })

  // Browserify makes two modules with the same code share it, and an update to one would then change both.
  replaceRows(bundler, 'sort', async (rows) =>
    (await connection()) ? rows.map((row) => ({ ...row, dedupe: undefined, dedupeIndex: undefined })) : rows,
  )

  replaceRows(bundler, 'debug', async (rows) => {
    const start = await connection()
    if (!start) return rows
    const ids = new Map(rows.map((row) => [fileOf(row), row.id]))
    const modules: Start['modules'] = {}
    for (const [name, { file, hash }] of [...snapshot.modules].sort(([a], [b]) => (a < b ? -1 : 1)))
      modules[name] = ids.has(file) ? [hash, ids.get(file)] : [hash]
    const source = clientScript({ ...start, modules, version: snapshot.version })
    for (const row of rows) {
      row.source = withMetaHot(row.source)
      if (row.order !== undefined) row.order++
    }
    // The client runs first. It is last in the file, so that a file which has its version is known to be complete.
    return [...rows, { id: 'vueify-next/hot', file: '', source, deps: {}, entry: true, order: 0 }]
  })
}
