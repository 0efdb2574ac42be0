import { readFileSync } from 'node:fs'
import { assertNotTooLarge, compileComponent } from './component'
import type { Compiled } from './component'
import { CompileError, messageOf } from '../base/error'
import { isFile } from '../build/job'
import type { Job } from '../build/job'
import { decode } from '../base/decode'
import { writeAtomically } from '../build/write'

export type Compiler = (content: Buffer | string, job: Job) => Promise<Compiled>

export const component: Compiler = (content, job) => {
  assertNotTooLarge(Buffer.byteLength(content), job.file)
  return compileComponent(decode(job.file, content), job)
}

/** Compiles a file, or takes it from the cache, and copies the assets that it names. */
export async function produce(compiler: Compiler, content: Buffer | string, job: Job): Promise<Compiled> {
  const { config } = job.build
  const compile = () => compiler(content, job).finally(() => config && job.dependOnConfig(config))
  const compiled = await (job.settings.cache
    ? (require('../build/cache') as typeof import('../build/cache')).cached(content, job, compile)
    : compile())
  copyAssets(job)
  return compiled
}

export function copyAssets(job: Job): void {
  for (const [destination, source] of job.assets) {
    try {
      // The name holds a hash of the content.
      if (!isFile(destination)) writeAtomically(destination, readFileSync(source))
    } catch (error) {
      throw CompileError.from(error, job.file, `Cannot copy ${source} to ${destination}: ${messageOf(error)}`)
    }
  }
}
