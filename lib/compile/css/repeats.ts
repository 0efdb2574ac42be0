import type { AtRule, ChildNode, Container } from 'postcss'

/** Conditional group rules. Two with the same name and parameters apply under the same conditions. */
const CONDITION = /^(?:media|supports|container)$/i
/** At-rules of which the last definition wins, so that an earlier copy can go. */
const DEFINITION = /^(?:(?:-\w+-)?keyframes|font-face)$/i

/**
 * Removes each rule that is repeated later, with identical text and under the same conditions. The later copy
 * wins wherever the earlier one would, in any browser, so no knowledge of selectors or properties is needed.
 */
export function removeRepeats(parent: Container, context = '', seen = new Set<string>()): void {
  const kept: ChildNode[] = []
  const nodes = parent.nodes!
  for (let index = nodes.length - 1; index >= 0; index--) {
    const node = nodes[index]
    const isNearSemicolon = followsSemicolon(node, nodes[index - 1]) || hasOwnSemicolon(node)
    if (isNearSemicolon || !isRepeat(node, context, seen)) kept.push(node)
  }
  // Removing nodes one by one takes quadratic time.
  parent.nodes = kept.reverse()
}

/**
 * `context` is the text of the enclosing group rules. `seen` holds the later rules, each with its context.
 */
function isRepeat(node: ChildNode, context: string, seen: Set<string>): boolean {
  if (node.type === 'atrule' && isGroup(node)) {
    removeRepeats(node, `${context}@${node.name} ${node.params}{`, seen)
    return node.nodes!.length === 0 && CONDITION.test(node.name)
  }
  const isRemovable = node.type === 'atrule' ? DEFINITION.test(node.name) : node.type !== 'decl'
  if (!isRemovable) return false
  const text = node.toString()
  // The first mention of a layer fixes its place in the order.
  if (/@layer/i.test(text)) return false
  if (seen.has(context + text)) return true
  seen.add(context + text)
  return false
}

/**
 * Whether rules inside can be compared with those in an equal at-rule.
 * Not so for anonymous layers, which are all distinct.
 */
function isGroup({ name, params, nodes }: AtRule): boolean {
  return nodes !== undefined && (CONDITION.test(name) || (name.toLowerCase() === 'layer' && params !== ''))
}

/** To a browser, a stray semicolon or declaration is the start of the next rule, which it then ignores. */
function followsSemicolon(node: ChildNode, previous: ChildNode | undefined): boolean {
  return (
    hasSemicolonBefore(node) ||
    previous?.type === 'decl' ||
    (previous !== undefined && hasOwnSemicolon(previous))
  )
}

export const hasSemicolonBefore = (node: ChildNode): boolean => Boolean(node.raws.before?.includes(';'))

export const hasOwnSemicolon = (node: ChildNode): boolean =>
  node.type === 'rule' && Boolean(node.raws.ownSemicolon)
