// Guards against a user's callback that never answers. Node would exit with code 0 and no bundle.

const TIMEOUT_SECONDS = 30

/** A function for each pending answer, which rejects it. */
const pending = new Set<() => void>()

function rejectAllPending(): void {
  for (const reject of pending) reject()
}

/** Awaits `answer`. Rejects with `toError(cause)` after a timeout, or as soon as the event loop is empty. */
export async function failIfUnanswered<T>(
  answer: Promise<T> | T,
  toError: (cause: string) => Error,
): Promise<T> {
  let timer: NodeJS.Timeout | undefined
  let rejectOnExit = (): void => {}
  const failure = new Promise<never>((_resolve, reject) => {
    rejectOnExit = () => reject(toError('nothing else was left to wait for'))
    const timeOut = () => reject(toError(`waited ${TIMEOUT_SECONDS} seconds`))
    timer = setTimeout(timeOut, TIMEOUT_SECONDS * 1000).unref()
  })
  pending.add(rejectOnExit)
  if (pending.size === 1) process.on('beforeExit', rejectAllPending)
  try {
    return await Promise.race([answer, failure])
  } finally {
    clearTimeout(timer)
    pending.delete(rejectOnExit)
    if (pending.size === 0) process.off('beforeExit', rejectAllPending)
  }
}
