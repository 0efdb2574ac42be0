import { AsyncLocalStorage } from 'node:async_hooks'
import { CompileError } from '../base'
import type { Job } from '../project'
import type { BundleWorker } from './queries'
import * as host from '../browserify/bundler'
import type { Bundler } from '../browserify/bundler'

/** The workers that are being bundled, each for the one before it. */
const chain = new AsyncLocalStorage<string[]>()

/** Bundles a worker on its own, with the page's flags and transforms, and the plugin that `prepare` adds. */
export function workerBundler(bundler: Bundler, prepare: (inner: Bundler, job: Job) => void): BundleWorker {
  return (file, job) => {
    const outer = chain.getStore() ?? []
    if (outer.at(-1) === file) return Promise.resolve(undefined)
    if (outer.includes(file)) throw new CompileError('This worker starts another that starts it.', file)
    return chain.run([...outer, file], () => {
      const inner = host.bundlerLike(bundler, file, (made) => prepare(made, job))
      if (job.output.site.serve) host.changeOutput(inner, { site: { serve: job.output.site.serve } })
      inner.on('file', (path: string) => job.disk.depend(path))
      inner.on('transform', (stream: Bundler) => stream.on('file', (path: string) => job.disk.depend(path)))
      return new Promise((done, fail) =>
        inner.bundle((error, code) => (error ? fail(error) : done(String(code)))),
      )
    })
  }
}
