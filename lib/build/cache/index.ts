import type { Compiled } from '../../compile/component'
import type { Job } from '../job'
import { hash, relativePath } from '../../base/util'
import { fingerprint } from './fingerprint'
import { inputsOf, restoreInputs } from './inputs'
import type { Inputs } from './inputs'
import { prune, readEntry, writeEntry } from './store'

interface Entry {
  /** A hash of the source and of the build's fingerprint. */
  key: string
  inputs: Inputs
  compiled: Compiled
}

/** Gives the stored result if nothing that went into it has changed, and otherwise compiles and stores. */
export async function cached(
  content: Buffer | string,
  job: Job,
  compile: () => Promise<Compiled>,
): Promise<Compiled> {
  const { cache: folder, production, target, sourceMap, extractCSS } = job.settings
  const build = job.memo('fingerprint', () => fingerprint(job))
  if (!folder || build === undefined) return compile()

  // One entry for each file in each kind of build, so that edits replace entries and do not pile up.
  const kind = [production, target, sourceMap, extractCSS, Boolean(job.build.wiring.modern)]
  const name = hash(JSON.stringify([relativePath(job.build.root, job.file), kind]), 32)
  const key = hash(build + hash(content, 32), 32)
  const stored = readEntry(folder, name) as Entry | undefined
  if (stored?.key === key && restoreInputs(stored.inputs, job)) return stored.compiled

  const compiled = await compile()
  try {
    job.memo('pruned', () => prune(folder))
    const inputs = inputsOf(job)
    if (inputs) writeEntry(folder, name, { key, inputs, compiled } satisfies Entry)
  } catch (error) {
    job.build.warn(`The cache in ${folder} cannot be written (${(error as NodeJS.ErrnoException).code}).`)
  }
  return compiled
}
