let next: Promise<void> | undefined

/**
 * Releases all who ask in one turn of the event loop together. They then pass each step side by side,
 * while its code is in the processor's cache, which is faster than one whole file after another.
 */
export function nextBatch(): Promise<void> {
  return (next ??= new Promise((resolve) =>
    setImmediate(() => {
      next = undefined
      resolve()
    }),
  ))
}
