// Finds and rewrites `require` calls.
import type { Node, Program } from 'oxc-parser'
import {
  edit,
  freeReferences,
  generatedCode,
  isFunction,
  literal,
  parseScript,
  stringValue,
  walk,
} from '../../base'
import type { Code, Edit } from '../../base'

interface RequireCall {
  request: string
  start: number
  end: number
  /** The offset of the word `require`, which may be in parentheses. */
  calleeStart: number
  /**
   * `now` runs at load time, `later` is in a function that is not immediately invoked,
   * and `never` is in a dead branch.
   */
  runs: 'now' | 'later' | 'never'
}

/** A module that some code loads. */
export type Requirement = Pick<RequireCall, 'request' | 'runs'>

/** As a whole word, since most components have `required` among their props. */
export const mentionsRequire = (text: string): boolean => /\brequire\b/.test(text)

export function findRequires(text: string, file: string): RequireCall[] {
  if (!mentionsRequire(text)) return []
  return requiresIn(parseScript({ code: generatedCode(text), lang: 'js' }, file).program)
}

/** The calls without their positions, which are not worth caching. */
export function toRequirements(calls: RequireCall[]): Requirement[] {
  return calls.map(({ request, runs }) => ({ request, runs }))
}

/** The `require('…')` calls of a program, in source order. */
export function requiresIn(program: Program): RequireCall[] {
  const calls: RequireCall[] = []
  const immediatelyInvoked = new Set<Node>()
  const dead = new Set<Node | null>()
  let mentions = 0
  walk<RequireCall['runs']>(program, 'now', (node, outer) => {
    const runs = dead.has(node) ? 'never' : outer
    if (node.type === 'Identifier' && node.name === 'require') mentions++
    else if (node.type === 'CallExpression') {
      const { callee } = node
      const request = stringValue(requireArgumentOf(node))
      if (request) calls.push({ request, start: node.start, end: node.end, calleeStart: callee.start, runs })
      immediatelyInvoked.add(callee.type === 'MemberExpression' ? callee.object : callee)
    } else if (node.type === 'IfStatement' || node.type === 'ConditionalExpression') {
      const test = truthOf(node.test)
      if (test !== undefined) dead.add(test ? node.alternate : node.consequent)
    } else if (node.type === 'LogicalExpression' && node.operator !== '??') {
      if (truthOf(node.left) === (node.operator === '||')) dead.add(node.right)
    }
    return runs === 'now' && isFunction(node) && !immediatelyInvoked.has(node) ? 'later' : runs
  })
  return mentions > calls.length ? withoutLocalCalls(calls, program) : calls
}

/**
 * Drops the calls of a local function named `require`, such as a prebuilt bundle has. If the real `require`
 * is passed anywhere, as by a UMD wrapper, a local one may be the same function, and all calls are kept.
 */
function withoutLocalCalls(calls: RequireCall[], program: Program): RequireCall[] {
  if (program.body.some(redeclaresRequire)) return calls
  const passed = new Set<number>()
  const replacements = new Set<Node>()
  const uses = freeReferences(program, (node) => {
    // Every component has `require = track(require)` for HMR, which does not count as passing it on.
    if (node.type === 'AssignmentExpression' && isRequire(node.left)) replacements.add(node.right)
    if (replacements.has(node)) return
    for (const value of valuesPassedBy(node)) if (value?.type === 'Identifier') passed.add(value.start)
  })
  const free = uses.filter(({ name }) => name === 'require').map(({ start }) => start)
  if (free.some((start) => passed.has(start))) return calls
  const freeStarts = new Set(free)
  return calls.filter(({ calleeStart }) => freeStarts.has(calleeStart))
}

/** A top-level `var require` in CommonJS redeclares the wrapper's parameter, so it is still the real one. */
function redeclaresRequire(node: Node): boolean {
  if (node.type !== 'VariableDeclaration' || node.kind !== 'var') return false
  return node.declarations.some(({ id }) => isRequire(id))
}

/** The expressions whose values a node passes on or stores. */
function valuesPassedBy(node: Node): (Node | null)[] {
  switch (node.type) {
    case 'CallExpression':
    case 'NewExpression':
      return node.arguments.flatMap(outcomesOf)
    case 'ArrayExpression':
      return node.elements
    case 'Property':
      return [node.value]
    case 'AssignmentExpression':
      return [node.right]
    // Without `outcomesOf`: a prebuilt bundle stores
    // `typeof require == 'function' && require` only as a fallback.
    case 'VariableDeclarator':
      return [node.init]
    default:
      return []
  }
}

/** The operands that a conditional or logical expression may evaluate to. */
function outcomesOf(node: Node): Node[] {
  if (node.type === 'ConditionalExpression') return [node.consequent, node.alternate].flatMap(outcomesOf)
  return node.type === 'LogicalExpression' ? [node.left, node.right].flatMap(outcomesOf) : [node]
}

/** Whether a condition is truthy. Undefined unless literals alone decide it. */
function truthOf(node: Node): boolean | undefined {
  if (node.type === 'Literal') return 'regex' in node || Boolean(node.value)
  if (node.type === 'UnaryExpression' && node.operator === 'void') return false
  if (node.type === 'UnaryExpression' && node.operator === '!') {
    const operand = truthOf(node.argument)
    return operand === undefined ? undefined : !operand
  }
  if (node.type === 'LogicalExpression' && node.operator !== '??') {
    const decisive = node.operator === '||'
    const left = truthOf(node.left)
    const right = truthOf(node.right)
    if (left === decisive || right === decisive) return decisive
    return left === right ? left : undefined
  }
  if (node.type !== 'BinaryExpression' || !/^[=!]==?$/.test(node.operator)) return undefined
  const { left, right, operator } = node
  if (left.type !== 'Literal' || right.type !== 'Literal' || typeof left.value !== typeof right.value) {
    return undefined
  }
  return (left.value === right.value) === operator.startsWith('=')
}

/** Edits that replace each live call for which `replace` returns an expression. */
export function replacing(calls: RequireCall[], replace: (call: RequireCall) => string | undefined): Edit[] {
  return calls.flatMap((call) => {
    const text = call.runs === 'never' ? undefined : replace(call)
    return text === undefined ? [] : { ...call, text }
  })
}

/** Rewrites the request of every import, re-export and `require`. */
export function replaceRequests(code: Code, file: string, replace: (request: string) => string): Code {
  const edits: Edit[] = []
  walk(parseScript({ code, lang: 'js' }, file).program, true, (node) => {
    const source = requireArgumentOf(node) ?? ('source' in node ? (node.source as Node | null) : null)
    const request = source && stringValue(source)
    const respelled = request && replace(request)
    if (respelled && respelled !== request)
      edits.push({ start: source.start, end: source.end, text: literal(respelled) })
    return true
  })
  return edit(code, edits)
}

/** The argument of a `require(…)` call. Undefined for any other node. */
export function requireArgumentOf(node: Node): Node | undefined {
  return node.type === 'CallExpression' && isRequire(node.callee) ? node.arguments[0] : undefined
}

const isRequire = (node: Node): boolean => node.type === 'Identifier' && node.name === 'require'
