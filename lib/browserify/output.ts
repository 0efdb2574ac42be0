// How our plugins talk to our transform: through the streams that Browserify's "transform" event announces.
import { PLAIN_OUTPUT, amendOutput, type Job, type Output, type Project } from '../project'
import { flagsOf, type Bundler } from './bundler'
import { projectFor, type CompilingStream, type StreamResult } from './stream'

// A global symbol, because two plugins on one bundler may come from two installed copies of this package.
const OUTPUT = Symbol.for('vueify-next.output')

type BundlerWithOutput = Bundler & { [OUTPUT]?: Output }

/** What our transform produces in this bundler. */
export function outputOf(bundler: BundlerWithOutput): Output {
  return bundler[OUTPUT] ?? PLAIN_OUTPUT
}

/** Changes what our transform produces in this bundler, whether it was added before or after this call. */
export function changeOutput(bundler: BundlerWithOutput, changes: Partial<Output>): void {
  if (!bundler[OUTPUT]) {
    onCompilingStream(bundler, (stream) => (stream.output = outputOf(bundler)))
    bundler[OUTPUT] = amendOutput(PLAIN_OUTPUT, { setup: { optionWarnings: new Set() } })
  }
  bundler[OUTPUT] = amendOutput(outputOf(bundler), changes)
}

/** Calls back for each module that our transform compiles in this bundler. */
export function onResult(bundler: Bundler, listener: (result: StreamResult) => void): void {
  onCompilingStream(bundler, (stream) => stream.on('vueify-result', listener))
}

function onCompilingStream(bundler: Bundler, listener: (stream: CompilingStream) => void): void {
  bundler.on('transform', (stream: CompilingStream | { vueify?: undefined }) => {
    if (stream.vueify) listener(stream)
  })
}

/** The project that our plugins share with our transform, unless the transform was given options of its own. */
export function projectOf(bundler: Bundler): Project {
  return projectFor({ _flags: flagsOf(bundler) })
}

/** Runs a task for one file, with the bundler's settings and output. */
export function runJob<T>(bundler: Bundler, file: string, task: (job: Job) => T | Promise<T>): Promise<T> {
  return projectOf(bundler).run(file, task, outputOf(bundler))
}
