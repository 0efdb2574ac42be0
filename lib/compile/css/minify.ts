import type { AtRule, ChildNode, Container, Declaration, Root, Rule } from 'postcss'
import { hasOwnSemicolon, hasSemicolonBefore, removeRepeats } from './repeats'
import { compactSelector, compactValue, trim } from './white-space'

/**
 * Other at-rules matter even when empty: `@layer` fixes the layer order,
 * and `@keyframes` overrides an earlier one.
 */
const REMOVABLE_WHEN_EMPTY = /^(?:media|supports|container|scope|starting-style|font-face|page)$/i
/** Scripts and style queries see these values as they were written. */
const VERBATIM_PROPERTY = /^(?:--|initial-value$|result$)/i
const ENDS_IN_BACKSLASH = /(?<!\\)(?:\\\\)*\\$/

type RawValue = Declaration['raws']['value']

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
    // After a stray semicolon, a browser skips everything up to the end of the next block.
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

/**
 * The original text.
 * PostCSS strips comments and trailing spaces, even an escaped one, and keeps the original in `raws`.
 */
function asWritten(text: string, raw: RawValue): string {
  const written = raw?.value === text ? raw.raw : text
  return ENDS_IN_BACKSLASH.test(written) ? `${written} ` : written
}

/**
 * Comments are kept near an escape, which would swallow the space after one,
 * and in `style()`, which compares them.
 */
function withoutComments(text: string, raw: RawValue): string {
  return /\\|style\(/i.test(text) ? asWritten(text, raw) : text
}

function isEmpty(node: Rule | AtRule | Declaration): boolean {
  if (node.type === 'decl' || node.nodes?.length !== 0) return false
  return node.type === 'rule' || REMOVABLE_WHEN_EMPTY.test(node.name)
}
