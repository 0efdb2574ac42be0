// The places of Sass's errors and warnings.
import { resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { SourceSpan } from 'sass'
import type { Position } from '../../base'

export interface SassPlace {
  url?: string
  position?: Position
}

export interface SassMessage extends SassPlace {
  text: string
  /** The kind of deprecation, if it is one. */
  deprecation?: string
}

export function placeOfSpan(span: SourceSpan | undefined): SassPlace {
  return { url: span?.url?.href, position: span && { line: span.start.line + 1, column: span.start.column } }
}

/** Reads the first line of a stack trace, which starts with "path line:column". The path is relative to `cwd`. */
export function placeOfFrame(stack: string, cwd: string): SassPlace {
  const [, name, line, column] = /^(.+?) (\d+):(\d+) /.exec(stack) ?? []
  if (!name) return {}
  const url = /^[a-z][a-z\d+.-]+:/.test(name) ? name : pathToFileURL(resolve(cwd, name)).href
  return { url, position: { line: Number(line), column: Number(column) - 1 } }
}
