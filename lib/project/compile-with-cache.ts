import { readFileSync } from 'node:fs'
import { CompileError, isInNodeModules } from '../base'
import { isFile } from './fs-queries'
import type { Job } from './job'
import { writeAtomically } from './write'

type CompileFunction<T> = (content: Buffer | string, job: Job) => Promise<T>

const loadCache = () => require('./cache') as typeof import('./cache')

/**
 * Compiles a file or takes it from the cache, then copies its assets.
 * The result must be serializable as JSON.
 */
export async function compileWithCache<T>(
  compiler: CompileFunction<T>,
  content: Buffer | string,
  job: Job,
): Promise<T> {
  const compile = () => compiler(content, job)
  const folder = cacheFolderFor(job)
  const compiled = folder ? await loadCache().cached(folder, content, job, compile) : await compile()
  copyAssets(job)
  return compiled
}

/**
 * Without the `cache` option, only the plain scripts of dependencies are cached.
 * Styles and components go through plugins, which may not report the files that they read.
 */
function cacheFolderFor({ file, settings }: Job): string | undefined {
  if (settings.cache) return settings.cache
  return isInNodeModules(file) && /\.[cm]?js$/.test(file) ? settings.dependencyCache : undefined
}

export function copyAssets(job: Job): void {
  for (const { destination, source, content } of job.assets) {
    // The name has a hash of the content, so an existing file is up to date.
    if (isFile(destination)) continue
    const copy = () => writeAtomically(destination, content ?? readFileSync(source!))
    CompileError.at(job.file, copy, `Cannot write the asset ${destination}: `)
  }
}
