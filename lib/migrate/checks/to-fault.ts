// Turns an error of the compiler into a finding.
import { CompileError, type PlaceOrPath } from '../../base'
import type { Fault } from './types'

/** `path` is the place of an error that has none of its own. */
export function toFault(thrown: unknown, path: string): Fault {
  const { file, line, column = 1, reason } = CompileError.from(thrown, path)
  const place: PlaceOrPath = line ? { file: { path: file, text: '' }, line, column: column - 1 } : file
  return { place, cause: reason, fix: 'Correct it. The build fails on this, even where vueify went on.' }
}
