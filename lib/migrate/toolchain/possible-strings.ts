import type { Node } from 'oxc-parser'
import { getOrCreate, stringValue } from '../../base'

/** Finds the strings that an expression may give, through conditions and the variables of its file. */
export class PossibleStrings {
  /** All that is assigned to each name, in any scope. */
  private readonly assigned = new Map<string, Node[]>()

  /** Call this for every node of the file, before `of`. */
  visit(node: Node): void {
    if (node.type === 'VariableDeclarator' && node.init) this.assign(node.id, node.init)
    if (node.type === 'AssignmentExpression' && node.operator === '=') this.assign(node.left, node.right)
  }

  of(expression: Node): string[] {
    const reached = new Set([expression])
    for (const node of reached) for (const next of this.alternativesOf(node)) reached.add(next)
    return [...reached].flatMap((node) => stringValue(node) ?? [])
  }

  private assign(target: Node, value: Node): void {
    if (target.type === 'Identifier') getOrCreate(this.assigned, target.name, () => []).push(value)
  }

  private alternativesOf(node: Node): Node[] {
    if (node.type === 'ConditionalExpression') return [node.consequent, node.alternate]
    if (node.type === 'LogicalExpression') return [node.left, node.right]
    if (node.type === 'ParenthesizedExpression') return [node.expression]
    return node.type === 'Identifier' ? (this.assigned.get(node.name) ?? []) : []
  }
}
