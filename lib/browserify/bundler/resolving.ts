// Replaces Browserify's resolver, and lets the replacement resolve to modules that are not on the disk.
import { resolve } from 'node:path'
import { Readable } from 'node:stream'
import { flagsOf } from './flags'
import { onEachPipeline } from './pipeline'
import { fieldsOf, walkerOf } from './private-fields'
import type { Bundler, Importer, Resolve } from './types'

/** The new resolver runs inside Browserify's handling of `--ignore`, `--external` and symlinks, so those keep working. */
export function replaceResolver(bundler: Bundler, makeResolver: (original: Resolve) => Resolve): void {
  const fields = fieldsOf(bundler, '_bresolve')
  fields._bresolve = makeResolver(fields._bresolve)
}

const resultsWithoutFile = new WeakMap<Importer, { path?: string; manifest?: object }>()

/**
 * Resolves the importer's current request to a virtual module or, without `path`, leaves it out of the bundle.
 * Takes effect only after `allowModulesWithoutFiles`.
 */
export function resolveWithoutFile(importer: Importer, path?: string, manifest?: object): void {
  resultsWithoutFile.set(importer, { path, manifest })
}

/**
 * Keeps Browserify from looking on the disk for the results of `resolveWithoutFile`.
 * A virtual module is read as one empty line, and a transform must supply its code.
 */
export function allowModulesWithoutFiles(bundler: Bundler, isVirtual: (file: string) => boolean): void {
  const leftOut = resolve(flagsOf(bundler).basedir ?? '', '?absent')
  onEachPipeline(bundler, () => {
    const walker = walkerOf(bundler, 'resolver', 'readFile', 'options')
    const { resolver, readFile, options } = walker
    const { postFilter } = options

    walker.resolver = (request, importer, done) =>
      resolver(request, importer, (...originalResult) => {
        const result = resultsWithoutFile.get(importer)
        resultsWithoutFile.delete(importer)
        if (result) done(null, result.path ?? leftOut, result.manifest)
        else done(...originalResult)
      })
    options.postFilter = (id, file, manifest) =>
      file !== leftOut && (postFilter?.(id, file, manifest) ?? true)
    walker.readFile = (file, ...more) =>
      isVirtual(file) ? Readable.from(['\n']) : readFile.call(walker, file, ...more)
  })
}
