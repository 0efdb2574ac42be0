import type { AtRule, ChildNode, Container, Declaration, Root, Rule } from 'postcss'
import { hasOwnSemicolon, hasSemicolonBefore, removeRepeats } from './repeats'
import { compactSelector, compactValue, trim } from './white-space'

/** Other at-rules mean something even when empty: a layer fixes the order, and keyframes override. */
const REMOVABLE_WHEN_EMPTY = /^(?:media|supports|container|scope|starting-style|font-face|page)$/i
/** Scripts and style queries see these values as they were written. */
const VERBATIM_PROPERTY = /^(?:--|initial-value$|result$)/i
const ENDS_IN_BACKSLASH = /(?<!\\)(?:\\\\)*\\$/

type Raw = Declaration['raws']['value']

/**
 * Removes comments, white space, and empty and repeated rules. It changes no value and moves no rule.
 * Minifiers that go further must know every property and browser, and break what they do not know.
 */
export function minify(root: Root): void {
  compactChildren(root)
  removeRepeats(root)
}

function compactChildren(parent: Container): void {
  const kept: ChildNode[] = []
  // A stray semicolon makes a browser ignore the next rule, so it stays.
  let hasSemicolon = false
  for (const node of parent.nodes!) {
    hasSemicolon ||= hasSemicolonBefore(node)
    if (node.type === 'comment') {
      node.raws.before = ''
      if (node.text.startsWith('!')) kept.push(node)
      continue
    }
    const endsWithSemicolon = hasOwnSemicolon(node)
    if (node.type === 'decl') compactDeclaration(node)
    else compactRule(node, hasSemicolon ? ';' : '')
    if (hasSemicolon || !isEmpty(node)) kept.push(node)
    // What the browser ignores ends only with a block.
    hasSemicolon = endsWithSemicolon || (hasSemicolon && node.type === 'atrule' && !node.nodes)
  }
  parent.nodes = kept
  parent.raws = { after: '', semicolon: false }
}

function compactDeclaration(node: Declaration): void {
  node.value = VERBATIM_PROPERTY.test(node.prop)
    ? trim(asWritten(node.value, node.raws.value)) || ' '
    : compactValue(withoutComments(node.value, node.raws.value))
  // PostCSS keeps the `*` or `_` of an Internet Explorer hack with the white space before it.
  node.raws = { before: node.raws.before?.replace(/[ \t\n\r\f;]/g, '') ?? '', between: ':' }
  if (node.important) node.raws.important = '!important'
}

function compactRule(node: Rule | AtRule, before: string): void {
  if (node.type === 'rule')
    node.selector = compactSelector(withoutComments(node.selector, node.raws.selector))
  else node.params = compactValue(withoutComments(node.params, node.raws.params))
  if (node.nodes) compactChildren(node)
  node.raws = { before, between: '', after: '', semicolon: false }
}

/** PostCSS drops comments and the last spaces from a text, even an escaped space, and keeps the original in `raws`. */
function asWritten(text: string, raw: Raw): string {
  const written = raw?.value === text ? raw.raw : text
  return ENDS_IN_BACKSLASH.test(written) ? `${written} ` : written
}

/** An escape would take the space after a comment for its own end, and a style query compares comments too. */
function withoutComments(text: string, raw: Raw): string {
  return /\\|style\(/i.test(text) ? asWritten(text, raw) : text
}

function isEmpty(node: Rule | AtRule | Declaration): boolean {
  if (node.type === 'decl' || node.nodes?.length !== 0) return false
  return node.type === 'rule' || REMOVABLE_WHEN_EMPTY.test(node.name)
}
