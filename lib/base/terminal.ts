// The progress line of a build. It goes to stderr, since stdout carries the bundle.

const { stderr } = process
const CLEAR_LINE = '\x1b[2K'
/** A build that is shorter than this shows no progress line. */
const FIRST_DRAW_MS = 500
const REDRAW_MS = 100

export const isTerminal = (): boolean => Boolean(stderr.isTTY) && process.env.TERM !== 'dumb'

/**
 * A progress line that is redrawn in place. The cursor stays at its start, so a warning simply overwrites it.
 */
export class Progress {
  private readonly startedAt = performance.now()
  private drawnAt?: number

  get seconds(): string {
    return `${((performance.now() - this.startedAt) / 1000).toFixed(1)} s`
  }

  update(text: string): void {
    const now = performance.now()
    const dueAt = this.drawnAt === undefined ? this.startedAt + FIRST_DRAW_MS : this.drawnAt + REDRAW_MS
    if (now < dueAt) return
    this.drawnAt = now
    stderr.write(`${CLEAR_LINE}${text}\r`)
  }

  clear(): void {
    if (this.drawnAt !== undefined) stderr.write(CLEAR_LINE)
  }
}
