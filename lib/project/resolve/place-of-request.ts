import { attempt, placeOf, codeOfFile, type PlaceOrPath } from '../../base'
import type { Job } from '../job'

/** How far before a string to look for `from`, `import` or `require`. */
const LOOKBEHIND_LENGTH = 200

/**
 * Finds where a file first imports a request, for an error message. Searches the source text,
 * because the compiled code has lost the position. Returns just the path when it finds none.
 */
export function placeOfRequest(request: string, job: Pick<Job, 'file' | 'disk'>): PlaceOrPath {
  const source = attempt(() => codeOfFile(job.disk.read(job.file, false)))
  if (!source) return job.file
  const occurrences = [
    ...source.text.matchAll(new RegExp(`['"\`]${request.replace(/\W/g, '\\$&')}['"\`]`, 'g')),
  ]
  const imports = occurrences.filter(({ index }) => isImportAt(source.text, index))
  const found = imports.at(0) ?? (occurrences.length === 1 ? occurrences[0] : undefined)
  return (found && placeOf(source, found.index + 1)) ?? job.file
}

/** Whether the string at an offset follows `from`, `import` or `require`, outside a comment. */
function isImportAt(text: string, offset: number): boolean {
  const before = text.slice(0, offset)
  const line = before.slice(before.lastIndexOf('\n') + 1)
  const isInComment = /(?:^|\s)\/\//.test(line) || before.lastIndexOf('/*') > before.lastIndexOf('*/')
  return !isInComment && /\b(?:from|import|require)\s*\(?\s*$/.test(before.slice(-LOOKBEHIND_LENGTH))
}
