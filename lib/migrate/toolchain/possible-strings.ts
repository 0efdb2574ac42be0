import type { Node } from 'oxc-parser'
import { getOrCreate, isFunction, namesInPattern, stringValue } from '../../base'

/** Finds the strings that an expression may give, through conditions and the variables of its file. */
export class PossibleStrings {
  private readonly assigned = new Map<string, Node[]>()
  /** Scopes are not told apart, so a name that is declared twice is not followed. */
  private readonly declarationCounts = new Map<string, number>()

  /** Call this for every node of the file, before `of`. */
  visit(node: Node): void {
    for (const name of patternsDeclaredBy(node).flatMap(namesInPattern))
      this.declarationCounts.set(name, (this.declarationCounts.get(name) ?? 0) + 1)
    if (node.type === 'VariableDeclarator' && node.init) this.assign(node.id, node.init)
    if (node.type === 'AssignmentExpression' && node.operator === '=') this.assign(node.left, node.right)
  }

  of(expressions: Node[]): { text: string; start: number }[] {
    const reached = new Set(expressions)
    for (const node of reached) for (const next of this.alternativesOf(node)) reached.add(next)
    return [...reached].flatMap((node) => {
      const text = stringValue(node)
      return text ? { text, start: node.start } : []
    })
  }

  private assign(target: Node, value: Node): void {
    if (target.type === 'Identifier') getOrCreate(this.assigned, target.name, () => []).push(value)
  }

  private alternativesOf(node: Node): Node[] {
    if (node.type === 'ConditionalExpression') return [node.consequent, node.alternate]
    if (node.type === 'LogicalExpression') return [node.left, node.right]
    if (node.type === 'ParenthesizedExpression') return [node.expression]
    if (node.type !== 'Identifier' || this.declarationCounts.get(node.name) !== 1) return []
    return this.assigned.get(node.name) ?? []
  }
}

function patternsDeclaredBy(node: Node): Node[] {
  if (node.type === 'VariableDeclarator') return [node.id]
  return isFunction(node) && 'params' in node ? (node.params as Node[]) : []
}
