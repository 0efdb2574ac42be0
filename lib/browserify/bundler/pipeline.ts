// Adds streams to Browserify's pipeline, and inspects those that others have added.
import { PassThrough, type Duplex } from 'node:stream'
import { callbackify } from 'node:util'
import through from 'through2'
import { flagsOf } from './flags'
import { fieldsOf } from './private-fields'
import type { Bundler, Row } from './types'

/** Rows leave all of these but "pack" and "wrap", which carry the bundle's bytes. */
type StageLabel = 'record' | 'deps' | 'syntax' | 'sort' | 'debug' | 'pack' | 'wrap'

/** The stages from the walk to the packer. Browserify gives each one stream. */
export const STAGES_AFTER_WALK = 'json unbom unshebang syntax sort dedupe label emit-deps debug pack'.split(
  ' ',
)

const hooksByBundler = new WeakMap<Bundler, (() => void)[]>()
const ourStreams = new WeakSet<object>()
const addedRowsByPipeline = new WeakMap<object, Row[]>()

/** Runs a hook now, and again for each later bundle, because Browserify rebuilds its pipeline for each. */
export function onEachPipeline(bundler: Bundler, hook: () => void): void {
  const hooks = hooksByBundler.get(bundler) ?? []
  if (hooks.length === 0) {
    hooksByBundler.set(bundler, hooks)
    // One listener for all hooks, because Node warns of more than ten.
    bundler.on('reset', () => hooks.forEach((runHook) => runHook()))
  }
  hooks.push(hook)
  hook()
}

function appendStream(bundler: Bundler, label: StageLabel, stream: Duplex): void {
  ourStreams.add(stream)
  bundler.pipeline.get(label).push(stream)
}

/** Replaces each item that leaves a stage of the current pipeline. */
export function mapStage<T>(bundler: Bundler, label: StageLabel, map: (item: T) => T): void {
  const transform: through.TransformFunction = (item: T, _encoding, next) => next(null, map(item))
  appendStream(bundler, label, through.obj(transform))
}

/** Replaces each item that leaves a stage of the current pipeline with any number of items. */
export function flatMapStage<T>(bundler: Bundler, label: StageLabel, map: (item: T) => T[]): void {
  const stream = through.obj((item: T, _encoding, next) => {
    for (const result of map(item)) stream.push(result)
    next()
  })
  appendStream(bundler, label, stream)
}

/** Calls back with each item that leaves a stage of the current pipeline, and when the stage ends. */
export function tapStage<T>(
  bundler: Bundler,
  label: StageLabel,
  onItem: (item: T) => void,
  onEnd: () => void | Promise<void> = () => {},
): void {
  const transform: through.TransformFunction = (item: T, _encoding, next) => {
    onItem(item)
    next(null, item)
  }
  appendStream(
    bundler,
    label,
    through.obj(
      transform,
      callbackify(async () => onEnd()),
    ),
  )
}

/** Calls back with all rows of the current build once module-deps has walked them. The build waits for the callback. */
export function afterWalk(bundler: Bundler, callback: (rows: Row[]) => void | Promise<void>): void {
  const { pipeline } = bundler
  const rows: Row[] = []
  tapStage(
    bundler,
    'deps',
    (row: Row) => rows.push(copyRow(row)),
    () => callback([...rows.splice(0), ...(addedRowsByPipeline.get(pipeline) ?? []).map(copyRow)]),
  )
}

/**
 * Returns a list for rows that module-deps does not know. Those that are in it when the walk ends join the current build,
 * past watchify's cache and Browserify's syntax check.
 */
export function listOfAddedRows(bundler: Bundler): Row[] {
  const rows: Row[] = []
  addedRowsByPipeline.set(bundler.pipeline, rows)
  beforeStageEnds(bundler, 'syntax', async () => rows.map(copyRow))
  return rows
}

/** Later stages rewrite rows in place, so a row that is kept must be copied. */
export function copyRow(row: Row): Row {
  return { ...row, deps: { ...row.deps } }
}

/** Holds back the end of a stage until `task` has finished. Any items that it returns are added to the stage. */
export function beforeStageEnds(
  bundler: Bundler,
  label: StageLabel,
  task: () => Promise<object[] | void>,
): void {
  const flush = callbackify(async () => {
    for (const item of (await task()) ?? []) stream.push(item)
  })
  const stream = new PassThrough({ objectMode: label !== 'wrap', flush })
  appendStream(bundler, label, stream)
}

/** Holds back all rows of a stage, and passes on those that `replace` returns in their place. */
export function replaceRows(
  bundler: Bundler,
  label: StageLabel,
  replace: (rows: Row[]) => Promise<Row[]>,
): void {
  const rows: Row[] = []
  const holdBack: through.TransformFunction = (row: Row, _encoding, next) => {
    rows.push(row)
    next()
  }
  const release = callbackify(async () => {
    for (const row of await replace(rows.splice(0))) stream.push(row)
  })
  const stream = through.obj(holdBack, release)
  appendStream(bundler, label, stream)
}

/** Whether a third party reads the rows that leave module-deps. watchify does not count. */
export function hasForeignDepsStream(bundler: Bundler): boolean {
  const deps = bundler.pipeline.get('deps')
  // The first stream is module-deps itself.
  const added = Array.from({ length: deps.length - 1 }, (_, index) => deps.get(index + 1))
  const streamsOfWatchify = bundler.close && flagsOf(bundler).cache ? 1 : 0
  return added.filter((stream) => !ourStreams.has(stream)).length > streamsOfWatchify
}

/** Whether a third party may read or change the modules' code, anywhere between module-deps and the packed bundle. */
export function hasForeignRowStream(bundler: Bundler): boolean {
  const { pipeline } = bundler
  const hasAddedStream = (label: string) => {
    const stage = pipeline.get(label)
    const streams = Array.from({ length: stage.length }, (_, index) => stage.get(index))
    return streams.filter((stream) => !ourStreams.has(stream)).length !== 1
  }
  const hasOwnPacker = pipeline.get('pack').get(0) === fieldsOf(bundler, '_bpack')._bpack
  return !hasOwnPacker || hasForeignDepsStream(bundler) || STAGES_AFTER_WALK.some(hasAddedStream)
}

/** Whether a packer is Browserify's own, with the default prelude. The check ends the packer's stream. */
export async function isStockPacker(bundler: Bundler, packer: unknown): Promise<boolean> {
  const ownPacker = fieldsOf(bundler, '_bpack')._bpack
  if (packer !== ownPacker) return false
  const Browserify = bundler.constructor as new () => Bundler
  const stockPacker = fieldsOf(new Browserify(), '_bpack')._bpack
  return (await preludeOf(ownPacker)) === (await preludeOf(stockPacker))
}

function preludeOf(packer: Duplex): Promise<string> {
  return new Promise((resolve) => packer.once('data', (chunk) => resolve(String(chunk))).end())
}
