// A named import that does not exist. Converted code no longer says which names were imported, but the file does.
import type { RolldownLog } from 'rolldown'
import { CompileError, attempt, whole } from '../../base'
import type { Job } from '../../build'

/** An error if the file imports that name. Reading one from a namespace, or after `require`, is no mistake. */
export function importError(
  file: string,
  name: string,
  request: string | undefined,
  job: Job,
): CompileError[] {
  const source = attempt(() => whole(job.disk.read(file, false)))
  const word = name.replace(/\W/g, '\\$&')
  const clause = name === 'default' ? `import\\s+()(?!type\\b)[\\w$]+\\s*(?:,[^;'"]*)?|` : ''
  const pattern = `(?:${clause}(?:import|export)\\b[^;'"{]*\\{(?:[^}]*,)?\\s*()${word}(?![\\w$])[^}]*\\})\\s*from\\s*['"](.*?)['"]`
  for (const match of source?.text.matchAll(new RegExp(pattern, 'dg')) ?? []) {
    if (request !== undefined && match.at(-1) !== request) continue
    const [start] = match.indices!.slice(1).find(Boolean)!
    return [new CompileError(`"${match.at(-1)}" does not export "${name}".`, job.locate(source, start))]
  }
  return []
}

export function missingName(log: RolldownLog, fileOfId: (id: string) => string, job: Job): CompileError[] {
  const name = /`(.+?)`/.exec(log.message)?.[1]
  return name && log.id?.includes('?vueify=') ? importError(fileOfId(log.id), name, undefined, job) : []
}
