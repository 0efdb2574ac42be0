// Static analysis of a build script: what it requires, which commands it runs, and which options it sets.
import { extname } from 'node:path'
import type { CallExpression, Node } from 'oxc-parser'
import { attempt, isFunction, parseScript, stringValue, walk, codeOfFile, type TextFile } from '../../base'
import { placeAt } from '../files'
import { PossibleStrings } from './possible-strings'
import type { FunctionCall, Mention, ToolSetting } from './types'

interface ScriptFacts {
  mentions: Mention[]
  /** What a `require` of a variable or a condition may load. Node follows these, and Browserify does not. */
  computedRequests: Mention[]
  options: ToolSetting[]
  calls: FunctionCall[]
  /** Strings that may be command lines. */
  shellTexts: { text: string; offset: number }[]
  /** Requests that `.external()` or `.exclude()` keeps out of a bundle. */
  externals: string[]
  /** Requests that `.require()` adds to a bundle. */
  exposed: string[]
}

interface WalkState {
  /** The keys of the objects around a node. */
  keys: string[]
  /** Whether the node is inside a function or a condition. */
  mayNotRun: boolean
}

const CONDITIONAL = /^(?:Try|If|Switch)Statement$|^(?:Conditional|Logical)Expression$/
const RUNS_SHELL = /^(?:exec|execSync|shell|run|task|spawn|spawnSync|execFile|execFileSync)$/

export function scanScript(file: TextFile, language = extname(file.path).slice(1)): ScriptFacts {
  const facts: ScriptFacts = {
    mentions: [],
    computedRequests: [],
    options: [],
    calls: [],
    shellTexts: [],
    externals: [],
    exposed: [],
  }
  const lang = language === 'ts' || language === 'tsx' ? language : 'js'
  const program = attempt(() => parseScript({ code: codeOfFile(file), lang }, file.path).program)
  if (!program) return { ...facts, mentions: quotedStrings(file) }

  const roles = new Map<Node, Partial<Mention>>()
  const callees = new Map<Node, string>()
  const possibleStrings = new PossibleStrings(program)
  const computedRequests: Node[] = []
  walk<WalkState>(program, { keys: [], mayNotRun: false }, (node, { keys, mayNotRun }) => {
    const source = requestOf(node)
    if (source && stringValue(source) === undefined) computedRequests.push(source)
    const mayBeUnbundled = node.type === 'ImportExpression' || lang !== 'js'
    if (source) roles.set(source, { kind: mayNotRun ? 'loaded' : 'required', mayBeUnbundled })
    const transform = transformOf(node)
    if (transform) roles.set(transform.name, { kind: 'loaded', isGlobal: transform.isGlobal })
    if (node.type === 'CallExpression') {
      const { callee } = node
      facts.calls.push({
        name: calleeName(callee),
        // In a chain, every call starts where the first one does.
        place: placeAt(file, callee.type === 'MemberExpression' ? callee.property.start : node.start),
        isMethod: callee.type === 'MemberExpression',
        hasOptions: node.arguments.some(({ type }) => type === 'ObjectExpression'),
      })
      for (const item of argumentsOf(node)) callees.set(item, calleeName(callee))
      noteCall(node, facts)
    }

    const text = stringValue(node)
    if (text && !/\s/.test(text)) {
      facts.mentions.push({
        request: text,
        kind: 'text',
        place: placeAt(file, node.start),
        passedTo: callees.get(node),
        ...roles.get(node),
      })
    }
    const property = propertyOf(node)
    const inner = property ? [...keys, property.key] : keys
    if (property) {
      facts.options.push({
        path: inner.join('.'),
        value: literalValue(property.value),
        possibleStrings: () => possibleStrings.of([property.value]).map(({ text }) => text),
        place: placeAt(file, node.start),
      })
      // grunt-shell and grunt-exec take a command line under these keys.
      if (/^(?:command|cmd)$/.test(property.key)) noteShell([property.value], facts)
    }
    return { keys: inner, mayNotRun: mayNotRun || isFunction(node) || CONDITIONAL.test(node.type) }
  })

  // All at once, so that a variable which many of them use is followed once.
  for (const { text, start } of possibleStrings.of(computedRequests))
    facts.computedRequests.push({ request: text, place: placeAt(file, start), kind: 'loaded' })
  return facts
}

