// oxc and swc recurse on the native stack, where an overflow ends the process. So depth is checked before they run.
// Two cheap upper bounds let nearly every script through. The rest are parsed in another process, and measured.
import { generated, placeOf, type Code } from './code'
import { CompileError } from './error'
import { fitsByCount, scan, type Allowance, type Trial, type Verdict } from './nesting-bounds'
import { hash } from './util'

export interface Budget extends Allowance {
  /** What the error calls the code. */
  subject: string
}

/** Sized for 8 MB of stack. */
const SCRIPT: Budget = { limit: 6000, bracket: 6, substitution: 0, subject: 'This script' }
/** For ES5, a template literal becomes a chain of calls. */
export const SCRIPT_FOR_ES5: Budget = { ...SCRIPT, substitution: 2 }
/** Render code before it is flattened, which only oxc reads. */
export const RENDER_CODE: Budget = { ...SCRIPT, limit: 10_000, bracket: 2, subject: 'This template' }

/** The same text often comes by several times. */
const verdicts = new Map<string, Verdict>()

export function assertShallowScript(
  { code, lang }: { code: Code; lang: Trial['lang'] },
  file: string,
  { subject, ...allowance }: Budget = SCRIPT,
): void {
  const { text } = code
  if (fitsByCount(text, allowance)) return
  const key = `${lang}:${Object.values(allowance)}:${hash(text, 32)}`
  const verdict =
    verdicts.get(key) ?? scan(text, lang, allowance) ?? parseInChildProcess({ text, lang, allowance }, file)
  verdicts.set(key, verdict)
  if (verdict.fits) return
  const reason = `${subject} is nested or chained beyond the limit. Split it into smaller parts.`
  throw new CompileError(reason, placeOf(code, verdict.offset) ?? file)
}

/** Each 32 MB of their stack lets Rolldown's threads take 48,000 links, or 12,000 nested functions. */
const FOR_ROLLDOWN: Allowance = { ...SCRIPT, limit: SCRIPT.limit * 64 }

/** A shorter script cannot overflow those, even if it is all brackets. */
export const MAY_OVERFLOW_ROLLDOWN = /^[^]{100000}/

/** For a script that only Rolldown reads, and which most often is a large library. */
export function assertShallowForRolldown(code: Code, file: string): void {
  if (!fitsByCount(code.text, FOR_ROLLDOWN)) assertShallowScript({ code, lang: 'js' }, file)
}

/** A constant adds its depth to that of the code around it. */
export function assertShallowConstant(key: string, text: string, file: string): void {
  const budget = { ...SCRIPT_FOR_ES5, limit: SCRIPT.limit / 10, subject: `The value of define.${key}` }
  assertShallowScript({ code: generated(text), lang: 'js' }, file, budget)
}

const OVERFLOW_SIGNALS = ['SIGSEGV', 'SIGBUS', 'SIGILL', 'SIGABRT']
/** Windows has no signals: a stack overflow, and an access violation. */
const OVERFLOW_STATUSES = [0xc00000fd, 0xc0000005]

function parseInChildProcess(trial: Trial, file: string): Verdict {
  const { spawnSync } = require('node:child_process') as typeof import('node:child_process')
  const { status, signal, stdout, stderr, error } = spawnSync(
    process.execPath,
    [require.resolve('./nesting-trial')],
    { input: JSON.stringify(trial), encoding: 'utf8', windowsHide: true },
  )
  // A module that NODE_OPTIONS preloads may print too.
  if (status === 0) return JSON.parse(/\{"fits".*?\}/.exec(stdout)![0]) as Verdict
  if (OVERFLOW_SIGNALS.includes(signal ?? '') || OVERFLOW_STATUSES.includes(status ?? 0))
    return { fits: false }
  const problem = error?.message ?? signal ?? stderr
  throw new CompileError(`The process that checks how deeply this script is nested failed: ${problem}`, file)
}
