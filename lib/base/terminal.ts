// What a build shows a person. All of it goes to stderr, since stdout carries the bundle.
import { readFileSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import { relativePath } from '.'

const { stderr } = process
const CLEAR_LINE = '\x1b[2K'
/** A shorter build needs no sign of life. */
const PATIENCE_MS = 500
const REDRAW_MS = 100

export const isTerminal = (): boolean => Boolean(stderr.isTTY) && process.env.TERM !== 'dumb'

/** One line that is redrawn. The cursor waits at its start, so that a warning simply takes its place. */
export class Progress {
  private readonly startedAt = performance.now()
  private drawnAt?: number

  get seconds(): string {
    return `${((performance.now() - this.startedAt) / 1000).toFixed(1)} s`
  }

  update(text: string): void {
    const now = performance.now()
    if (now < (this.drawnAt === undefined ? this.startedAt + PATIENCE_MS : this.drawnAt + REDRAW_MS)) return
    this.drawnAt = now
    stderr.write(`${CLEAR_LINE}${text}\r`)
  }

  clear(): void {
    if (this.drawnAt !== undefined) stderr.write(CLEAR_LINE)
  }
}

const kilobytes = (bytes: number): string => `${(bytes / 1000).toFixed(1)} kB`.padStart(10)

export function sizeLine(name: string, content: Buffer): string {
  const isText = /\.(?:js|css|html|svg)\s*$/.test(name)
  return `${name} ${kilobytes(content.length)}${isText ? `  gzip ${kilobytes(gzipSync(content).length)}` : ''}\n`
}

export function listFiles(paths: string[]): string {
  const names = paths.map((path) => relativePath(process.cwd(), path))
  const width = Math.max(...names.map((name) => name.length))
  return paths.map((path, index) => sizeLine(names[index].padEnd(width), readFileSync(path))).join('')
}
