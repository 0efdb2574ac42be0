// Tells an edit from a write of the same bytes, which some plugins do in every build.
import { queryFs, hashOfContent, newTick } from '../project/fs-queries'
import { compiledModulesOf, type Bundler } from '../browserify'

const EMPTY = hashOfContent(Buffer.alloc(0))
/** How long a file that has been emptied gets to be written again. */
const WRITE_MS = 50

const contentOf = (path: string) => queryFs('content', path, '', newTick())

/** Remembers the content of one file, for one listener. */
export class WatchedFile {
  private content: string

  constructor(
    private readonly path: string,
    private readonly bundler: Bundler,
  ) {
    this.content = contentOf(path)
  }

  /** Calls back if the file differs from when it was last looked at, or from what was compiled. */
  ifEdited(callback: () => void, mayWait = true): void {
    const content = contentOf(this.path)
    if (content === EMPTY && mayWait) {
      setTimeout(() => this.ifEdited(callback, false), WRITE_MS).unref()
      return
    }
    const isEdited = content !== this.content || this.wasCompiledFromOtherThan(content)
    this.content = content
    if (isEdited) callback()
  }

  private wasCompiledFromOtherThan(content: string): boolean {
    // The result is "unknown" for a file that a tool rewrites whenever it runs.
    return [...compiledModulesOf(this.bundler).results.values()].some(({ files }) =>
      files.some(
        ({ query, path, result }) =>
          path === this.path && query === 'content' && result !== content && result !== 'unknown',
      ),
    )
  }
}
