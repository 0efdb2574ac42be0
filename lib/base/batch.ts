let pendingBatch: Promise<void> | undefined

/**
 * Resolves on the next turn of the event loop, for all callers at once.
 * Their files then go through each compile step together, while that step's code is in the CPU cache,
 * which is faster than one file after another.
 */
export function nextBatch(): Promise<void> {
  pendingBatch ??= new Promise((resolve) => {
    setImmediate(() => {
      pendingBatch = undefined
      resolve()
    })
  })
  return pendingBatch
}
