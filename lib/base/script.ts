import type { ParseResult } from 'oxc-parser'
import { placeOf, type Code } from './code'
import { CompileError } from './error'
import { assertShallowScript, type Budget } from './nesting'
import { attempt, once } from './util'

const oxc = once(() => require('oxc-parser') as typeof import('oxc-parser'))

export type ScriptLang = 'js' | 'jsx' | 'ts' | 'tsx'

export interface Script {
  code: Code
  lang: ScriptLang
  /** The file whose folder the script's imports are relative to, when that is not the one being compiled. */
  file?: string
  /** Free names in the code, and the ES5 expressions that they stand for. */
  provided?: Record<string, string>
  /** Nobody wrote it, so nobody will miss its layout. */
  isGenerated?: boolean
  /** Known to be ES5 that loads nothing, which leaves nothing to convert. */
  isPlain?: boolean
  /** An ES module that Vue's compiler has written, from code that it has parsed. */
  isFromVue?: boolean
  /**
   * All that Vue's compiler says it imports by name, if it exports nothing but the component.
   * A step that may change the imports drops this.
   */
  imports?: { request: string; name: string }[]
  /** Set on converted code that was an ES module. */
  wasModule?: boolean
}

/** Whether `import` or `export` stands anywhere in a way that would be code. Prose and property names seldom do. */
export function mayBeEsModule(text: string): boolean {
  return MODULE_SYNTAX.test(text)
}

const MODULE_SYNTAX =
  /\b(?:import(?:\s*[{*"'(./]|\s+\S+\s*(?:[,/]|from\b))|export(?:\s*[{*/@]|\s+(?:default|const|let|var|function|class|async)\b))/

/** Whether JavaScript has `import` or `export` statements. Text that does not parse is no ES module. */
export function isEsModule(code: Code, file: string): boolean {
  if (!mayBeEsModule(code.text)) return false
  return attempt(() => parseScript({ code, lang: 'js' }, file).module.hasModuleSyntax) ?? false
}

export function isTypeScript(lang: ScriptLang): boolean {
  return lang === 'ts' || lang === 'tsx'
}

/**
 * Checks a script and lists its imports and exports. swc lets some errors through and locates the rest only
 * in prose. Reading `program` from the result is the expensive part.
 */
export function parseScript(script: Script, file: string, budget?: Budget): ParseResult {
  const known = parses.get(script.code)
  if (known?.lang === script.lang) return known.result
  const result = parseAfresh(script, file, budget)
  parses.set(script.code, { lang: script.lang, result })
  return result
}

const parses = new WeakMap<Code, { lang: ScriptLang; result: ParseResult }>()

function parseAfresh({ code, lang }: Script, file: string, budget?: Budget): ParseResult {
  assertShallowScript({ code, lang }, file, budget)
  const parse = (sourceType: 'module' | 'commonjs' | 'unambiguous'): ParseResult =>
    oxc().parseSync('', code.text, {
      lang: lang === 'js' ? 'jsx' : lang,
      sourceType,
      showSemanticErrors: true,
      preserveParens: false,
    })
  let result = /import|export/.test(code.text) ? parse('module') : undefined
  // A fatal error leaves no module record, so the failure that came later tells which reading was right.
  if (!result?.module.hasModuleSyntax) result = furthest(parse('commonjs'), result)
  // Top-level `await` makes a module too.
  if (firstError(result) && code.text.includes('await')) {
    const withAwait = parse('unambiguous')
    if (withAwait.module.hasModuleSyntax && !firstError(withAwait)) result = withAwait
  }
  const error = firstError(result)
  if (error) throw new CompileError(error.message, placeOf(code, error.offset) ?? file)
  return result
}

function furthest(asScript: ParseResult, asModule: ParseResult | undefined): ParseResult {
  const scriptError = firstError(asScript)
  const moduleError = asModule && firstError(asModule)
  return asModule && scriptError && moduleError && moduleError.offset > scriptError.offset
    ? asModule
    : asScript
}

function firstError({ errors }: ParseResult): { message: string; offset: number } | undefined {
  const error = errors.find(({ severity }) => String(severity) === 'Error')
  // With two labels, such as both declarations of a name, the later one is the mistake.
  return error && { message: error.message, offset: Math.max(0, ...error.labels.map(({ start }) => start)) }
}
