// Helpers for oxc's syntax trees.
import type { Node } from 'oxc-parser'
import { once } from './util'

const oxc = once(() => require('oxc-parser') as typeof import('oxc-parser'))

/**
 * Walks a tree depth first, in source order. What `visit` returns for a node is passed as `state` to
 * that node's children. Returning `false` skips the children.
 */
export function walk<T>(root: Node, initial: T, visit: (node: Node, state: T) => T | false): void {
  // Iterative, because minified libraries nest deeper than the call stack allows.
  const nodes = [root]
  const { visitorKeys } = oxc()
  const states = [initial]
  for (let node = nodes.pop(); node; node = nodes.pop()) {
    const state = visit(node, states.pop() as T)
    if (state === false) continue
    const keys = visitorKeys[node.type] ?? []
    for (let key = keys.length - 1; key >= 0; key--) {
      const value = (node as unknown as Record<string, Node | (Node | null)[] | null>)[keys[key]]
      const children = Array.isArray(value) ? value : [value]
      for (const child of children.toReversed()) {
        if (!child) continue
        nodes.push(child)
        states.push(state)
      }
    }
  }
}

export function isFunction(node: Node): boolean {
  return /^(?:Function(?:Declaration|Expression)|ArrowFunctionExpression)$/.test(node.type)
}

/** The text of a string literal, or of a template literal without expressions. */
export function stringValue(node: Node | undefined): string | undefined {
  if (node?.type === 'Literal') return typeof node.value === 'string' ? node.value : undefined
  if (node?.type !== 'TemplateLiteral' || node.expressions.length > 0) return undefined
  return node.quasis[0].value.cooked ?? undefined
}
