import type { Node, Program } from 'oxc-parser'
import {
  edit,
  freeReferences,
  generated,
  isFunction,
  literal,
  parseScript,
  stringValue,
  walk,
} from '../../base'
import type { Code, Edit } from '../../base'

export interface RequireCall {
  request: string
  start: number
  end: number
  /** `later` is inside a function that is not called on the spot; `never` is in a dead branch. */
  runs: 'now' | 'later' | 'never'
}

/** A module that some code loads. */
export type Requirement = Pick<RequireCall, 'request' | 'runs'>

export function findRequires(text: string, file: string): RequireCall[] {
  if (!text.includes('require')) return []
  return requiresIn(parseScript({ code: generated(text), lang: 'js' }, file).program)
}

export function listed(calls: RequireCall[]): Requirement[] {
  return calls.map(({ request, runs }) => ({ request, runs }))
}

/** The `require('…')` calls of a program, in source order. */
export function requiresIn(program: Program): RequireCall[] {
  const calls: RequireCall[] = []
  const calledOnTheSpot = new Set<Node>()
  const dead = new Set<Node | null>()
  let mentions = 0
  walk<RequireCall['runs']>(program, 'now', (node, outer) => {
    const runs = dead.has(node) ? 'never' : outer
    if (node.type === 'Identifier' && node.name === 'require') mentions++
    else if (node.type === 'CallExpression') {
      const { callee } = node
      const request = stringValue(requiredBy(node))
      if (request) calls.push({ request, start: node.start, end: node.end, runs })
      calledOnTheSpot.add(callee.type === 'MemberExpression' ? callee.object : callee)
    } else if (node.type === 'IfStatement' || node.type === 'ConditionalExpression') {
      const test = truthOf(node.test)
      if (test !== undefined) dead.add(test ? node.alternate : node.consequent)
    } else if (node.type === 'LogicalExpression' && node.operator !== '??') {
      if (truthOf(node.left) === (node.operator === '||')) dead.add(node.right)
    }
    return runs === 'now' && isFunction(node) && !calledOnTheSpot.has(node) ? 'later' : runs
  })
  return mentions > calls.length ? withoutLocalCalls(calls, program) : calls
}

/** A prebuilt bundle has a `require` of its own. A UMD wrapper has one too, and passes the real one to it. */
function withoutLocalCalls(calls: RequireCall[], program: Program): RequireCall[] {
  if (program.body.some(redeclaresRequire)) return calls
  const passed = new Set<number>()
  const replacements = new Set<Node>()
  const uses = freeReferences(program, (node) => {
    // `require = track(require)`, which every component has for HMR, gives it no second name.
    if (node.type === 'AssignmentExpression' && isRequire(node.left)) replacements.add(node.right)
    if (replacements.has(node)) return
    for (const value of valuesPassedBy(node)) if (value?.type === 'Identifier') passed.add(value.start)
  })
  const free = uses.filter(({ name }) => name === 'require').map(({ start }) => start)
  if (free.some((start) => passed.has(start))) return calls
  return calls.filter(({ start, end }) => free.some((at) => start <= at && at < end))
}

/** At the top of CommonJS, `var require` is the real one still. */
function redeclaresRequire(node: Node): boolean {
  if (node.type !== 'VariableDeclaration' || node.kind !== 'var') return false
  return node.declarations.some(({ id }) => isRequire(id))
}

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
    // Not its outcomes: a bundle keeps `typeof require == 'function' && require` for the modules that it lacks.
    case 'VariableDeclarator':
      return [node.init]
    default:
      return []
  }
}

function outcomesOf(node: Node): Node[] {
  if (node.type === 'ConditionalExpression') return [node.consequent, node.alternate].flatMap(outcomesOf)
  return node.type === 'LogicalExpression' ? [node.left, node.right].flatMap(outcomesOf) : [node]
}

/** Whether a test passes, if constants alone decide that. */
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

/** Respells every import, export and `require` of another module. */
export function replaceRequests(code: Code, file: string, replace: (request: string) => string): Code {
  const edits: Edit[] = []
  walk(parseScript({ code, lang: 'js' }, file).program, true, (node) => {
    const source = requiredBy(node) ?? ('source' in node ? (node.source as Node | null) : null)
    const request = source && stringValue(source)
    const respelled = request && replace(request)
    if (respelled && respelled !== request)
      edits.push({ start: source.start, end: source.end, text: literal(respelled) })
    return true
  })
  return edit(code, edits)
}

export function requiredBy(node: Node): Node | undefined {
  return node.type === 'CallExpression' && isRequire(node.callee) ? node.arguments[0] : undefined
}

const isRequire = (node: Node): boolean => node.type === 'Identifier' && node.name === 'require'
