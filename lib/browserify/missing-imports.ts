import type { EventEmitter } from 'node:events'
import { CompileError } from '../base'
import { Disk, placeOfRequest } from '../project'
import { onEachPipeline, type Bundler } from './bundler'

/** What module-deps puts around the message of a request that failed. */
const WRAPPED = /^Can't walk dependency graph: ([^]*)\n {4}required by (.*)$/
const NOT_FOUND = /^(Cannot find module '(.*)') from '.*'$/

/** Gives an import that fails our usual message: its place, the reason and a frame. */
export function explainMissingImports(bundler: Bundler): void {
  onEachPipeline(bundler, () => {
    const walker = bundler.pipeline.get('deps').get(0) as EventEmitter
    walker.prependListener('error', explain)
  })
}

/** In place, since the listeners that follow get the same object. */
function explain(error: Error): void {
  const [, message, importer] = WRAPPED.exec(error.message) ?? []
  if (!message) return
  error.message = message
  const isLocated = error instanceof CompileError
  const [, reason, request] = NOT_FOUND.exec(isLocated ? error.reason : message) ?? []
  const disk = new Disk()
  if (!reason || !(isLocated || disk.isFile(importer))) return
  const better = isLocated
    ? error.withReason(reason)
    : new CompileError(reason, placeOfRequest(request, { file: importer, disk }))
  Object.defineProperties(error, Object.getOwnPropertyDescriptors(better))
  Object.setPrototypeOf(error, CompileError.prototype)
  error.stack = better.message
}
