import type { Duplex } from 'node:stream'
import through from 'through2'
import { mapStage, onEachPipeline } from './pipeline'
import type { Bundler, Transform } from './types'

const ourTransforms = new WeakSet<object>()

/** Adds a transform of one of our plugins. */
export function addTransform(bundler: Bundler, transform: Transform, options: object): void {
  ourTransforms.add(transform)
  bundler.transform(transform, options)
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
  function wrapTransform(row: { transform?: unknown }): object {
    const { transform } = row
    if (!isGlobalsTransform(transform)) return row
    // The wrapper keeps the name that `isGlobalsTransform` looks for.
    const globalTr: Transform = (file) => (isSkipped(file) ? through() : transform(file))
    return { ...row, transform: globalTr }
  }
  onEachPipeline(bundler, () => mapStage(bundler, 'record', wrapTransform))
}

/** Writes the content to a transform's stream, and returns all that comes out. */
export function runTransform(stream: Duplex, content: Buffer | string): Promise<string> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = []
    stream.on('data', (chunk: Buffer) => chunks.push(Buffer.from(chunk)))
    stream.on('error', reject)
    stream.on('end', () => resolve(Buffer.concat(chunks).toString()))
    stream.end(content)
  })
}
