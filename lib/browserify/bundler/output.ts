// How plugins and our transform talk to each other: through the streams that Browserify announces.
import type { Duplex } from 'node:stream'
import { PLAIN_OUTPUT, amendOutput, type Output } from '../../project'
import type { CompilingStream, StreamResult } from '../stream'
import type { Bundler } from './types'

// A key that every copy of this package knows, since two plugins may belong to two copies.
const OUTPUT = Symbol.for('vueify-next.output')

type BundlerWithOutput = Bundler & { [OUTPUT]?: Output }

export function outputOf(bundler: BundlerWithOutput): Output | undefined {
  return bundler[OUTPUT]
}

/** Changes what every one of our transforms makes in this bundler, however and whenever it was added. */
export function changeOutput(bundler: BundlerWithOutput, changes: Partial<Output>): void {
  bundler[OUTPUT] = amendOutput(outputOf(bundler) ?? PLAIN_OUTPUT, changes)
  bundler.on('transform', (stream: Partial<CompilingStream>) => {
    if (stream.vueify) stream.output = outputOf(bundler)
  })
}

export function onResult(bundler: Bundler, listener: (result: StreamResult) => void): void {
  bundler.on('transform', (stream: Duplex & Partial<CompilingStream>) => {
    if (stream.vueify) stream.on('vueify-result', listener)
  })
}
