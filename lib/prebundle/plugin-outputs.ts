// Plugins read files and state without saying so. So what they make of a package's file is never taken on trust:
// their hooks run again for the files that they have changed, and the results are compared.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { codeOfFile, hash } from '../base'
import { copyAssets, type Job } from '../project'
import { pluginsOf } from '../vite-plugins'

/** A hash of what the plugins make of each file. `files` are paths from `folder`. */
export async function hashPluginOutputs(
  files: string[],
  folder: string,
  job: Job,
): Promise<Record<string, string>> {
  const hashes: Record<string, string> = {}
  for (const file of files) {
    const path = join(folder, file)
    const fileJob = job.with({ file: path })
    const { transformer } = pluginsOf(job)!
    const loaded =
      (await transformer.load(path, fileJob)) ?? codeOfFile({ path, text: readFileSync(path, 'utf8') })
    const { text } = await transformer.transform(loaded, path, ['pre', 'normal', 'post'], fileJob)
    hashes[file] = hash(text, 16)
  }
  copyAssets(job)
  return hashes
}

export function filesChangedByPlugins(files: string[], folder: string, job: Job): string[] {
  const changedIds = pluginsOf(job)?.transformer.changedIds
  return changedIds ? files.filter((file) => changedIds.has(join(folder, file))) : []
}
