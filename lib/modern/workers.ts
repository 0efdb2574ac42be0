// Bundles each Web Worker with a Browserify instance of its own.
import { AsyncLocalStorage } from 'node:async_hooks'
import type { EventEmitter } from 'node:events'
import { CompileError } from '../base'
import { changeOutput, cloneBundler, outputOf, type Bundler } from '../browserify'
import type { Job } from '../project'
import type { BundleWorker } from './queries'

/** The entries of the workers that are being bundled, outermost first. A worker may start another. */
const workerStack = new AsyncLocalStorage<string[]>()

/** A worker gets the page's flags and transforms, and the plugins that `setUp` adds. */
export function workerBundler(bundler: Bundler, setUp: (worker: Bundler, job: Job) => void): BundleWorker {
  function bundle(file: string, job: Job): Promise<string> {
    const worker = cloneBundler(bundler, file, (clone) => {
      setUp(clone, job)
      // A worker is part of the page's build, so it uses the same instances of Rollup and Vite plugins.
      const { configure, optionWarnings } = outputOf(bundler).setup
      changeOutput(clone, { setup: { configure, optionWarnings } })
    })
    const { serve, devServer } = job.output.site
    if (serve || devServer) changeOutput(worker, { site: { serve, devServer } })
    const dependOn = (path: string) => job.disk.depend(path)
    worker.on('file', dependOn)
    worker.on('transform', (stream: EventEmitter) => stream.on('file', dependOn))
    return new Promise((resolve, reject) =>
      worker.bundle((error, code) => (error ? reject(error) : resolve(String(code)))),
    )
  }

  return (file, job) => {
    const outer = workerStack.getStore() ?? []
    if (outer.at(-1) === file) return Promise.resolve(undefined)
    if (outer.includes(file)) throw new CompileError('This worker starts another that starts it.', file)
    return workerStack.run([...outer, file], () => bundle(file, job))
  }
}
