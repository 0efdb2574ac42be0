// Writes the stylesheet to the file or the stream that the option `out` names.
import { basename, resolve } from 'node:path'
import { Duplex, Writable } from 'node:stream'
import { CompileError, dataUrlOf, getOrCreate, hash, messageOf, sourceMapOf, type Code } from '../base'
import { writeAtomically } from '../project/write'

export interface Sink {
  write(css: string): unknown
  end(): unknown
}

export type Destination = string | Sink

interface StreamLike extends Sink {
  path?: unknown
  once?(event: string, listener: (error?: unknown) => void): unknown
  writableEnded?: boolean
}

/** The file that a destination writes, or a stand-in if it does not say. Paths in the output are relative to it. */
export function pathOf(destination: Destination): string {
  const path = typeof destination === 'string' ? destination : (destination as StreamLike).path
  return resolve(typeof path === 'string' ? path : 'bundle.css')
}

const streamErrors = new WeakMap<Sink, Promise<never>>()

/**
 * Returns a promise that rejects with the stream's first error. Call it early: a file stream can fail to open
 * long before we write to it, and an error without a listener would crash the process.
 */
export function listenForErrors(sink: Sink): Promise<never> {
  return getOrCreate(streamErrors, sink, () => {
    const failure = new Promise<never>((_resolve, reject) => (sink as StreamLike).once?.('error', reject))
    failure.catch(() => {})
    return failure
  })
}

/** Returns the final path, if the destination is a file name. */
export async function writeStylesheet(
  destination: Destination,
  css: Code,
  withMap: boolean,
): Promise<string | undefined> {
  const path = pathOf(destination).replaceAll('[hash]', hash(css.text))
  const map = withMap && css.text ? sourceMapOf(css, path) : undefined
  const withMapComment = (url: string): string => `${css.text}/*# sourceMappingURL=${url} */\n`
  try {
    if (typeof destination !== 'string') {
      await writeToSink(destination, map ? withMapComment(dataUrlOf(map)) : css.text)
      return undefined
    }
    if (map) writeAtomically(`${path}.map`, JSON.stringify(map))
    writeAtomically(path, map ? withMapComment(`${encodeURIComponent(basename(path))}.map`) : css.text)
    return path
  } catch (error) {
    throw CompileError.from(error, path, `Cannot write the extracted styles: ${messageOf(error)}`)
  }
}

async function writeToSink(sink: StreamLike, text: string): Promise<void> {
  if (sink.writableEnded) {
    throw new Error(
      'The stream has already ended. For more than one bundle, let "out" be a function that returns one.',
    )
  }
  const failure = listenForErrors(sink)
  // A duplex finishes only once its other side is read, which may well be after the bundle has ended.
  const emitsFinish = sink instanceof Writable && !(sink instanceof Duplex)
  const finished = new Promise((done) => (emitsFinish ? sink.once('finish', done) : setImmediate(done)))
  await sink.write(text)
  await Promise.race([failure, Promise.all([sink.end(), finished])])
}
