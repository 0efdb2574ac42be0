// Progress and file sizes for the terminal. All of it goes to stderr, since stdout carries the bundle.
import { readFileSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import { relativePath } from './util'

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

const kilobytes = (bytes: number): string => `${(bytes / 1000).toFixed(1)} kB`.padStart(10)

/** A line with a file's name, its size and, for text, its gzipped size. */
export function sizeLine(name: string, content: Buffer): string {
  const isText = /\.(?:js|css|html|svg)\s*$/.test(name)
  return `${name} ${kilobytes(content.length)}${isText ? `  gzip ${kilobytes(gzipSync(content).length)}` : ''}\n`
}

/** A table of files on disk and their sizes. */
export function listFiles(paths: string[]): string {
  const names = paths.map((path) => relativePath(process.cwd(), path))
  const width = Math.max(...names.map((name) => name.length))
  return paths.map((path, index) => sizeLine(names[index].padEnd(width), readFileSync(path))).join('')
}
