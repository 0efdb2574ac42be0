import { PassThrough } from 'node:stream'
import { callbackify } from 'node:util'
import through from 'through2'
import type { Row } from '../extract-css/injection-order'
import { withMetaHot, type Snapshot } from './snapshot'
import type { Root } from './server/page-scripts'
import { pageScript } from './client-script'
import type { Start } from '../runtime/live/types'
import * as host from '../browserify/bundler'
import type { Bundler } from '../browserify/bundler'

/** Adds modules to this build alone. Browserify would keep those of `require` for every later one. */
export function addRoots(bundler: Bundler, roots: () => Promise<Root[]>): void {
  const flush = (done: (error?: Error | null) => void): void =>
    callbackify(roots)((error, rows) => {
      // Browserify rewrites rows in place.
      for (const row of rows ?? []) stage.push({ ...row })
      done(error)
    })
  const stage = new PassThrough({ objectMode: true, flush })
  host.addStage(bundler, 'record', stage)
}

/**
 * Hands over the rows as soon as the walk has ended, and adds the page's script to the bundle.
 * `start` gives nothing if the bundle is to stay as it is.
 */
export function addStages(
  bundler: Bundler,
  onWalked: (rows: Row[]) => Snapshot,
  start: () => Promise<Start | undefined>,
): void {
  const files = host.filesOfRoots(bundler)
  const fileOf = (row: Row) => files.get(row.file) ?? row.file
  const walked: Row[] = []
  const sorted: Row[] = []
  let snapshot: Snapshot
  // A copy, because later stages rewrite rows in place.
  const keepCopy = (row: Row) => walked.push({ ...row, deps: { ...row.deps } })
  host.tap(bundler, 'deps', keepCopy, () => {
    snapshot = onWalked(walked.map((row) => ({ ...row, file: fileOf(row) })))
  })

  // A module that Browserify has deduplicated would change along with its twin.
  const undoDedupe: through.TransformFunction = (row: Row, _encoding, next) => {
    callbackify(start)((error, isOn) => {
      if (error) next(error)
      else next(null, isOn ? { ...row, dedupe: undefined, dedupeIndex: undefined } : row)
    })
  }
  host.addStage(bundler, 'sort', through.obj(undoDedupe))

  async function withScript(): Promise<Row[]> {
    const given = await start()
    if (!given) return sorted
    const ids = new Map(sorted.map((row) => [fileOf(row), row.id]))
    const modules: Start['modules'] = {}
    for (const [name, { file, hash }] of [...snapshot.modules].sort(([a], [b]) => (a < b ? -1 : 1)))
      modules[name] = ids.has(file) ? [hash, ids.get(file)] : [hash]
    const source = pageScript({ ...given, modules, version: snapshot.version })
    for (const row of sorted) {
      row.source = withMetaHot(row.source)
      if (row.order !== undefined) row.order++
    }
    // First to run, and last in the file, so that its version shows the rest to be there.
    return [...sorted, { id: 'vueify-next/hot', file: '', source, deps: {}, entry: true, order: 0 }]
  }
  const holdBack: through.TransformFunction = (row: Row, _encoding, next) => {
    sorted.push(row)
    next()
  }
  const release = (done: (error?: unknown) => void): void =>
    callbackify(withScript)((error, rows = []) => {
      for (const row of rows) stage.push(row)
      done(error)
    })
  const stage = through.obj(holdBack, release)
  host.addStage(bundler, 'debug', stage)
}
