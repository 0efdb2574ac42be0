// Answers Browserify's requests for modules, under `plugins/modern`.
import { isBuiltin } from 'node:module'
import { basename, dirname, join } from 'node:path'
import { CompileError, getOwn } from '../base'
import { packageOf, placeOfRequest, type Job } from '../project'
import { forThisFile, isOptional } from './package-json'
import { findModule, isShadowed } from './resolve'
import { isVirtual, nameOfModule } from './virtual'
import { pluginsOf } from '../vite-plugins'
import * as host from '../browserify/bundler'
import type { Bundler, Importer, Resolve } from '../browserify/bundler'
import { projectFor } from '../browserify/stream'

type Answer = { path?: string; manifest?: object }

export function addResolver(bundler: Bundler, dependOn: (file: string, job: Job) => void): void {
  const flags = host.flagsOf(bundler)
  const project = projectFor({ _flags: flags })

  /** Gives no path for a module that is left out of the bundle. */
  async function answer(written: string, importer: Importer, original: Resolve, job: Job): Promise<Answer> {
    const request = written.replace(/^node:/, '')
    // Browserify's resolver knows the shims for built-ins, exposed modules, and `browser` entries that are false.
    const fallBack = () =>
      new Promise<Answer>((done, fail) =>
        original(request === 'process' ? '_process' : request, importer, (error, path, manifest) =>
          error ? fail(error) : done({ path, manifest }),
        ),
      )
    const isUsers = () => request === written && isBuiltin(request) && isShadowed(request, job)
    // An entry has no importer, and module-deps makes one up.
    const isEntry = /^_+fake\.js$/.test(basename(job.file))
    const claimed = await pluginsOf(job)?.claim(written, job, isEntry)
    if (getOwn(importer.modules, request) && !claimed && !isUsers()) return fallBack()

    const rules = { paths: importer.paths, extensions: importer.extensions, browserField: flags.browserField }
    const found = await findModule(claimed ? written : request, claimed, rules, job)
    if (found.isExternal) return {}
    const owner = found.path ? packageOf(dirname(found.path), job) : undefined
    const manifest =
      owner &&
      importer.packageFilter?.(forThisFile(owner, found.path!, job), join(owner.folder, 'package.json'))
    if (found.path) return { path: found.path, manifest }
    const isDenied = /is not (?:exported|defined)/.test(found.error ?? '')
    return (isDenied ? Promise.reject(new Error(found.error)) : fallBack()).catch((error: Error) => {
      if (isOptional(written, job)) return {}
      // An inline module is a page with a query.
      const file = nameOfModule(job.file).file ?? job.file
      const at = job.disk.isFile(file) && placeOfRequest(written, job.with({ file }))
      const failure = at ? CompileError.from(error, at) : error
      throw Object.assign(failure, { code: (error as NodeJS.ErrnoException).code })
    })
  }

  host.replaceResolver(bundler, (original) => (request, importer, done) => {
    let isConfigured = false
    const task = (job: Job) => {
      isConfigured = true
      return answer(request, importer, original, job).finally(() => dependOn(importer.filename, job))
    }
    project.run(importer.filename, task, host.outputOf(bundler)).then(
      ({ path, manifest }) => {
        if (!path || isVirtual(path)) host.answerWithoutFile(importer, path, manifest)
        process.nextTick(done, null, path, manifest)
      },
      // A broken config is reported by the transform of the file that this finds, which has it watched too.
      (error) =>
        isConfigured ? process.nextTick(done, error) : process.nextTick(original, request, importer, done),
    )
  })
}
