// Prints a watcher's progress and updates to the terminal. Errors are printed by whoever called `bundle()`.
import { relativePath } from '../base'
import { Progress, isTerminal } from '../base/terminal'
import type { Bundler } from '../browserify'

const printLine = (line: string) => process.stderr.write(`vueify-next: ${line}\n`)

export class Reporter {
  /** Shown when the first build has ended. */
  address?: string
  private readonly edited = new Set<string>()
  /** The files of the last "update" event. They are printed if no edit is known. */
  private stale: string[] = []
  private progress = new Progress()
  private builds = 0
  private hasFailed = false

  constructor(
    bundler: Bundler,
    private readonly basedir: string,
    private readonly quiet: boolean,
  ) {
    bundler.on('update', (files?: string[]) => (this.stale = files ?? []))
    if (quiet || !isTerminal()) return
    let files = 0
    bundler.on('file', () => {
      if (this.builds === 0) this.progress.update(`vueify-next: building, ${++files} files`)
    })
  }

  addEdit(path: string): void {
    this.edited.add(path)
  }

  start(): void {
    if (this.builds > 0) this.progress = new Progress()
  }

  clearProgress(): void {
    this.progress.clear()
  }

  end(hasFailed: boolean): void {
    this.progress.clear()
    const line = hasFailed || this.quiet ? undefined : this.describeSuccess()
    if (line) printLine(`${line} in ${this.progress.seconds}`)
    if (this.address) printLine(`serving at ${this.address}`)
    this.address = undefined
    this.hasFailed = hasFailed
    this.builds++
    this.edited.clear()
    this.stale = []
  }

  private describeSuccess(): string | undefined {
    if (this.builds === 0) return isTerminal() ? 'built' : undefined
    const [first, ...others] = this.edited.size > 0 ? this.edited : this.stale
    const files = first ? relativePath(this.basedir, first) : 'the bundle'
    return `${this.hasFailed ? 'error fixed, ' : ''}updated ${files}${others.length > 0 ? ` and ${others.length} more` : ''}`
  }
}
