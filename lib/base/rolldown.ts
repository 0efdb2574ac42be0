import { stripVTControlCharacters } from 'node:util'
import type { RolldownLog } from 'rolldown'
import type { TransformOptions } from 'rolldown/utils'
import { mapped, placeOf, type Code, type Where } from './code'
import { CompileError } from './error'

type Rolldown = typeof import('rolldown')

/**
 * Rust gives a thread 2 MB, on which Rolldown crashes for scripts that are well within our limits.
 * Only the pages in use take memory, and with this much a dependency need hardly be looked at.
 */
const STACK_BYTES = 256 * 1024 * 1024

let loading: Promise<Rolldown> | undefined

/** The one way to load Rolldown. Rust reads the stack size once, when the first of its threads starts. */
export function loadRolldown(): Promise<Rolldown> {
  return (loading ??= loadWithLargeStacks())
}

async function loadWithLargeStacks(): Promise<Rolldown> {
  const before = process.env.RUST_MIN_STACK
  process.env.RUST_MIN_STACK = String(Math.max(Number(before) || 0, STACK_BYTES))
  try {
    return await import('rolldown')
  } finally {
    if (before === undefined) delete process.env.RUST_MIN_STACK
    else process.env.RUST_MIN_STACK = before
  }
}

/** Runs Rolldown's transformer on one script, without a tree ever reaching JavaScript. */
export async function transformWithOxc(code: Code, file: string, options: TransformOptions): Promise<Code> {
  await loadRolldown()
  const { transformSync } = require('rolldown/utils') as typeof import('rolldown/utils')
  const run = (sourcemap: boolean) =>
    transformSync('script', code.text, {
      lang: 'js',
      ...options,
      jsx: 'preserve',
      tsconfig: false,
      sourcemap,
    })
  const { code: text, errors } = run(false)
  if (errors.length > 0) throw rolldownError(errors[0], placeOf(code, (errors[0] as RolldownLog).loc) ?? file)
  return mapped(text, () => run(true).map, code)
}

/** Its messages have a code before them, and a frame of their own after. */
export function rolldownError(log: RolldownLog, at: Where): CompileError {
  const [title] = stripVTControlCharacters(log.message).split('\n')
  return CompileError.from(log, at, title.replace(/^\[\w+\] (?:Error: )?/, ''))
}
