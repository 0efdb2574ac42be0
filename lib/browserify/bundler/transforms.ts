import type { Duplex } from 'node:stream'
import through from 'through2'
import { addStage, onEachPipeline } from './pipeline'
import type { Bundler, Transform } from './types'

const ourTransforms = new WeakSet<object>()

export function addTransform(bundler: Bundler, transform: Transform, options: object): void {
  ourTransforms.add(transform)
  bundler.transform(transform as never, options as never)
}

/** Whether a transform was added by anyone but our plugins. */
export function isForeignTransform(transform: unknown): boolean {
  return !ourTransforms.has(transform as object)
}

/** Whether this is Browserify's own transform, which inserts Node's globals. It is known only by its name. */
export function isGlobalsTransform(transform: unknown): transform is Transform {
  return typeof transform === 'function' && transform.name === 'globalTr'
}

/** Keeps Browserify from inserting Node's globals into some files. */
export function skipGlobals(bundler: Bundler, isSkipped: (file: string) => boolean): void {
  const wrapTransform: through.TransformFunction = (row: { transform?: unknown }, _encoding, next) => {
    const { transform } = row
    if (!isGlobalsTransform(transform)) return next(null, row)
    // Under the same name, by which it is recognised.
    const globalTr: Transform = (file) => (isSkipped(file) ? through() : transform(file))
    next(null, { ...row, transform: globalTr })
  }
  onEachPipeline(bundler, () => addStage(bundler, 'record', through.obj(wrapTransform)))
}

/** What a transform's stream makes of some content. */
export function pump(stream: Duplex, content: Buffer | string): Promise<string> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = []
    stream.on('data', (chunk: Buffer) => chunks.push(Buffer.from(chunk)))
    stream.on('error', reject)
    stream.on('end', () => resolve(Buffer.concat(chunks).toString()))
    stream.end(content)
  })
}
