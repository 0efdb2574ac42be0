// The depth guard. oxc and swc recurse on the native stack, where an overflow kills the process, so a script's
// depth is checked before they see it. Two cheap upper bounds (nesting-bounds.ts) pass nearly every script.
// The rest are parsed and measured in a child process (nesting-trial.ts).
import { generatedCode, placeOf, type Code } from './code'
import { CompileError } from './error'
import {
  fitsByCount,
  fitsByTokens,
  type DepthLimit,
  type DepthCheck,
  type DepthResult,
} from './nesting-bounds'
import { hash } from './util'

export interface DepthBudget extends DepthLimit {
  /** How the error message names the code, such as "This script". */
  subject: string
}

/** The depth that oxc and swc can take on 8 MB of stack. An operator or call counts 1, and a bracket counts 6. */
const SCRIPT: DepthBudget = { limit: 6000, bracket: 6, substitution: 0, subject: 'This script' }
/** Lowering to ES5 turns a template literal into a chain of calls, so each `${}` adds depth. */
export const SCRIPT_FOR_ES5: DepthBudget = { ...SCRIPT, substitution: 2 }
/** For a render function as Vue's compiler writes it. Only oxc reads that, which needs less stack than swc. */
export const RENDER_CODE: DepthBudget = { ...SCRIPT, limit: 10_000, bracket: 2, subject: 'This template' }

/** The same text is often checked several times. */
const resultCache = new Map<string, DepthResult>()

/** Throws a CompileError when a script is nested too deeply to parse safely. */
export function assertShallowScript(
  { code, lang }: { code: Code; lang: DepthCheck['lang'] },
  file: string,
  { subject, ...depthLimit }: DepthBudget = SCRIPT,
): void {
  const { text } = code
  if (fitsByCount(text, depthLimit)) return
  const key = `${lang}:${Object.values(depthLimit)}:${hash(text, 32)}`
  const result =
    resultCache.get(key) ??
    fitsByTokens(text, lang, depthLimit) ??
    parseInChildProcess({ text, lang, allowance: depthLimit }, file)
  resultCache.set(key, result)
  if (result.fits) return
  const reason = `${subject} is nested or chained beyond the limit. Split it into smaller parts.`
  throw new CompileError(reason, placeOf(code, result.offset) ?? file)
}

/** Rolldown's threads have 256 MB of stack. Each 32 MB holds 48,000 links, or 12,000 nested functions. */
const FOR_ROLLDOWN: DepthLimit = { ...SCRIPT, limit: SCRIPT.limit * 64 }

/**
 * Matches a script of 100,000 characters or more. A shorter one cannot overflow Rolldown's stack,
 * even if it is all brackets.
 */
export const MAY_OVERFLOW_ROLLDOWN = /^[^]{100000}/

/** The depth check for a script that only Rolldown parses, which is usually a large library. */
export function assertShallowForRolldown(code: Code, file: string): void {
  if (!fitsByCount(code.text, FOR_ROLLDOWN)) assertShallowScript({ code, lang: 'js' }, file)
}

/**
 * Checks a value of the `define` option. Its depth adds to that of the code it is put into,
 * so the limit is lower.
 */
export function assertShallowConstant(key: string, text: string, file: string): void {
  const budget = { ...SCRIPT_FOR_ES5, limit: SCRIPT.limit / 10, subject: `The value of define.${key}` }
  assertShallowScript({ code: generatedCode(text), lang: 'js' }, file, budget)
}

const OVERFLOW_SIGNALS = ['SIGSEGV', 'SIGBUS', 'SIGILL', 'SIGABRT']
/** Windows has no signals. These are its exit codes for a stack overflow and an access violation. */
const OVERFLOW_STATUSES = [0xc00000fd, 0xc0000005]

function parseInChildProcess(check: DepthCheck, file: string): DepthResult {
  const { spawnSync } = require('node:child_process') as typeof import('node:child_process')
  const { status, signal, stdout, stderr, error } = spawnSync(
    process.execPath,
    [require.resolve('./nesting-trial')],
    { input: JSON.stringify(check), encoding: 'utf8', windowsHide: true },
  )
  // A module that NODE_OPTIONS preloads may print too.
  if (status === 0) return JSON.parse(/\{"fits".*?\}/.exec(stdout)![0]) as DepthResult
  if (OVERFLOW_SIGNALS.includes(signal ?? '') || OVERFLOW_STATUSES.includes(status ?? 0))
    return { fits: false }
  const problem = error?.message ?? signal ?? stderr
  throw new CompileError(`The process that checks how deeply this script is nested failed: ${problem}`, file)
}
