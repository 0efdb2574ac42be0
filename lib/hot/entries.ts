// The bundle's entries under `splitEntries`, and the URLs by which a page of a back end asks for them.
import { resolve } from 'node:path'
import { relativePath } from '../base'
import { basedirOf, compiledModulesOf, entriesOf, flagsOf, outputOf, type Bundler } from '../browserify'
import { joinStyles } from '../compile/blocks/style'
import { isStylesheet } from '../compile/modules'
import { amendOutput } from '../project'
import { realPath } from '../project/fs-queries'

export interface Entry {
  /** The real path. */
  file: string
  /** Its source path as a URL has it, such as `/src/cart.js`. Symlinks are not followed. */
  path: string
  /** For a stylesheet, its CSS as of the last good build. */
  css?: string
}

export class SplitEntries {
  list: Entry[]

  constructor(private readonly bundler: Bundler) {
    const basedir = resolve(flagsOf(bundler).basedir ?? '.')
    this.list = entriesOf(bundler).map((file) => toEntry(realPath(file), basedir, file))
  }

  /**
   * Each entry under every path by which a page may ask for it. The second is how its key in the manifest ends:
   * symlinks are followed, and there is no `..`, which a URL cannot start with.
   */
  get routes(): Entry[] {
    const basedir = basedirOf(this.bundler)
    const byRealPath = this.list.flatMap((entry) => {
      const path = `/${relativePath(basedir, entry.file).replace(/^(?:\.\.\/)+/, '')}`
      return path === entry.path ? [] : { ...entry, path }
    })
    return [...this.list.filter(({ path }) => !path.startsWith('/../')), ...byRealPath]
  }

  /** Takes the entries' files from a build. Only that knows them, if one was given without its extension. */
  updateFiles(files: string[]): void {
    const known = this.list.filter(({ file }) => files.includes(file))
    const others = files.filter((file) => !known.some((entry) => entry.file === file))
    this.list = [...known, ...others.sort().map((file) => toEntry(file, basedirOf(this.bundler)))]
  }

  /** Takes the CSS of the entries that are stylesheets from a build that has compiled all its modules. */
  async updateStylesheets(): Promise<void> {
    const { bundler } = this
    for (const entry of this.list.filter(({ file }) => isStylesheet(file))) {
      const result = compiledModulesOf(bundler).get(entry.file)
      if (!result) continue
      // extract-css's `merge` leaves SCSS uncompiled.
      const isCss = result.compiled.styles.every(({ form }) => form === 'css')
      const withoutMerge = amendOutput(outputOf(bundler), { steps: { canDeferScss: undefined } })
      const { styles } = isCss ? result.compiled : await result.compileAgain(withoutMerge)
      entry.css = joinStyles(styles)
    }
  }
}

function toEntry(file: string, basedir: string, givenPath = file): Entry {
  return { file, path: `/${relativePath(basedir, givenPath)}`, css: isStylesheet(file) ? '' : undefined }
}
