// Enough scope analysis to tell a global from a local. eslint-scope would add 3% to a Vue 2 build.
import type { Node } from 'oxc-parser'
import { isFunction, walk } from './ast'

interface Scope {
  names: Set<string>
  outer?: Scope
  /** Whether `var` declarations are hoisted to this scope. */
  isFunction: boolean
}

interface VariableUse {
  name: string
  start: number
  end: number
  /** The identifier is both key and value, as in `{ a }`. */
  isShorthand: boolean
}

const BLOCK_SCOPE = /^(?:BlockStatement|For\w*Statement|SwitchStatement|CatchClause|ClassExpression)$/
const VAR_SCOPE = /^(?:StaticBlock|TSModuleBlock)$/
const DECLARES_IN_OUTER_SCOPE = /^(?:(?:Function|Class|TSEnum|TSModule|TSImportEquals)Declaration)$/
const TYPE_SYNTAX =
  /^TS(?:Type(?:Annotation|Parameter\w+|Alias\w+|Reference|Literal|Query)|Interface\w+|Declare\w+)$/

/** Lists the uses of variables that the code does not declare. `visit` is called for each node on the way. */
export function freeReferences(root: Node, visit?: (node: Node) => void): VariableUse[] {
  const uses: [VariableUse, Scope][] = []
  // Identifiers that name a property, a label or an enum member.
  const nonVariables = new Set<unknown>()
  const shorthands = new Set<number>()
  const declare = (scope: Scope, pattern: Node | null | undefined): void => {
    for (const name of namesInPattern(pattern)) scope.names.add(name)
  }

  walk<Scope>(root, { names: new Set(), isFunction: true }, (node, outer) => {
    visit?.(node)
    const { type } = node
    if (type === 'Identifier') {
      const { name, start, end } = node
      if (!nonVariables.has(node))
        uses.push([{ name, start, end, isShorthand: shorthands.has(start) }, outer])
      return false
    }
    if (type === 'Literal' || type === 'MetaProperty') return false
    // A fast exit for a common node that declares nothing.
    if (type === 'CallExpression') return outer
    if ('computed' in node && !node.computed) {
      if ('key' in node) nonVariables.add(node.key)
      else if ('property' in node) nonVariables.add(node.property)
    }
    if (type === 'Property' && node.shorthand) shorthands.add(node.start)
    if (type === 'MemberExpression' || type === 'Property') return outer
    if (TYPE_SYNTAX.test(type) || ('declare' in node && node.declare) || type === 'ExportAllDeclaration')
      return false
    if ('label' in node) nonVariables.add(node.label)
    if (type === 'TSEnumMember') nonVariables.add(node.id)
    if (type.endsWith('Specifier')) {
      if (type !== 'ExportSpecifier') declare(outer, (node as { local: Node }).local)
      return false
    }
    if (type === 'VariableDeclaration') {
      let scope = outer
      while (node.kind === 'var' && !scope.isFunction) scope = scope.outer!
      for (const { id } of node.declarations) declare(scope, id)
    }
    const isVarScope = isFunction(node) || VAR_SCOPE.test(type)
    const scope =
      isVarScope || BLOCK_SCOPE.test(type)
        ? { names: new Set<string>(), outer, isFunction: isVarScope }
        : outer
    if ('id' in node && /Declaration$|Expression$/.test(type))
      declare(DECLARES_IN_OUTER_SCOPE.test(type) ? outer : scope, node.id as Node)
    if ('params' in node && isVarScope)
      for (const parameter of node.params as Node[]) declare(scope, parameter)
    if (type === 'CatchClause') declare(scope, node.param)
    return scope
  })

  // Resolved after the walk, because a declaration may come after its use.
  return uses.flatMap(([reference, innermost]) => {
    for (let scope: Scope | undefined = innermost; scope; scope = scope.outer)
      if (scope.names.has(reference.name)) return []
    return reference
  })
}

/** The variables that a pattern declares or assigns. */
export function namesInPattern(node: Node | null | undefined): string[] {
  if (node?.type === 'Identifier') return [node.name]
  if (node?.type === 'ObjectPattern') return node.properties.flatMap(namesInPattern)
  if (node?.type === 'ArrayPattern') return node.elements.flatMap(namesInPattern)
  if (node?.type === 'Property') return namesInPattern(node.value)
  if (node?.type === 'AssignmentPattern') return namesInPattern(node.left)
  if (node?.type === 'RestElement') return namesInPattern(node.argument)
  if (node?.type === 'TSParameterProperty') return namesInPattern(node.parameter)
  return node?.type.startsWith('TS') && 'expression' in node ? namesInPattern(node.expression as Node) : []
}
