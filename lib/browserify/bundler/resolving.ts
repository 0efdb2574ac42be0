import { resolve } from 'node:path'
import { Readable } from 'node:stream'
import { flagsOf } from './flags'
import { onEachPipeline } from './pipeline'
import { fieldsOf, walkerOf } from './private-fields'
import type { Bundler, Importer, Resolve } from './types'

/** Sits below Browserify's handling of `--ignore`, `--external` and symlinks, so those keep working. */
export function replaceResolver(bundler: Bundler, makeResolver: (original: Resolve) => Resolve): void {
  const fields = fieldsOf(bundler, '_bresolve')
  fields._bresolve = makeResolver(fields._bresolve)
}

const answersWithoutFile = new WeakMap<Importer, { path?: string; manifest?: object }>()

/** Answers a request with a virtual module, or, without a path, leaves it out of the bundle. */
export function answerWithoutFile(importer: Importer, path?: string, manifest?: object): void {
  answersWithoutFile.set(importer, { path, manifest })
}

/** Lets such answers past Browserify, which would look for them on the disk. Their text is up to a transform. */
export function allowModulesWithoutFiles(bundler: Bundler, isVirtual: (file: string) => boolean): void {
  const leftOut = resolve(flagsOf(bundler).basedir ?? '', '?absent')
  onEachPipeline(bundler, () => {
    const walker = walkerOf(bundler, 'resolver', 'readFile', 'options')
    const { resolver, readFile, options } = walker
    const { postFilter } = options

    walker.resolver = (request, importer, done) =>
      resolver(request, importer, (...originalAnswer) => {
        const answer = answersWithoutFile.get(importer)
        answersWithoutFile.delete(importer)
        if (answer) done(null, answer.path ?? leftOut, answer.manifest)
        else done(...originalAnswer)
      })
    options.postFilter = (id, file, manifest) =>
      file !== leftOut && (postFilter?.(id, file, manifest) ?? true)
    walker.readFile = (file, ...more) =>
      isVirtual(file) ? Readable.from(['\n']) : readFile.call(walker, file, ...more)
  })
}
