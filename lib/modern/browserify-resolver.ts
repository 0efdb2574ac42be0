// Puts our resolver in the place of Browserify's, which stays as the fallback.
import { isBuiltin } from 'node:module'
import { basename, dirname, isAbsolute, join } from 'node:path'
import { CompileError, getOwn, isInNodeModules, type PlaceOrPath } from '../base'
import {
  bundlerWatcherOf,
  flagsOf,
  outputOf,
  projectOf,
  replaceResolver,
  resolveWithoutFile,
} from '../browserify'
import type { Bundler, Importer, Resolve } from '../browserify'
import { OWN_FOLDER, packageOf, placeOfRequest, type Job } from '../project'
import { moduleHooksOf } from './module-hooks'
import { isOptionalImport, withoutMissingTransforms } from './package-json'
import { findModule, isShadowed } from './resolve'
import { isVirtual, parseModulePath } from './virtual'

/** Has no path for a module that is left out of the bundle. */
interface ResolvedImport {
  path?: string
  manifest?: object
}

/** The importer that module-deps makes up for an entry. */
const FAKE_IMPORTER = /^_+fake\.js$/
/** How the resolver words a request that a package's `exports` or `imports` rules out. */
const DENIED_BY_PACKAGE = /is not (?:exported|defined)/

export function addResolver(bundler: Bundler): void {
  const { browserField, builtins } = flagsOf(bundler)
  const project = projectOf(bundler)
  const watcher = bundlerWatcherOf(bundler)

  async function resolveImport(
    written: string,
    importer: Importer,
    original: Resolve,
    job: Job,
  ): Promise<ResolvedImport> {
    const request = written.replace(/^node:/, '')
    const isEntry = FAKE_IMPORTER.test(basename(job.file))
    const fromPlugin = await moduleHooksOf(job)?.resolveImport(written, job, isEntry)
    if (getOwn(importer.modules, request) && !fromPlugin) {
      const isOverridden = request === written && isBuiltin(request) && isShadowed(request, job)
      if (!isOverridden) return resolveWithBrowserify(request, importer, original)
    }

    const rules = { paths: importer.paths, extensions: importer.extensions, browserField }
    const found = await findModule(fromPlugin ? written : request, fromPlugin, rules, job)
    if (found.isExternal) return {}
    if (found.path) return { path: found.path, manifest: manifestOf(found.path, importer, job) }
    try {
      if (isBuiltin(written)) return await resolveBuiltin(written, importer, original, job)
      if (DENIED_BY_PACKAGE.test(found.error ?? '')) throw new Error(found.error)
      return await resolveWithBrowserify(request, importer, original)
    } catch (error) {
      if (isOptionalImport(written, job)) return {}
      throw withPlaceOfImport(error as NodeJS.ErrnoException, written, job)
    }
  }

  /** For one of Node's modules that Browserify does not know, such as `v8` or `fs/promises`. */
  async function resolveBuiltin(
    written: string,
    importer: Importer,
    original: Resolve,
    job: Job,
  ): Promise<ResolvedImport> {
    // A `browser` field may have an entry for it. If not, Browserify's resolver returns the name itself, or fails.
    const mapped = await resolveWithBrowserify(written.replace(/^node:/, ''), importer, original).catch(
      () => undefined,
    )
    if (mapped?.path && isAbsolute(mapped.path)) return mapped
    // With `--node` or `--bare`, the real module is there at run time.
    if (builtins === false) return {}
    if (!isInNodeModules(job.file)) {
      const reason = `"${written}" is one of Node's modules, and has no version for browsers. It is an empty object here.`
      job.warn(reason, placeOfImport(written, job) ?? job.file)
    }
    return { path: join(OWN_FOLDER, 'lib/runtime/empty.js') }
  }

  replaceResolver(bundler, (original) => (request, importer, done) => {
    let isConfigLoaded = false
    const task = async (job: Job) => {
      isConfigLoaded = true
      let resolved: ResolvedImport | undefined
      try {
        resolved = await resolveImport(request, importer, original, job)
        return resolved
      } finally {
        watcher.addInputs(importer.filename, job.disk, !resolved)
      }
    }
    project.run(importer.filename, task, outputOf(bundler)).then(
      ({ path, manifest }) => {
        if (!path || isVirtual(path)) resolveWithoutFile(importer, path, manifest)
        process.nextTick(done, null, path, manifest)
      },
      (error) => {
        if (isConfigLoaded) process.nextTick(done, error)
        // A broken config is left for the transform to report, because that also has the config file watched.
        else process.nextTick(original, request, importer, done)
      },
    )
  })
}

/** Browserify's resolver knows the shims for built-ins, exposed modules, and `browser` entries that are false. */
function resolveWithBrowserify(
  request: string,
  importer: Importer,
  original: Resolve,
): Promise<ResolvedImport> {
  return new Promise((resolve, reject) =>
    original(request === 'process' ? '_process' : request, importer, (error, path, manifest) =>
      error ? reject(error) : resolve({ path, manifest }),
    ),
  )
}

/** The package.json of a file, in which Browserify looks for transforms. */
function manifestOf(file: string, importer: Importer, job: Job): object | undefined {
  const owner = packageOf(dirname(file), job)
  if (!owner) return undefined
  return importer.packageFilter?.(
    withoutMissingTransforms(owner, file, job),
    join(owner.folder, 'package.json'),
  )
}

function withPlaceOfImport(error: NodeJS.ErrnoException, request: string, job: Job): Error {
  const at = placeOfImport(request, job)
  return Object.assign(at ? CompileError.from(error, at) : error, { code: error.code })
}

/** Undefined if the importer is not on the disk. It may have a query, as an inline script of a page does. */
function placeOfImport(request: string, job: Job): PlaceOrPath | undefined {
  const file = parseModulePath(job.file).file ?? job.file
  return job.disk.isFile(file) ? placeOfRequest(request, job.with({ file })) : undefined
}
