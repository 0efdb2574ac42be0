import type { Node } from 'oxc-parser'
import {
  RENDER_CODE,
  concat,
  isFunction,
  namesInPattern,
  parseScript,
  slice,
  unusedName,
  walk,
} from '../../base'
import type { Code, Script } from '../../base'

/** Levels of the syntax tree. Babel's parser overflows the stack at a few hundred, and Browserify's soon after. */
const MAX_NESTING = 80

/** A piece of the code, with the pieces that are lifted out of it. */
interface Piece {
  start: number
  end: number
  inner: Piece[]
  /** The variables around it, which it must be given. */
  variables: string[]
}

/**
 * Render code nests as its template does. This lifts Vue's deep calls out into functions of their own, which
 * go at the end of the top-level function around them. What cannot move safely stays, for a parser to judge.
 */
export function flatten(script: Script, file: string): Code {
  const { code } = script
  const prefix = unusedName('_lifted', code.text)
  const parts: (Code | string)[] = []
  let done = 0
  walk(parseScript(script, file, RENDER_CODE).program, true, (node) => {
    if (!isFunction(node) || !('body' in node) || (node.body as Node).type !== 'BlockStatement') return true
    const body = { ...findPieces(node.body as Node, code.text), start: done, end: node.end - 1 }
    const lifted: (Code | string)[][] = []
    parts.push(...rewrite(body, lifted), ...lifted.flat())
    done = body.end
    return false
  })
  return concat([...parts, slice(code, done)])

  function rewrite({ start, end, inner }: Piece, lifted: (Code | string)[][]): (Code | string)[] {
    const upToEachCall = inner.flatMap((piece, index) => {
      const name = `${prefix}${piece.start}`
      lifted.push([`;\nfunction ${name}(${piece.variables}) { return `, ...rewrite(piece, lifted), ' }\n'])
      return [
        slice(code, inner[index - 1]?.end ?? start, piece.start),
        `${name}.call(${['this', ...piece.variables]})`,
      ]
    })
    return [...upToEachCall, slice(code, inner.at(-1)?.end ?? start, end)]
  }
}

/** Vue's calls that make vnodes or markup, from a first argument that may be the user's. */
const MAKES = /^_(?:[clt]|create(?:Element)?(?:VNode|Block)|render(?:List|Slot)|ssr(?:List|Render\w+))$/
/** Vue's calls whose first argument is Vue's too. */
const WRAPS = /^_(?:[bgou]|with(?:Ctx|Directives|Memo)|createSlots|push|ssrNode)$/

function calleeOf(node: Node): string {
  return node.type === 'CallExpression' && node.callee.type === 'Identifier' ? node.callee.name : ''
}

/** Whether more of the template can lie inside. Handlers and bindings are properties, as slots are. */
function mayHoldVNodes(node: Node): boolean {
  if (node.type === 'CallExpression') return MAKES.test(calleeOf(node)) || WRAPS.test(calleeOf(node))
  if (node.type !== 'Property' || calleeOf(node.value) === '_withCtx') return true
  return node.key.type === 'Identifier' && /^(?:scopedSlots|fn|default|fallback)$/.test(node.key.name)
}

/** Only Vue's own functions are entered. None is async or a generator, so no `await` or `yield` can move. */
function findPieces(body: Node, text: string): Piece {
  const whole: Piece = { start: body.start, end: body.end, inner: [], variables: [] }
  const assigned = namesAssignedIn(body)
  const users = new Set<unknown>()
  walk(body, { piece: whole, depth: 0, variables: [] as string[] }, (node, { piece, depth, ...outer }) => {
    if (users.has(node) || !mayHoldVNodes(node)) return false
    if ('test' in node) users.add(node.test)
    if ('arguments' in node && MAKES.test(calleeOf(node))) users.add(node.arguments[0])
    // The body's own variables stay in reach of what is lifted. One that is being declared has no value yet.
    const unset = node.type === 'VariableDeclarator' ? namesInPattern(node.id) : []
    const known = node === body ? [] : [...outer.variables, ...namesDeclaredBy(node)]
    const variables = [...new Set(known)].filter((name) => !unset.includes(name))
    const stay = { piece, variables, depth: depth + 1 }
    if (depth < MAX_NESTING || node.type !== 'CallExpression') return stay
    const words = new Set(text.slice(node.start, node.end).match(/[\p{ID_Continue}$]+/gu))
    const used = variables.filter((name) => words.has(name))
    if (used.some((name) => assigned.has(name)) || (words.has('arguments') && readsArguments(node)))
      return stay
    const inner: Piece = { start: node.start, end: node.end, inner: [], variables: used }
    piece.inner.push(inner)
    return { piece: inner, variables, depth: 0 }
  })
  return whole
}

/** A lifted piece gets copies of its variables, which an assignment on either side would miss. */
function namesAssignedIn(body: Node): Set<string> {
  const targets: Node[] = []
  walk(body, 0, (node) => {
    if (node.type === 'UpdateExpression') return targets.push(node.argument)
    return /^(?:AssignmentExpression|For(?:In|Of)Statement)$/.test(node.type) && 'left' in node
      ? targets.push(node.left)
      : 0
  })
  return new Set(targets.flatMap(namesInPattern))
}

function readsArguments(call: Node): boolean {
  let reads = false
  walk(call, true, (node) => {
    reads ||= node.type === 'Identifier' && node.name === 'arguments'
    return node.type !== 'FunctionExpression'
  })
  return reads
}

function namesDeclaredBy(node: Node): string[] {
  if ('params' in node && isFunction(node)) return (node.params as Node[]).flatMap(namesInPattern)
  if (node.type !== 'BlockStatement') return []
  return node.body.flatMap((statement) =>
    statement.type === 'VariableDeclaration'
      ? statement.declarations.flatMap(({ id }) => namesInPattern(id))
      : [],
  )
}
