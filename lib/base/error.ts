import type { Place, PlaceOrPath } from './code'

const FRAME_WIDTH = 120
// eslint-disable-next-line no-control-regex -- this file also runs in the browser, which has no node:util
const ANSI_COLOURS = /\x1b\[[\d;]*m/g

/**
 * The error class of every failure. The message holds the place, the reason and the code frame,
 * because watchify prints nothing else.
 */
export class CompileError extends Error {
  override name = 'CompileError'
  /** The path of the file that has the error. */
  readonly file: string
  /** Counted from 1. Undefined when only the file is known. */
  readonly line: number | undefined
  /** Counted from 1. Undefined when only the file is known. */
  readonly column: number | undefined
  /** The message without the place and the frame. */
  readonly reason: string
  /** The source lines around the error, with a caret. Empty when only the file is known. */
  readonly frame: string
  /** The files that were read before the failure. */
  dependencies: string[] = []

  constructor(reason: string, at: PlaceOrPath, options?: { cause?: unknown }) {
    const frame = typeof at === 'string' ? '' : codeFrame(at)
    const plainReason = reason
      .replace(ANSI_COLOURS, '')
      .replace('Maximum call stack size exceeded', 'This is nested too deeply, or recurses without end.')
      .trim()
    // The last newline keeps Browserify's " while parsing file" off our final line.
    super(`${formatPlace(at)}: ${plainReason}\n${frame && `\n${frame}\n`}`, options)
    this.file = typeof at === 'string' ? at : at.file.path
    this.line = typeof at === 'string' ? undefined : at.line
    this.column = typeof at === 'string' ? undefined : at.column + 1
    this.reason = plainReason
    this.frame = frame
    // Browserify's CLI prints `stack`, and our stack trace is of no use to a user who made a typo.
    this.stack = this.message
    // Node prints an uncaught error's enumerable fields, which would repeat the message.
    for (const key of ['reason', 'frame']) Object.defineProperty(this, key, { enumerable: false })
  }

  clone(): CompileError {
    const copy = Object.defineProperties(new CompileError('', ''), Object.getOwnPropertyDescriptors(this))
    return Object.assign(copy, { stack: this.stack })
  }

  /** A copy that gives another reason for the same place. */
  withReason(reason: string): CompileError {
    const message = this.message.replace(`: ${this.reason}`, () => `: ${reason}`)
    return Object.assign(this.clone(), { reason, message, stack: message })
  }

  /**
   * Runs `work`, and rethrows its errors as a CompileError at `place`.
   * `prefix` goes before the error's message.
   */
  static at<T>(place: PlaceOrPath, work: () => T, prefix = ''): T {
    try {
      return work()
    } catch (error) {
      throw CompileError.from(error, place, prefix + messageOf(error))
    }
  }

  /** Wraps a thrown value in a CompileError at `at`. A CompileError is returned as it is. */
  static from(error: unknown, at: PlaceOrPath, reason = messageOf(error)): CompileError {
    return error instanceof CompileError ? error : new CompileError(reason, at, { cause: error })
  }
}

export function messageOf(error: unknown): string {
  return String((error as Error | undefined)?.message ?? error)
}

/** Returns `path:line:column` with the column counted from 1, or just the path. */
export function formatPlace(at: PlaceOrPath): string {
  return typeof at === 'string' ? at : `${at.file.path}:${at.line}:${at.column + 1}`
}

/**
 * The error's line with a caret under it, and two lines on each side.
 * Long lines are cropped around the column.
 */
function codeFrame({ file, line, column }: Place): string {
  const first = Math.max(line - 2, 1)
  const lines = file.text.split('\n', line + 2).slice(first - 1)
  const gutterWidth = String(first + lines.length - 1).length
  const firstColumn = column < FRAME_WIDTH ? 0 : column - FRAME_WIDTH / 2
  return lines
    .flatMap((text, index) => {
      const number = first + index
      const shown = text.slice(firstColumn, firstColumn + FRAME_WIDTH)
      const row =
        `${number === line ? '>' : ' '} ${String(number).padStart(gutterWidth)} | ${shown}`.trimEnd()
      if (number !== line) return row
      return [
        row,
        `  ${' '.repeat(gutterWidth)} | ${shown.slice(0, column - firstColumn).replace(/[^\t]/g, ' ')}^`,
      ]
    })
    .join('\n')
}
