import type { Place, Where } from './code'

const FRAME_WIDTH = 120
// eslint-disable-next-line no-control-regex -- Node's own helper for this would keep the class out of the page
const COLOURS = /\x1b\[[\d;]*m/g

/** Every failure. The message alone says it all, because watchify prints nothing else. */
export class CompileError extends Error {
  override name = 'CompileError'
  /** The file to open. */
  readonly file: string
  /** From 1. Undefined when only the file is known. */
  readonly line: number | undefined
  /** From 1. Undefined when only the file is known. */
  readonly column: number | undefined
  readonly reason: string
  readonly frame: string
  /** The files that were read before the failure. */
  dependencies: string[] = []

  constructor(reason: string, at: Where, options?: { cause?: unknown }) {
    const frame = typeof at === 'string' ? '' : codeFrame(at)
    const plainReason = reason
      .replace(COLOURS, '')
      .replace('Maximum call stack size exceeded', 'This is nested too deeply, or recurses without end.')
      .trim()
    // The last newline keeps Browserify's " while parsing file" off our final line.
    super(`${formatPlace(at)}: ${plainReason}\n${frame && `\n${frame}\n`}`, options)
    this.file = typeof at === 'string' ? at : at.file.path
    this.line = typeof at === 'string' ? undefined : at.line
    this.column = typeof at === 'string' ? undefined : at.column + 1
    this.reason = plainReason
    this.frame = frame
    // Browserify's command prints the stack, and ours is of no use to someone with a typo.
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

  /** Runs a tool whose errors have no place of their own. */
  static at<T>(place: Where, work: () => T, context = ''): T {
    try {
      return work()
    } catch (error) {
      throw CompileError.from(error, place, context + messageOf(error))
    }
  }

  /** Wraps whatever a tool threw, unless it is already located. */
  static from(error: unknown, at: Where, reason = messageOf(error)): CompileError {
    return error instanceof CompileError ? error : new CompileError(reason, at, { cause: error })
  }
}

export function messageOf(error: unknown): string {
  return String((error as Error | undefined)?.message ?? error)
}

export function formatPlace(at: Where): string {
  return typeof at === 'string' ? at : `${at.file.path}:${at.line}:${at.column + 1}`
}

function codeFrame({ file, line, column }: Place): string {
  const first = Math.max(line - 2, 1)
  const lines = file.text.split('\n', line + 2).slice(first - 1)
  const gutter = String(first + lines.length - 1).length
  const left = column < FRAME_WIDTH ? 0 : column - FRAME_WIDTH / 2
  return lines
    .flatMap((text, index) => {
      const number = first + index
      const shown = text.slice(left, left + FRAME_WIDTH)
      const row = `${number === line ? '>' : ' '} ${String(number).padStart(gutter)} | ${shown}`.trimEnd()
      if (number !== line) return row
      return [row, `  ${' '.repeat(gutter)} | ${shown.slice(0, column - left).replace(/[^\t]/g, ' ')}^`]
    })
    .join('\n')
}
