// Loads Rolldown, and wraps its transformer and its errors.
import { stripVTControlCharacters } from 'node:util'
import type { RolldownLog } from 'rolldown'
import type { TransformOptions } from 'rolldown/utils'
import { mappedCode, placeOf, type Code, type PlaceOrPath } from './code'
import { CompileError } from './error'
import { importCopy, loadedBinding } from './rolldown-copy'

type Rolldown = typeof import('rolldown')

/**
 * The stack size of Rolldown's threads.
 * On Rust's default of 2 MB, it crashes for scripts that are well within our depth limits.
 * Only the pages in use take memory, and at this size few dependencies need a depth check.
 */
const STACK_BYTES = 256 * 1024 * 1024

let loading: Promise<Rolldown> | undefined
let loadingInstalled: Promise<Rolldown> | undefined
/** The native library, if the host or a plugin loaded it before us, as an import of `vite` does. */
let bindingWithSmallStacks: string | undefined

/** Always load Rolldown through this function: Rust reads the stack size once, when its first thread starts. */
export function loadRolldown(): Promise<Rolldown> {
  loading ??= loadInstalled().then((installed) => {
    const binding = bindingWithSmallStacks
    if (!binding) return installed
    // Where no copy can be written or run, small stacks still build all but the deepest scripts.
    return withLargeStacks(() => importCopy(binding) as Promise<Rolldown>).catch(() => installed)
  })
  return loading
}

function loadInstalled(): Promise<Rolldown> {
  if (loadingInstalled) return loadingInstalled
  bindingWithSmallStacks = loadedBinding()
  loadingInstalled = withLargeStacks(() => import('rolldown'))
  return loadingInstalled
}

async function withLargeStacks(load: () => Promise<Rolldown>): Promise<Rolldown> {
  const before = process.env.RUST_MIN_STACK
  process.env.RUST_MIN_STACK = String(Math.max(Number(before) || 0, STACK_BYTES))
  try {
    return await load()
  } finally {
    if (before === undefined) delete process.env.RUST_MIN_STACK
    else process.env.RUST_MIN_STACK = before
  }
}

/** Runs Rolldown's transformer (oxc) on one script. The syntax tree stays in native code. */
export async function transformWithOxc(code: Code, file: string, options: TransformOptions): Promise<Code> {
  // It runs on this thread's stack, so it needs no copy.
  await loadInstalled()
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
  return mappedCode(text, () => run(true).map, code)
}

/** Converts a Rolldown log to a CompileError, dropping the `[CODE]` prefix and Rolldown's own code frame. */
export function rolldownError(log: RolldownLog, at: PlaceOrPath): CompileError {
  const [title] = stripVTControlCharacters(log.message).split('\n')
  return CompileError.from(log, at, title.replace(/^\[\w+\] (?:Error: )?/, ''))
}
