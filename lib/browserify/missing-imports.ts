import { CompileError } from '../base'
import { Disk, placeOfRequest } from '../project'
import { onEachPipeline, type Bundler } from './bundler'

/** What module-deps puts around the message of a request that failed. */
const WRAPPED = /^Can't walk dependency graph: ([^]*)\n {4}required by (.*)$/
const NOT_FOUND = /^(Cannot find module '(.*)') from '.*'$/

/** Turns module-deps' "Cannot find module" into a CompileError with the place of the import. */
export function explainMissingImports(bundler: Bundler): void {
  onEachPipeline(bundler, () => {
    const walker = bundler.pipeline.get('deps').get(0)
    walker.prependListener('error', explain)
  })
}

/** Changes the error in place, because the listeners that follow get the same object. */
function explain(error: Error): void {
  const [, message, importer] = WRAPPED.exec(error.message) ?? []
  if (!message) return
  error.message = message
  const isLocated = error instanceof CompileError
  const [, reason, request] = NOT_FOUND.exec(isLocated ? error.reason : message) ?? []
  const disk = new Disk()
  if (!reason || !(isLocated || disk.isFile(importer))) return
  const located = isLocated
    ? error.withReason(reason)
    : new CompileError(reason, placeOfRequest(request, { file: importer, disk }))
  Object.defineProperties(error, Object.getOwnPropertyDescriptors(located))
  Object.setPrototypeOf(error, CompileError.prototype)
  error.stack = located.message
}
