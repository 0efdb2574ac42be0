type Rolldown = typeof import('rolldown')

/** Rust gives a thread 2 MB, on which Rolldown crashes for scripts that are well within our limits. */
const STACK_BYTES = 32 * 1024 * 1024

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
