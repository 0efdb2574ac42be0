// Takes the statement that Sass refused out of a stylesheet, without moving any other.
import type { AtRule, ChildNode } from 'postcss'
import { attempt, type Position } from '../../base'
import { requireWithPostcss } from '../../project'

interface Removal {
  text: string
  /** What was removed: a declaration, a selector or the head of an at-rule. */
  statement: string
  /** The errors that other statements may now get. */
  consequences?: RegExp
}

export const ANY_ERROR = /^/

/** Returns undefined when the text cannot be parsed, or the statement cannot be spared. */
export function removeStatementAt(text: string, { line, column }: Position): Removal | undefined {
  const { parse } = requireWithPostcss<typeof import('postcss-scss')>('postcss-scss')
  const offset = text.split('\n', line - 1).reduce((sum, { length }) => sum + length + 1, column)
  let found: ChildNode | undefined
  // Without `map: false`, PostCSS would look for the source map that a comment names.
  attempt(() => parse(text, { map: false }))?.walk((node) => {
    if (node.type !== 'comment' && startOf(node) <= offset && offset <= endOf(node)) found = node
  })
  if (!found) return undefined

  const start = startOf(found)
  const hasBlock = 'nodes' in found && found.nodes !== undefined
  const headEnd = hasBlock ? blockStartOf(found, text) : endOf(found)
  const statement = text.slice(start, headEnd).trim()
  const replace = (end: number, replacement: string, consequences?: RegExp): Removal | undefined => {
    const result =
      text.slice(0, start) +
      replacement +
      blank(text.slice(start + replacement.length, end)) +
      text.slice(end)
    return result === text ? undefined : { text: result, statement, consequences }
  }

  if (found.type === 'decl')
    return replace(endOf(found), '', found.prop.startsWith('$') ? /^Undefined variable/ : undefined)
  // The block is kept where it can be, since it may have faults of its own.
  if (found.type === 'rule') return replace(headEnd, 'a', /^The target selector/)
  const { name, params } = found as AtRule
  if (name === 'media') return replace(headEnd, `@media${blank(statement.slice('@media'.length, -1))}a`)
  if (/^(?:return|if|else)/.test(name)) return undefined
  // Sass takes the call of an unknown function for CSS, and quotes it in any error that follows.
  if (name === 'function') return replace(endOf(found), '', new RegExp(`${/^[\w-]*/.exec(params)![0]}\\(`))
  if (name === 'mixin') return replace(endOf(found), '', /^Undefined mixin/)
  return replace(endOf(found), '', /^(?:extend|include|charset)$/.test(name) ? undefined : ANY_ERROR)
}

const blank = (text: string): string => text.replace(/[^\n]/g, ' ')
const startOf = (node: ChildNode): number => node.source?.start?.offset ?? Infinity
const endOf = (node: ChildNode): number => node.source?.end?.offset ?? -1

/** The offset of the brace that opens a node's block. */
function blockStartOf(node: ChildNode, text: string): number {
  const first = 'nodes' in node ? node.nodes?.[0] : undefined
  return text.lastIndexOf('{', (first ? startOf(first) : endOf(node)) - 1)
}
