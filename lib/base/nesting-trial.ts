// A program that parses a script and measures its tree. It runs as a child process, which an overflow may end.
import { once } from 'node:events'
import { json } from 'node:stream/consumers'
import { Worker, isMainThread, parentPort, workerData } from 'node:worker_threads'
import type { Node } from 'oxc-parser'
import { walk } from './ast'
import { DEAREST_LINK, type Allowance, type Trial, type Verdict } from './nesting-bounds'

/** Enough to parse most scripts that are too deep, and so to name the place. */
const LARGE_STACK_MB = 64
/** Less than any thread has on which the script will be parsed again. */
const SMALL_STACK_MB = 4

interface Measurement extends Verdict {
  hasSyntaxError?: boolean
}

async function main(): Promise<void> {
  const trial = (await json(process.stdin)) as Trial
  const { fits, offset, hasSyntaxError } = await measureInThread(trial, LARGE_STACK_MB)
  // A syntax error may leave no tree to measure. Then it is enough that the parser gets as far as the error.
  if (fits && hasSyntaxError) await measureInThread(trial, SMALL_STACK_MB)
  console.log(JSON.stringify({ fits, offset }))
}

async function measureInThread(trial: Trial, stackSizeMb: number): Promise<Measurement> {
  const worker = new Worker(__filename, { workerData: trial, resourceLimits: { stackSizeMb } })
  const [measurement] = await once(worker, 'message')
  return measurement as Measurement
}

/** Tries the readings that `parseScript` would. They differ in `<!--`, and in what follows `await`. */
function measure({ text, lang, allowance }: Trial): Measurement {
  const { parseSync } = require('oxc-parser') as typeof import('oxc-parser')
  const sourceTypes = /import|export/.test(text) ? (['module', 'commonjs'] as const) : (['commonjs'] as const)
  let hasSyntaxError = false
  for (const sourceType of sourceTypes) {
    const { program, module, errors } = parseSync('', text, {
      lang: lang === 'js' ? 'jsx' : lang,
      sourceType,
    })
    const offset = findExcess(program, allowance)
    if (offset !== undefined) return { fits: false, offset }
    hasSyntaxError ||= errors.length > 0
    if (module.hasModuleSyntax) break
  }
  return { fits: true, hasSyntaxError }
}

function findExcess(program: Node, allowance: Allowance): number | undefined {
  let offset: number | undefined
  walk(program, { parent: program, depth: 0 }, (node, outer) => {
    const depth = outer.depth + costOfStep(outer.parent, node, allowance) + costOfLowering(node, allowance)
    if (depth > allowance.limit + TOP_LEVEL) offset ??= node.start
    return offset === undefined && { parent: node, depth }
  })
  return offset
}

/** Room for the statement around the deep part, so that the limits are round numbers. */
const TOP_LEVEL = 12

const BRACKETS =
  /^(?:Array|Object|Parenthesized|Call|New|Member|Import|Template|Block|Switch|ClassBody|JSX(?:Element|Fragment)|TS\w*(?:Literal|Tuple|Parenthesized|Instantiation|Block))/
const PLAIN_LINKS = /^(?:Binary|Logical|Unary|Sequence|Property|Variable|Return|JSX)/

/** The stack that swc takes to go from a node to its child. */
function costOfStep(parent: Node, child: Node, { bracket }: Allowance): number {
  if (becomesNested(parent)) return DEAREST_LINK
  // The left side of an operator, a call or a property access.
  if (child.start === parent.start) return 1
  if (BRACKETS.test(parent.type)) return bracket
  // A keyword and its head. For ES5, each becomes a function.
  if (/^(?:For|Class)/.test(parent.type)) return 2 * DEAREST_LINK
  if (PLAIN_LINKS.test(parent.type)) return 1
  return /^(?:Arrow|Conditional)/.test(parent.type) ? DEAREST_LINK : 3
}

/** For older syntax, these links turn into conditions, calls or functions inside each other. */
function becomesNested(node: Node): boolean {
  if (node.type === 'MemberExpression' || node.type === 'CallExpression') return node.optional
  return (
    node.type === 'TSQualifiedName' ||
    ('operator' in node && /^(?:\?\?|\*\*|&&=|\|\|=)/.test(node.operator ?? ''))
  )
}

/** Two kinds of list turn into chains of calls. */
function costOfLowering(node: Node, { substitution }: Allowance): number {
  if (node.type === 'TemplateLiteral') return substitution * node.expressions.length
  if (node.type !== 'ObjectExpression') return 0
  return 2 * node.properties.filter(({ type }) => type === 'SpreadElement').length
}

if (isMainThread) void main()
else parentPort!.postMessage(measure(workerData as Trial))
