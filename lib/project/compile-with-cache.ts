import { readFileSync } from 'node:fs'
import { CompileError, isInNodeModules } from '../base'
import { isFile } from './fs-queries'
import type { Job } from './job'
import { writeAtomically } from './write'

type Compiler<T> = (content: Buffer | string, job: Job) => Promise<T>

/** Compiles a file, or takes it from the cache, and copies the assets that it names. The result is plain data. */
export async function compileWithCache<T>(
  compiler: Compiler<T>,
  content: Buffer | string,
  job: Job,
): Promise<T> {
  const compile = () => compiler(content, job)
  const folder = cacheFolderFor(job)
  const compiled = await (folder
    ? (require('./cache') as typeof import('./cache')).cached(folder, content, job, compile)
    : compile())
  copyAssets(job)
  return compiled
}

/** Unasked, only plain scripts are kept. Styles and components go through plugins that may not say what they read. */
function cacheFolderFor({ file, settings }: Job): string | undefined {
  if (settings.cache) return settings.cache
  return isInNodeModules(file) && /\.[cm]?js$/.test(file) ? settings.dependencyCache : undefined
}

export function copyAssets(job: Job): void {
  for (const [destination, source] of job.assets) {
    // The name holds a hash of the content.
    if (isFile(destination)) continue
    const copy = () =>
      writeAtomically(destination, typeof source === 'string' ? readFileSync(source) : source)
    CompileError.at(job.file, copy, `Cannot write the asset ${destination}: `)
  }
}
