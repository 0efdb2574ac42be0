// Parses a script and measures the depth of its tree.
// nesting.ts runs this file as a child process, so that a stack overflow in the parser does not kill the build.
// Reads a DepthCheck from stdin and prints a DepthResult.
import { once } from 'node:events'
import { json } from 'node:stream/consumers'
import { Worker, isMainThread, parentPort, workerData } from 'node:worker_threads'
import type { Node } from 'oxc-parser'
import { walk } from './ast'
import { MAX_LINK_COST, type DepthLimit, type DepthCheck, type DepthResult } from './nesting-bounds'

/** Enough to parse most scripts that are too deep, so that the error can name the place. */
const LARGE_STACK_MB = 64
/** Smaller than the stack of any thread that will parse the script later. */
const SMALL_STACK_MB = 4

interface Measurement extends DepthResult {
  hasSyntaxError?: boolean
}

async function main(): Promise<void> {
  const check = (await json(process.stdin)) as DepthCheck
  const { fits, offset, hasSyntaxError } = await measureInThread(check, LARGE_STACK_MB)
  // A syntax error may leave no tree to measure.
  // Check instead that the parser reaches the error on a small stack.
  if (fits && hasSyntaxError) await measureInThread(check, SMALL_STACK_MB)
  console.log(JSON.stringify({ fits, offset }))
}

async function measureInThread(check: DepthCheck, stackSizeMb: number): Promise<Measurement> {
  const worker = new Worker(__filename, { workerData: check, resourceLimits: { stackSizeMb } })
  const [measurement] = await once(worker, 'message')
  return measurement as Measurement
}

/**
 * Parses as a module and as CommonJS, like `parseScript`.
 * The two differ in `<!--`, and in what follows `await`.
 */
function measure({ text, lang, allowance: depthLimit }: DepthCheck): Measurement {
  const { parseSync } = require('oxc-parser') as typeof import('oxc-parser')
  const sourceTypes = /import|export/.test(text) ? (['module', 'commonjs'] as const) : (['commonjs'] as const)
  let hasSyntaxError = false
  for (const sourceType of sourceTypes) {
    const { program, module, errors } = parseSync('', text, {
      lang: lang === 'js' ? 'jsx' : lang,
      sourceType,
    })
    const offset = firstOffsetTooDeep(program, depthLimit)
    if (offset !== undefined) return { fits: false, offset }
    hasSyntaxError ||= errors.length > 0
    if (module.hasModuleSyntax) break
  }
  return { fits: true, hasSyntaxError }
}

function firstOffsetTooDeep(program: Node, depthLimit: DepthLimit): number | undefined {
  let offset: number | undefined
  walk(program, { parent: program, depth: 0 }, (node, outer) => {
    const depth = outer.depth + costOfStep(outer.parent, node, depthLimit) + costOfLowering(node, depthLimit)
    if (depth > depthLimit.limit + TOP_LEVEL_MARGIN) offset ??= node.start
    return offset === undefined ? { parent: node, depth } : false
  })
  return offset
}

/** Room for the statement around the deep part, so that the limits are round numbers. */
const TOP_LEVEL_MARGIN = 12

/** Node types that open a level of brackets. */
const BRACKETS =
  /^(?:Array|Object|Parenthesized|Call|New|Member|Import|Template|Block|Switch|ClassBody|JSX(?:Element|Fragment)|TS\w*(?:Literal|Tuple|Parenthesized|Instantiation|Block))/
/** Node types that cost one link. */
const PLAIN_LINKS = /^(?:Binary|Logical|Unary|Sequence|Property|Variable|Return|JSX)/

/** How much stack swc uses to go from a node to its child, in links. */
function costOfStep(parent: Node, child: Node, { bracket }: DepthLimit): number {
  if (becomesNested(parent)) return MAX_LINK_COST
  // The left side of an operator, a call or a property access.
  if (child.start === parent.start) return 1
  if (BRACKETS.test(parent.type)) return bracket
  // A loop or a class counts twice: for the keyword and for its head.
  // Lowered to ES5, each becomes a function.
  if (/^(?:For|Class)/.test(parent.type)) return 2 * MAX_LINK_COST
  if (PLAIN_LINKS.test(parent.type)) return 1
  return /^(?:Arrow|Conditional)/.test(parent.type) ? MAX_LINK_COST : 3
}

/** Whether lowering to older syntax turns a chain of these nodes into nested conditions, calls or functions. */
function becomesNested(node: Node): boolean {
  if (node.type === 'MemberExpression' || node.type === 'CallExpression') return node.optional
  return (
    node.type === 'TSQualifiedName' ||
    ('operator' in node && /^(?:\?\?|\*\*|&&=|\|\|=)/.test(node.operator ?? ''))
  )
}

/** Lowering turns a template literal's substitutions, and an object's spreads, into chains of calls. */
function costOfLowering(node: Node, { substitution }: DepthLimit): number {
  if (node.type === 'TemplateLiteral') return substitution * node.expressions.length
  if (node.type !== 'ObjectExpression') return 0
  return 2 * node.properties.filter(({ type }) => type === 'SpreadElement').length
}

if (isMainThread) void main()
else parentPort!.postMessage(measure(workerData as DepthCheck))
