// Parses scripts with oxc, and tells ES modules from CommonJS.
import type { ParseResult } from 'oxc-parser'
import { placeOf, type Code } from './code'
import { CompileError } from './error'
import { assertShallowScript, type DepthBudget } from './nesting'
import { attempt, once } from './util'

const oxc = once(() => require('oxc-parser') as typeof import('oxc-parser'))

export type ScriptLang = 'js' | 'jsx' | 'ts' | 'tsx'

/** A script on its way through the compiler, with what is known about it so far. */
export interface Script {
  code: Code
  lang: ScriptLang
  /** The file whose folder the script's imports are relative to, when that is not the one being compiled. */
  file?: string
  /** Variables that the code uses without declaring, each with the ES5 expression that provides its value. */
  provided?: Record<string, string>
  /** Generated code, whose formatting need not be preserved. */
  isGenerated?: boolean
  /** Known to be ES5 that loads nothing, which leaves nothing to convert. */
  isPlain?: boolean
  /** Set on converted code that was an ES module. */
  wasModule?: boolean
}

/**
 * A quick test without parsing: whether the text has `import` or `export` followed by what looks like
 * module syntax. Comments and strings can give a false positive.
 */
export function mayBeEsModule(text: string): boolean {
  return MODULE_SYNTAX.test(text)
}

const MODULE_SYNTAX =
  /\b(?:import(?:\s*[{*"'(./]|\s+\S+\s*(?:[,/]|from\b))|export(?:\s*[{*/@]|\s+(?:default|const|let|var|function|class|async)\b))/

/** Whether JavaScript has `import` or `export` statements. Returns false for text that does not parse. */
export function isEsModule(code: Code, file: string): boolean {
  if (!mayBeEsModule(code.text)) return false
  return attempt(() => parseScript({ code, lang: 'js' }, file).module.hasModuleSyntax) ?? false
}

export function isTypeScript(lang: ScriptLang): boolean {
  return lang === 'ts' || lang === 'tsx'
}

/**
 * Parses a script, and throws a CompileError for a syntax error. Run it before swc,
 * which lets some errors through and gives no usable position for the others. Memoized for each `Code`.
 * The result's `module` lists imports and exports cheaply. Reading its `program` is the expensive part.
 */
export function parseScript(script: Script, file: string, budget?: DepthBudget): ParseResult {
  const cached = parseCache.get(script.code)
  if (cached?.lang === script.lang) return cached.result
  const result = parseUncached(script, file, budget)
  parseCache.set(script.code, { lang: script.lang, result })
  return result
}

const parseCache = new WeakMap<Code, { lang: ScriptLang; result: ParseResult }>()

function parseUncached({ code, lang }: Script, file: string, budget?: DepthBudget): ParseResult {
  assertShallowScript({ code, lang }, file, budget)
  const parse = (sourceType: 'module' | 'commonjs' | 'unambiguous'): ParseResult =>
    oxc().parseSync('', code.text, {
      lang: lang === 'js' ? 'jsx' : lang,
      sourceType,
      showSemanticErrors: true,
      preserveParens: false,
    })
  let result = /import|export/.test(code.text) ? parse('module') : undefined
  // After a fatal error oxc reports no module syntax, so the text may still be a module. Try both ways.
  if (!result?.module.hasModuleSyntax) result = pickFurthestParse(parse('commonjs'), result)
  // Top-level `await` makes a module too.
  if (firstError(result) && code.text.includes('await')) {
    const withAwait = parse('unambiguous')
    if (withAwait.module.hasModuleSyntax && !firstError(withAwait)) result = withAwait
  }
  const error = firstError(result)
  if (error) throw new CompileError(error.message, placeOf(code, error.offset) ?? file)
  return result
}

/** Prefers the CommonJS parse, unless both failed and the module parse got further before its error. */
function pickFurthestParse(asScript: ParseResult, asModule: ParseResult | undefined): ParseResult {
  const scriptError = firstError(asScript)
  const moduleError = asModule && firstError(asModule)
  if (!asModule || !scriptError || !moduleError) return asScript
  return moduleError.offset > scriptError.offset ? asModule : asScript
}

function firstError({ errors }: ParseResult): { message: string; offset: number } | undefined {
  const error = errors.find(({ severity }) => String(severity) === 'Error')
  // With two labels, such as both declarations of a name, the later one is the mistake.
  return error && { message: error.message, offset: Math.max(0, ...error.labels.map(({ start }) => start)) }
}
