// Our own resolver, asked with the ids that plugins know.
import { isBuiltin } from 'node:module'
import { resolve } from 'node:path'
import type { Job } from '../project'
import type { BundlerInfo, ResolveRequest } from './types'

/** The file that a request names, without its query. An importer may be a virtual module, or have a query. */
export function findWithoutPlugins(
  request: string,
  importer: string,
  info: BundlerInfo,
  job: Job,
): string | undefined {
  if (request.startsWith('\0')) return undefined
  const from = resolve(job.build.root, importer.replace(/^\0|\?[^]*/g, ''))
  return info.findFile(request.split('?')[0], from, job)
}

/** Whether an import needs no plugin to resolve it. */
export function isResolvedByUs(
  { request, importer = 'index.html' }: ResolveRequest,
  info: BundlerInfo,
  job: Job,
): boolean {
  return isBuiltin(request) || findWithoutPlugins(request, importer, info, job) !== undefined
}
