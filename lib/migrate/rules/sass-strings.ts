import type { TextFile } from '../../base'
import { placeAt } from '../files'
import { blockAsFile } from '../sources'
import { isNodeSassAliased } from './node-sass'
import type { LegacyProject } from '../project'
import type { Finding } from './types'

/**
 * Matches strings, and also comments and unquoted URLs so that quotes in those are skipped.
 * Captures a string's quote. A real parser would stop at the first error.
 */
const TOKEN = /\/\*[^]*?\*\/|\/\/.*|url\([^'")]*\)|\\.|(["'])(?:\\[^]?|#\{[^}]*\}|(?!\1)[^\\])*(?:\1|$)/g

/** Reports strings that span lines, which node-sass accepted and Dart Sass rejects. */
export function* sassStrings(project: LegacyProject): Iterable<Finding> {
  const { sources } = project
  const blocks = sources
    .blocksInUse()
    .filter(({ type, lang }) => type === 'style' && /^s[ac]ss$/.test(lang ?? ''))
  const usesDartSass =
    blocks.length > 0 || isNodeSassAliased(project) || project.build.runs('node-sass').length > 0
  if (!usesDartSass) return
  // Skips the indented syntax, in which a comment continues over the following lines and TOKEN
  // would misread it.
  const withBraces = blocks.map(blockAsFile).filter(({ text }) => text.includes('{'))
  for (const file of [...withBraces, ...sources.read('**/*.scss')]) yield* brokenStrings(file)
}

function* brokenStrings(file: TextFile): Iterable<Finding> {
  for (const { 0: token, 1: quote, index } of file.text.matchAll(TOKEN)) {
    if (!quote || !token.replace(/\\[^]|#\{[^}]*\}/g, '').includes('\n')) continue
    yield {
      place: placeAt(file, index),
      cause: `This string has a line break in it. node-sass took that, and Dart Sass fails with: Expected ${quote}.`,
      fix: 'Put the string on one line, or end each of its lines with a backslash.',
    }
  }
}
