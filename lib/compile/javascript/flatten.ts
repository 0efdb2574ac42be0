// Flattens the render code of a deeply nested template, so that recursive parsers can read it.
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

/**
 * In levels of the syntax tree.
 * Babel's parser overflows the stack at a few hundred, and Browserify's soon after.
 */
const MAX_NESTING = 80

/** A range of the code. `inner` lists the calls that are lifted out of it into functions. */
interface Piece {
  start: number
  end: number
  inner: Piece[]
  /** The outer variables that it uses, which become its function's parameters. */
  variables: string[]
}

/**
 * Moves each deeply nested call of Vue's into a function of its own, at the end of the enclosing top-level
 * function. A call that cannot be moved safely stays where it is.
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

  /**
   * A piece's code, with a call in place of each inner piece. The functions for those are added to `lifted`.
   */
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

/** Vue's helpers that create vnodes or markup. Their first argument may be an expression of the user's. */
const CREATES_VNODES =
  /^_(?:[clt]|create(?:Element)?(?:VNode|Block)|render(?:List|Slot)|ssr(?:List|Render\w+))$/
/** Vue's helpers whose first argument is generated code too. */
const WRAPS_VNODES = /^_(?:[bgou]|with(?:Ctx|Directives|Memo)|createSlots|push|ssrNode)$/

function calleeOf(node: Node): string {
  return node.type === 'CallExpression' && node.callee.type === 'Identifier' ? node.callee.name : ''
}

/**
 * Whether a node may contain more of the template.
 * Among properties only slots do, unlike handlers and bindings.
 */
function mayHoldVNodes(node: Node): boolean {
  if (node.type === 'CallExpression')
    return CREATES_VNODES.test(calleeOf(node)) || WRAPS_VNODES.test(calleeOf(node))
  if (node.type !== 'Property' || calleeOf(node.value) === '_withCtx') return true
  return node.key.type === 'Identifier' && /^(?:scopedSlots|fn|default|fallback)$/.test(node.key.name)
}

/** Picks the calls to lift. Only Vue's own functions are entered, so no `await` or `yield` is ever moved. */
function findPieces(body: Node, text: string): Piece {
  const whole: Piece = { start: body.start, end: body.end, inner: [], variables: [] }
  const assigned = namesAssignedIn(body)
  const userExpressions = new Set<unknown>()
  walk(body, { piece: whole, depth: 0, variables: [] as string[] }, (node, { piece, depth, ...outer }) => {
    if (userExpressions.has(node) || !mayHoldVNodes(node)) return false
    if ('test' in node) userExpressions.add(node.test)
    if ('arguments' in node && CREATES_VNODES.test(calleeOf(node))) userExpressions.add(node.arguments[0])
    // Lifted functions can see the body's own variables.
    // A variable that is being declared cannot be passed yet.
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

/** A call that uses one of these variables cannot be lifted, because its function would get only a copy. */
function namesAssignedIn(body: Node): Set<string> {
  const targets: Node[] = []
  walk(body, true, (node) => {
    if (node.type === 'UpdateExpression') targets.push(node.argument)
    else if (/^(?:AssignmentExpression|For(?:In|Of)Statement)$/.test(node.type) && 'left' in node)
      targets.push(node.left)
    return true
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
