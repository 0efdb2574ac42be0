// oxc and swc recurse on the native stack, where an overflow ends the process. So depth is judged from tokens.
import { generated, placeOf } from './code'
import { CompileError } from './error'
import type { Script } from './script'
import { hash } from './util'

/** In links of a chain such as `a + b + c`, and what a bracket adds to its own link. Sized for 8 MB of stack. */
const SCRIPT = { limit: 6000, bracket: 5, subject: 'This script' }
/** Render code before it is flattened, which only oxc reads. */
export const RENDER_CODE = { limit: 10_000, bracket: 1.5, subject: 'This template' }

export type Budget = typeof SCRIPT

const words = (text: string): string[] => text.split(' ')
const INFIXES = words('in instanceof as satisfies extends is else while catch finally')
const PREFIXES = words(
  'new typeof void delete await yield keyof readonly infer if for with do function class',
)
const KEYWORDS = new Set([...PREFIXES, ...INFIXES])
const HEADS = new Set(words('if for await while with'))
const BLANK = new Set(words('LineTerminatorSequence SingleLineComment MultiLineComment'))
const OPERANDS = new Set(
  words('IdentifierName PrivateIdentifier StringLiteral NumericLiteral RegularExpressionLiteral'),
)
/** The operators that take more stack than `+`, or none, by their cost. */
const COSTS = new Map(
  [', ;', '', '? : < = += -= *= /= %= &= |= ^= <<= >>= >>>=', '', '=> ?. ?? ** ??= **= &&= ||='].flatMap(
    (operators, cost) => words(operators).map((operator) => [operator, cost] as const),
  ),
)
const MAY_COST = new RegExp(`[-+*/%&|^!~=?:.>@\`]|\\b(?:${[...KEYWORDS].join('|')})\\b`, 'g')

