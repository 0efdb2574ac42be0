// Tree shaking through `require`. Rolldown keeps every export of a required ES module, though most CommonJS
// reads only a few, by name.
import type { Node, Program } from 'oxc-parser'
import { getOrCreate, stringValue, walk } from '../base'
import { propertyNameOf } from '../compile/javascript/constants'
import { requireArgumentOf } from '../compile/javascript/requires'

/** The names that a program reads from each module it requires. Undefined for a module that is used in any other way. */
export function namesRequired(program: Program): Map<string, string[] | undefined> {
  const parents = new Map<Node, Node>()
  const variables = new Map<string, Node[]>()
  const calls = new Map<string, Node[]>()
  walk<Node>(program, program, (node, parent) => {
    parents.set(node, parent)
    const request = stringValue(requireArgumentOf(node))
    if (request) getOrCreate(calls, request, () => []).push(node)
    if (node.type === 'Identifier' && !isKey(node, parent))
      getOrCreate(variables, node.name, () => []).push(node)
    return node
  })

  /** Where the result of a call is used. Scopes are ignored, so another variable of that name only keeps more exports. */
  function usesOf(call: Node): Node[] {
    const parent = parents.get(call)!
    if (parent.type !== 'VariableDeclarator' || parent.id.type !== 'Identifier') return [call]
    if (parents.get(parents.get(parent)!)!.type === 'ExportNamedDeclaration') return [call]
    const isDeclared = (node: Node) => Reflect.get(parents.get(node)!, 'id') === node
    return variables.get(parent.id.name)!.filter((node) => !isDeclared(node))
  }

  const names = new Map<string, string[] | undefined>()
  for (const [request, nodes] of calls) {
    const read = nodes.flatMap(usesOf).map((node) => namesReadFrom(node, parents))
    names.set(request, read.includes(undefined) ? undefined : [...new Set(read.flat() as string[])])
  }
  return names
}

function isKey(node: Node, parent: Node): boolean {
  if (parent.type === 'MemberExpression') return !parent.computed && parent.property === node
  return 'key' in parent && 'computed' in parent && !parent.computed && parent.key === node
}

/** `['a']` for `value.a` or `const { a } = value`. Undefined if the whole object may be needed. */
function namesReadFrom(value: Node, parents: Map<Node, Node>): string[] | undefined {
  const parent = parents.get(value)!
  if (parent.type === 'ExpressionStatement') return []
  if (parent.type === 'VariableDeclarator' && parent.id.type === 'ObjectPattern') {
    const names = parent.id.properties.map(
      (item) => item.type === 'Property' && propertyNameOf(item.key, item.computed),
    )
    return names.every(Boolean) ? (names as string[]) : undefined
  }
  if (parent.type !== 'MemberExpression' || parent.object !== value) return undefined
  const outer = parents.get(parent)!
  const isWritten =
    outer.type === 'UpdateExpression' || (outer.type === 'AssignmentExpression' && outer.left === parent)
  const name = propertyNameOf(parent.property, parent.computed)
  return name && !isWritten && name !== '__esModule' && !(name in Object.prototype) ? [name] : undefined
}