function literalValue(node: Node | null): unknown {
  if (node?.type === 'ArrayExpression') return node.elements.map(literalValue)
  return node?.type === 'Literal' ? node.value : undefined
}

/** The fallback for files that the parser cannot read, such as CoffeeScript: lists every quoted name. */
function quotedStrings(file: TextFile): Mention[] {
  return [...file.text.matchAll(/(\b(?:require|from|import)[ (]+)?(['"])([\w@./*-]+)\2/g)].map((match) => ({
    request: match[3],
    kind: match[1] ? 'loaded' : 'text',
    place: placeAt(file, match.index),
    isUnparsed: true,
  }))
}

export function requestOf(node: Node): Node | undefined {
  if (node.type === 'CallExpression')
    return node.callee.type === 'Identifier' && node.callee.name === 'require' ? node.arguments[0] : undefined
  return 'source' in node ? (node.source ?? undefined) : undefined
}

/**
 * Recognises `b.transform('envify', { global: true })`, with the arguments in either order,
 * and `['envify', { global: true }]`.
 */
function transformOf(node: Node): { name: Node; isGlobal: boolean } | undefined {
  const isCall = node.type === 'CallExpression' && /^(?:transform|plugin)$/.test(calleeName(node.callee))
  let parts: Node[] = []
  if (isCall) parts = node.arguments
  else if (node.type === 'ArrayExpression') parts = node.elements.flatMap((element) => element ?? [])
  const isGlobal = parts.some(saysGlobal)
  const name = parts.find((part) => stringValue(part) !== undefined)
  return name && (isCall || isGlobal) ? { name, isGlobal } : undefined
}

function saysGlobal(node: Node): boolean {
  return (
    node.type === 'ObjectExpression' && node.properties.some((part) => propertyOf(part)?.key === 'global')
  )
}

/** The arguments of a call, with the items of an array in its place. */
function argumentsOf(call: CallExpression): Node[] {
  return call.arguments.flatMap((arg): Node[] =>
    arg.type === 'ArrayExpression' ? arg.elements.flatMap((item) => item ?? []) : [arg],
  )
}

function noteCall(call: CallExpression, facts: ScriptFacts): void {
  const { callee } = call
  const name = calleeName(callee)
  const items = argumentsOf(call)
  const strings = items.flatMap((item) => stringValue(item) ?? [])
  if (/^(?:external|exclude)$/.test(name)) facts.externals.push(...strings)
  if (name === 'require' && callee.type === 'MemberExpression') facts.exposed.push(...strings)
  if (!RUNS_SHELL.test(name)) return
  if (/^spawn|File/.test(name)) return noteShell(items, facts)
  for (const item of items) if (/\s/.test(textOf(item))) noteShell([item], facts)
}

function noteShell(words: Node[], facts: ScriptFacts): void {
  const text = words.map(textOf).join(' ')
  if (text.trim()) facts.shellTexts.push({ text, offset: words[0].start })
}

/** The text of a string, a template literal or a concatenation, with `$x` for each computed part. */
function textOf(node: Node): string {
  if (node.type === 'TemplateLiteral') return node.quasis.map(({ value }) => value.cooked).join('$x')
  if (node.type === 'BinaryExpression') return `${textOf(node.left) || '$x'}${textOf(node.right) || '$x'}`
  return stringValue(node) ?? ''
}

function calleeName(node: Node): string {
  if (node.type === 'MemberExpression') return calleeName(node.property)
  return node.type === 'Identifier' ? node.name : ''
}

/** `key: value` in an object, or `exports.key = value`. */
export function propertyOf(node: Node): { key: string; value: Node } | undefined {
  if (node.type === 'Property')
    return { key: stringValue(node.key) ?? calleeName(node.key), value: node.value }
  if (node.type !== 'AssignmentExpression' || node.left.type !== 'MemberExpression') return undefined
  const key = calleeName(node.left)
  return key === 'exports' ? undefined : { key, value: node.right }
}
