import { readFileSync } from 'node:fs'
import { CompileError } from '../base'
import { isFile } from './facts'
import type { Job } from './job'
import { writeAtomically } from './write'

type Compiler<T> = (content: Buffer | string, job: Job) => Promise<T>

/** Compiles a file, or takes it from the cache, and copies the assets that it names. The result is plain data. */
export async function produce<T>(compiler: Compiler<T>, content: Buffer | string, job: Job): Promise<T> {
  const compile = () => compiler(content, job)
  const compiled = await (job.settings.cache
    ? (require('./cache') as typeof import('./cache')).cached(content, job, compile)
    : compile())
  copyAssets(job)
  return compiled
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
