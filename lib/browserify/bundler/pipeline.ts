import type { Duplex } from 'node:stream'
import through from 'through2'
import { flagsOf } from './flags'
import { fieldsOf } from './private-fields'
import type { Bundler } from './types'

type Label = 'record' | 'deps' | 'sort' | 'debug' | 'wrap'

const hooksByBundler = new WeakMap<Bundler, (() => void)[]>()
const ourStages = new WeakSet<object>()

/** Runs a hook now, and again whenever the pipeline is rebuilt, which it is for every bundle after the first. */
export function onEachPipeline(bundler: Bundler, hook: () => void): void {
  const hooks = hooksByBundler.get(bundler) ?? []
  if (hooks.length === 0) {
    hooksByBundler.set(bundler, hooks)
    // One listener serves all, since Node warns of many.
    bundler.on('reset', () => hooks.forEach((runHook) => runHook()))
  }
  hooks.push(hook)
  hook()
}

export function addStage(bundler: Bundler, label: Label, stage: Duplex): void {
  ourStages.add(stage)
  bundler.pipeline.get(label).push(stage as never)
}

/** Looks at what leaves a stage. */
export function tap<T>(bundler: Bundler, label: Label, onItem: (item: T) => void, onEnd?: () => void): void {
  const transform: through.TransformFunction = (item: T, _encoding, next) => {
    onItem(item)
    next(null, item)
  }
  const flush = (done: () => void): void => {
    onEnd?.()
    done()
  }
  addStage(bundler, label, through.obj(transform, flush))
}

/** Whether the rows that leave module-deps go to anyone but us and watchify. */
export function hasForeignStage(bundler: Bundler): boolean {
  const deps = bundler.pipeline.get('deps')
  // The first is module-deps.
  const added = Array.from({ length: deps.length - 1 }, (_, index) => deps.get(index + 1) as object)
  const stagesOfWatchify = bundler.close && flagsOf(bundler).cache ? 1 : 0
  return added.filter((stage) => !ourStages.has(stage)).length > stagesOfWatchify
}

/** Whether a packer is Browserify's own, with its own prelude. It cannot be used afterwards. */
export async function isStockPacker(bundler: Bundler, packer: unknown): Promise<boolean> {
  if (packer !== fieldsOf(bundler, '_bpack')._bpack) return false
  const Browserify = bundler.constructor as new () => Bundler
  const stockPacker = fieldsOf(new Browserify(), '_bpack')._bpack
  return (await preludeOf(packer as Duplex)) === (await preludeOf(stockPacker as Duplex))
}

function preludeOf(packer: Duplex): Promise<string> {
  return new Promise((resolve) => packer.once('data', (chunk) => resolve(String(chunk))).end())
}
