import type { Node } from 'oxc-parser'
import { getOrCreate, isFunction, namesInPattern, once, stringValue, walk } from '../../base'

/** Finds the strings that an expression may give, through conditions and the variables of its file. */
export class PossibleStrings {
  /** Lazy, because most files are never asked about a variable. */
  private readonly variables = once(() => valuesOfVariables(this.program))

  constructor(private readonly program: Node) {}

  of(expressions: Node[]): { text: string; start: number }[] {
    const reached = new Set(expressions)
    for (const node of reached) for (const next of this.alternativesOf(node)) reached.add(next)
    return [...reached].flatMap((node) => {
      const text = stringValue(node)
      return text ? { text, start: node.start } : []
    })
  }

  private alternativesOf(node: Node): Node[] {
    if (node.type === 'ConditionalExpression') return [node.consequent, node.alternate]
    if (node.type === 'LogicalExpression') return [node.left, node.right]
    return node.type === 'Identifier' ? (this.variables().get(node.name) ?? []) : []
  }
}

/** All that is assigned to each variable. Scopes are not told apart, so only names that are declared once are listed. */
function valuesOfVariables(program: Node): Map<string, Node[]> {
  const values = new Map<string, Node[]>()
  const declarationCounts = new Map<string, number>()
  const assign = (target: Node, value: Node): void => {
    if (target.type === 'Identifier') getOrCreate(values, target.name, () => []).push(value)
  }
  walk(program, undefined, (node) => {
    for (const name of patternsDeclaredBy(node).flatMap(namesInPattern))
      declarationCounts.set(name, (declarationCounts.get(name) ?? 0) + 1)
    if (node.type === 'VariableDeclarator' && node.init) assign(node.id, node.init)
    if (node.type === 'AssignmentExpression' && node.operator === '=') assign(node.left, node.right)
  })
  return new Map([...values].filter(([name]) => declarationCounts.get(name) === 1))
}

function patternsDeclaredBy(node: Node): Node[] {
  if (node.type === 'VariableDeclarator') return [node.id]
  return isFunction(node) && 'params' in node ? (node.params as Node[]) : []
}
