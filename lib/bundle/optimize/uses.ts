// What a CommonJS module does with each module that it requires. Only the names that it reads need be kept.
import type { Node, Program } from 'oxc-parser'
import { getOrCreate, isFunction, stringValue, walk } from '../../base'
import { nameOf } from '../../compile/javascript/constants'
import { requiredBy } from '../../compile/javascript/requires'

export interface Use {
  request: string
  call: Node
  /** The call with what surrounds it in a converted `import()`. */
  lazy?: { whole: Node; opening: Node }
  /** The names that are read from the module, if that is all that happens to it. */
  names?: string[]
  /** The variable that holds the module. */
  holder?: { name: string; declarator: Node }
}

/** In source order. */
export function usesIn(program: Program): Use[] {
  const parents = new Map<Node, Node>()
  const variables = new Map<string, Node[]>()
  const calls: Node[] = []
  walk<Node>(program, program, (node, parent) => {
    parents.set(node, parent)
    if (stringValue(requiredBy(node))) calls.push(node)
    const isKey =
      'computed' in parent &&
      !parent.computed &&
      Object(parent)['key' in parent ? 'key' : 'property'] === node
    if (node.type === 'Identifier' && !isKey) getOrCreate(variables, node.name, () => []).push(node)
    return node
  })

  /** A call with swc's interop around it, which an ES module does not need. */
  function withInterop(call: Node): Node {
    const outer = parents.get(call)!
    const isInterop = outer.type === 'CallExpression' && /^_interop_require_/.test(Object(outer.callee).name)
    return isInterop ? outer : call
  }

  function namesReadFrom(value: Node): string[] | undefined {
    const parent = parents.get(value)!
    if (parent.type === 'ExpressionStatement') return []
    if (parent.type === 'VariableDeclarator' && parent.id.type === 'ObjectPattern') {
      const names = parent.id.properties.map(
        (item) => item.type === 'Property' && nameOf(item.key, item.computed),
      )
      return names.every(Boolean) ? (names as string[]) : undefined
    }
    if (parent.type !== 'MemberExpression' || parent.object !== value) return undefined
    const around = parents.get(parent)!
    const isWritten =
      Object(around).left === parent ? around.type.startsWith('Assign') : around.type === 'UpdateExpression'
    const name = nameOf(parent.property, parent.computed)
    return name && !isWritten && name !== '__esModule' && !(name in Object.prototype) ? [name] : undefined
  }

  // By name, across scopes: any other use of the name keeps the whole module.
  const holders = new Map<Node, string>()
  for (const call of calls) {
    const declarator = parents.get(withInterop(call))!
    if (declarator.type === 'VariableDeclarator' && declarator.id.type === 'Identifier')
      holders.set(declarator.id, stringValue(requiredBy(call))!)
  }

  return calls.map((call) => {
    const value = withInterop(call)
    const use = { request: stringValue(requiredBy(call))!, call, lazy: lazyAround(call, parents) }
    const declarator = parents.get(value)!
    if (declarator.type !== 'VariableDeclarator' || declarator.id.type !== 'Identifier')
      return { ...use, names: namesReadFrom(value) }
    const { name } = declarator.id
    const mentions = variables.get(name)!
    const read = mentions.filter((node) => !holders.has(node)).map(namesReadFrom)
    if (read.includes(undefined)) return use
    const isOneModule = mentions.every((node) => (holders.get(node) ?? use.request) === use.request)
    return {
      ...use,
      names: [...new Set(read.flat() as string[])],
      ...(isOneModule && { holder: { name, declarator } }),
    }
  })
}

/** swc writes `import(a)` as `Promise.resolve().then(() => interop(require(a)))`. */
function lazyAround(call: Node, parents: Map<Node, Node>): Use['lazy'] {
  let node = call
  while (/^(?:Call|Logical|Member)Expression$|^ReturnStatement$/.test(node.type)) node = parents.get(node)!
  const callback = node.type === 'BlockStatement' && node.body.length === 1 ? parents.get(node)! : node
  const whole = parents.get(callback)!
  if (!isFunction(callback) || whole.type !== 'CallExpression' || whole.callee.type !== 'MemberExpression')
    return undefined
  const { object: opening, property } = whole.callee
  const promise =
    opening.type === 'CallExpression' && opening.arguments.length === 0 && Object(opening.callee)
  const isResolved = promise && promise.object?.name === 'Promise' && promise.property.name === 'resolve'
  return isResolved && Object(property).name === 'then' ? { whole, opening } : undefined
}