/** No reading of the text costs more. */
const mostCostOf = (text: string): number =>
  10 * (text.match(/[([{<]/g)?.length ?? 0) + 4 * (text.match(MAY_COST)?.length ?? 0)

/** The same text often comes by several times. */
const passed = new Set<string>()

export function assertShallowScript({ code, lang }: Script, file: string, budget = SCRIPT): void {
  if (code.text.length < 50_000 && mostCostOf(code.text) <= budget.limit) return
  const key = `${lang}:${budget.limit}:${hash(code.text, 32)}`
  const offset = passed.has(key) ? undefined : findExcess(code.text, lang, budget)
  if (offset === undefined) return void passed.add(key)
  const reason = `${budget.subject} is nested or chained beyond the limit. Split it into smaller parts.`
  throw new CompileError(reason, placeOf(code, offset) ?? file)
}

/** A constant adds its depth to that of the code around it. */
export function assertShallowConstant(key: string, text: string, file: string): void {
  const budget = { ...SCRIPT, limit: SCRIPT.limit / 10, subject: `The value of define.${key}` }
  assertShallowScript({ code: generated(text), lang: 'js' }, file, budget)
}

/** In a bracket: the cost of the `chain` so far, of the deepest bracket in that, and of what outlasts a comma. */
function level(base: number, isHead = false) {
  return { base, isHead, chain: 0, inner: 0, lasting: 0, angles: 0, peak: 0, declares: '' }
}

function findExcess(text: string, lang: string, { limit, bracket }: Budget): number | undefined {
  const tokenize = require('js-tokens') as typeof import('js-tokens')
  const isTyped = lang.startsWith('ts')
  const outer: ReturnType<typeof level>[] = []
  let here = level(0)
  let [end, last, afterOperand, afterLine] = [0, '', false, false]
  const open = (link: number, isHead?: boolean): void => {
    here.chain += link
    outer.push(here)
    here = level(here.base + here.lasting + here.angles + here.chain + bracket, isHead)
  }
  /** Whether an operand ends here, as it does not after `if (a)`. */
  const close = (): boolean => {
    const { peak, isHead } = here
    here = outer.pop() ?? here
    here.inner = Math.max(here.inner, peak + bracket)
    return !isHead
  }

  for (const { type, value } of tokenize(text, { jsx: (lang !== 'ts') as true })) {
    end += value.length
    if (type === 'LineTerminatorSequence' || type === 'MultiLineComment') afterLine ||= value.includes('\n')
    if (type === 'WhiteSpace' || BLANK.has(type)) continue
    const isProperty = type === 'IdentifierName' && (last === '.' || last === '?.')
    const isVoidType =
      isTyped && value === 'void' && /^(?::|=>|\|)$/.test(last) && /^[ \t]*\n/.test(text.slice(end, end + 40))
    const isKeyword = type === 'IdentifierName' && !isProperty && !isVoidType && KEYWORDS.has(value)
    const isStep = value === '++' || value === '--'
    let isOperand = OPERANDS.has(type) && !isKeyword

    // A statement ends at a semicolon, or where another operand follows on a new line or after a block.
    const mayStart = isOperand || isStep || (isKeyword && !(value === 'class' && here.declares === '@'))
    const isBreak = last === ';' || (afterOperand && mayStart && (afterLine || last === '}'))
    const isStatement = isBreak && !INFIXES.includes(value)
    if (isStatement || last === ',' || value === (isBreak ? 'else' : last === ':' && 'case'))
      here.chain = here.inner = 0
    if (isStatement) here.lasting = here.angles = 0
    if (isStatement || value === '@') here.declares = value === '@' ? value : ''
    else if (isTyped && isOperand && /^(?:type|namespace|module)$/.test(last)) here.declares = last

    if (type === 'Punctuator') {
      if ('([{'.includes(value)) open(1, HEADS.has(last))
      else if (')]}'.includes(value)) isOperand = close()
      // For ES5, the spreads of one object become calls inside each other.
      else if (value === '...') here.lasting += 2
      // The members of a union lie side by side, and the parts of a namespace's name inside each other.
      else if (value === '.' && (here.declares === 'namespace' || here.declares === 'module')) here.chain += 4
      else if (here.declares !== 'type' || value !== '|') here.chain += COSTS.get(value) ?? 1
      if (isStep) isOperand = afterOperand && !afterLine
      if (isTyped && value[0] === '<') here.angles += 4
      if (isTyped && value[0] === '>' && here.angles > 0) {
        here.angles = Math.max(here.angles - 4 * value.length, 0)
        isOperand = true
      }
    } else if (isKeyword) {
      // An `else` may follow, and carry on below all that led to this `if`.
      if (value === 'if') [here.lasting, here.chain] = [here.lasting + here.chain + 3, 0]
      else if (value !== 'else') here.chain += 3
    } else if (type === 'JSXPunctuator') {
      if (value === '<' || value === '{') open(value === '<' ? 0 : 2)
      else if (value === '}' || value === '/') close()
      else if (value === '.') here.chain += 3
      if (value === '/' && last === '<') close()
      isOperand = value === '>'
    } else if (type[0] === 'T' || type === 'NoSubstitutionTemplate') {
      if (value[0] === '}') close()
      isOperand = !value.endsWith('${')
      if (isOperand) here.chain++
      else open(value[0] === '}' ? 2 : 5)
    } else if (
      type === 'JSXText' ||
      (value[0] === '/' && last !== 'return' && (afterOperand || (isTyped && /[!>]$/.test(last))))
    ) {
      // Only a parser can tell that this is not code: `a! / b / c`, or what follows `<T,>`.
      here.inner = Math.max(here.inner, mostCostOf(value))
    }
    const depth = here.lasting + here.angles + here.chain + here.inner
    if (here.base + depth > limit) return end - value.length
    here.peak = Math.max(here.peak, depth)
    last = isProperty ? '' : value
    afterOperand = isOperand
    afterLine = false
  }
  return undefined
}
