import type { TextFile } from '../../base'
import { placeAt } from '../files'
import { alone } from '../sources'
import { isAliased } from './node-sass'
import type { Project } from '../project'
import type { Finding } from './types'

/** Comments and unquoted URLs, in which a quote means nothing, and strings. A parser would stop at the first fault. */
const TOKEN = /\/\*[^]*?\*\/|\/\/.*|url\([^'")]*\)|\\.|(["'])(?:\\[^]?|#\{[^}]*\}|(?!\1)[^\\])*(?:\1|$)/g

export function* sassStrings(project: Project): Iterable<Finding> {
  const { sources } = project
  const blocks = sources
    .blocksInUse()
    .filter(({ type, lang }) => type === 'style' && /^s[ac]ss$/.test(lang ?? ''))
  const usesDartSass = blocks.length > 0 || isAliased(project) || project.build.runs('node-sass').length > 0
  if (!usesDartSass) return
  // In the indented syntax, a comment goes on over the lines below it.
  const withBraces = blocks.map(alone).filter(({ text }) => text.includes('{'))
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
