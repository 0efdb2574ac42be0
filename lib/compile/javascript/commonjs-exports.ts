import type { Node, Program } from 'oxc-parser'
import { walk } from '../../base'

/**
 * The named exports of CommonJS code, from `exports.name = …` and `module.exports = { name }`.
 * Node finds the same.
 */
export function namesAssignedToExports(program: Program): string[] {
  const keys: Node[] = []
  walk(program, true, (node) => {
    if (node.type !== 'AssignmentExpression' || node.left.type !== 'MemberExpression') return true
    const { left, right } = node
    if (lastIdentifierOf(left.object) === 'exports') keys.push(left)
    else if (lastIdentifierOf(left) === 'exports' && right.type === 'ObjectExpression') {
      for (const item of right.properties) if (item.type === 'Property' && !item.computed) keys.push(item.key)
    }
    return true
  })
  const names = new Set(keys.flatMap((key) => lastIdentifierOf(key) ?? []))
  names.delete('default')
  return [...names]
}

/** `b` for both `b` and `a.b`. */
function lastIdentifierOf(node: Node): string | undefined {
  if (node.type === 'MemberExpression' && !node.computed) return lastIdentifierOf(node.property)
  return node.type === 'Identifier' ? node.name : undefined
}
