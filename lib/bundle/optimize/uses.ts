// What a CommonJS module does with each module that it requires. Only the names that it reads need be kept.
import type { Node, Program } from 'oxc-parser'
import { freeReferences, getOrCreate, isFunction, stringValue, walk } from '../../base'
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

/** A mention of the module's own `require` that is no call with a string. */
export interface Mention {
  start: number
  end: number
  isShorthand: boolean
  /** Not so for `typeof require` and `require.main`. */
  mayBeCalled: boolean
}

/** In source order. */
export function usesIn(program: Program): { uses: Use[]; mentions: Mention[] } {
  const parents = new Map<Node, Node>()
  const variables = new Map<string, Node[]>()
  let calls: Node[] = []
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

  // A UMD wrapper passes `require` on, and a prebuilt bundle has one of its own.
  const mentions: Mention[] = []
  const named = variables.get('require') ?? []
  if (named.length > calls.length) {
    const free = new Map(freeReferences(program).map((use) => [use.start, use]))
    calls = calls.filter((call) => free.has(Object(call).callee.start))
    for (const node of named) {
      const [use, parent] = [free.get(node.start), parents.get(node)!]
      const mayBeCalled = !/^(?:Unary|Member)Expression$/.test(parent.type)
      if (use && !calls.includes(parent)) mentions.push({ ...use, mayBeCalled })
    }
  }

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

  const uses = calls.map((call): Use => {
    const value = withInterop(call)
    const use = { request: stringValue(requiredBy(call))!, call, lazy: lazyAround(call, parents) }
    const declarator = parents.get(value)!
    if (declarator.type !== 'VariableDeclarator' || declarator.id.type !== 'Identifier')
      return { ...use, names: namesReadFrom(value) }
    const { name } = declarator.id
    const places = variables.get(name)!
    const read = places.filter((node) => !holders.has(node)).map(namesReadFrom)
    if (read.includes(undefined)) return use
    const isOneModule = places.every((node) => (holders.get(node) ?? use.request) === use.request)
    return {
      ...use,
      names: [...new Set(read.flat() as string[])],
      ...(isOneModule && { holder: { name, declarator } }),
    }
  })
  return { uses, mentions }
}

type Loose = ReturnType<ObjectConstructor>

/** swc writes `import(a)` as `Promise.resolve().then(() => interop(require(a)))`. */
function lazyAround(call: Node, parents: Map<Node, Node>): Use['lazy'] {
  let node = call
  const climb = (passes: (parent: Loose) => unknown) => {
    if (passes(Object(parents.get(node)))) node = parents.get(node)!
  }
  // A component is `require(a).__exports || require(a)`. Anything else around the call is the user's own code.
  const isExports = (one: Loose) => one.property?.name === '__exports'
  climb(isExports)
  climb(({ operator, left }) => operator === '||' && isExports(left))
  climb(({ callee }) => /^_+(?:interop|importStar)/i.test(callee?.name ?? callee?.property?.name ?? ''))
  climb(({ type }) => type === 'ReturnStatement')
  node = parents.get(node)!
  const callback = node.type === 'BlockStatement' && node.body.length === 1 ? parents.get(node)! : node
  const whole = parents.get(callback)!
  if (!isFunction(callback) || whole.type !== 'CallExpression' || whole.callee.type !== 'MemberExpression')
    return undefined
  const { object: opening, property } = whole.callee
  const promise =
    opening.type === 'CallExpression' && opening.arguments.length === 0 && Object(opening.callee)
  const isResolved = promise && promise.object?.name === 'Promise' && promise.property.name === 'resolve'
  return isResolved && Object(property).name === 'then' && whole.arguments.length === 1
    ? { whole, opening }
    : undefined
}
