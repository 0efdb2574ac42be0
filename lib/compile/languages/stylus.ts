import { basename, dirname, extname, join, resolve } from 'node:path'
import { CompileError, dedent, mapped, messageOf, withProperty, type Code } from '../../base'
import { dependOnModule, loadPeer, resolveFile, watchMissing, withReadsThrough, type Job } from '../../build'
import type { Language } from '.'
import { isRemote, keepDeepSelectors, readStylesheet, withAdditionalData } from './stylesheet'

interface ImportNode {
  path: unknown
  filename?: string
}

interface Evaluator {
  return: number
  visit(node: unknown): { first: { string?: string } }
  visitImport(node: ImportNode): unknown
}

interface Renderer {
  sourcemap?: unknown
  define(name: string, value: unknown): void
  import(path: string): void
  render(): string
}

type Search = (request: string, folders: string[], ...more: unknown[]) => string | string[] | undefined

interface Stylus {
  (text: string, options: object): Renderer
  Evaluator: new () => Evaluator
  utils: Record<'find' | 'lookup', Search>
}

const list = (value: unknown): unknown[] => [value ?? []].flat()

export const compile: Language = async (source, job) => {
  const { file } = source
  const peer = { names: ['stylus'], purpose: `lang="${source.lang}"` }
  const stylus = loadPeer<Stylus>(peer, job.locate(source.code), job)
  const {
    additionalData,
    paths = [],
    use,
    import: autoImports,
    imports,
    define,
    ...given
  } = job.settings.stylus ?? {}
  const code = await withAdditionalData(keepDeepSelectors(dedent(source.code)), file, additionalData)
  const codeOf = (name: string): Code | undefined => {
    const path = resolve(name)
    return path === file ? code : job.disk.isFile(path) ? readStylesheet(path, job) : undefined
  }

  const loader = new StylusLoader(stylus, file, paths, job)
  const renderer = stylus(code.text, {
    ...given,
    filename: file,
    // For what the loader leaves to Stylus, such as globs. It searches from the end.
    paths: [job.build.basedir, ...paths.map((path) => resolve(job.build.basedir, path)), dirname(file)],
    use: list(use).map((plugin) => (typeof plugin === 'string' ? loadPlugin(plugin, job) : plugin)),
    Evaluator: loader.evaluator(),
    sourcemap: { comment: false, basePath: process.cwd() },
    // Its cache of parsed text would carry one file's name into another's errors and imports.
    cache: false,
  })
  for (const path of [...list(imports), ...list(autoImports)]) renderer.import(String(path))
  for (const [name, value] of Object.entries(define ?? {})) renderer.define(name, value)

  const warn = (...message: unknown[]) =>
    job.warn(message.join(' ').replace('Warning: %s ', ''), job.locate(code))
  try {
    const css = loader.during(() => withProperty(console, 'warn', warn, () => renderer.render()))
    return mapped(css, renderer.sourcemap, codeOf)
  } catch (error) {
    // "file:line:column", an excerpt, a blank line, the reason and a stack.
    const report = messageOf(error)
    const [, name = file, line = 1, column = 1, reason = report] =
      /^(.*):(\d+):(\d+)\n[^]*?\n\n(.*)/.exec(report) ?? []
    const at = job.locate(codeOf(name), { line: Number(line), column: Number(column) - 1 })
    throw loader.failure ?? new CompileError(reason.replace(/^import loop.*/, 'Import cycle: $&.'), at)
  }
}

function loadPlugin(name: string, job: Job): unknown {
  return loadPeer<() => unknown>({ names: [name], purpose: 'The option "stylus.use"' }, job.file, job)()
}

function isBuiltIn(path: string): boolean {
  return /[\\/]lib[\\/]functions[\\/]index\.styl$/.test(path)
}

/** Stylus has no hooks for finding or reading files. It is synchronous, so its own functions can be swapped. */
class StylusLoader {
  /** Stylus rewrites any error that passes through it, so ours is kept here. */
  failure?: CompileError
  /** What we made of the import that Stylus is about to search for. */
  private resolved?: string

  constructor(
    private readonly stylus: Stylus,
    private readonly entry: string,
    private readonly paths: string[],
    private readonly job: Job,
  ) {}

  during<T>(render: () => T): T {
    const { utils } = this.stylus
    const { disk } = this.job
    const { find: findFiles, lookup: lookUpFile } = utils
    // For imports, which may be globs.
    const find: Search = (request, folders, ...more) => {
      const { resolved } = this
      this.resolved = undefined
      if (resolved) return [resolved]
      if (!isBuiltIn(request))
        for (const folder of folders) disk.filesIn(resolve(folder), request.replaceAll('\\', '/'))
      return findFiles(request, folders, ...more)
    }
    // For `json()`, `use()` and images.
    const others: string[] = []
    const lookup: Search = (request, folders, ...more) => {
      const tried = folders.map((folder) => resolve(folder, request))
      others.push(...tried.filter((path) => disk.isFile(path)))
      return lookUpFile(request, folders, ...more)
    }
    try {
      const searching = () =>
        withProperty(utils, 'find', find, () => withProperty(utils, 'lookup', lookup, render))
      return withReadsThrough((path) => this.read(path), searching)
    } finally {
      for (const path of others) {
        if (require.cache[path]) dependOnModule(require.cache[path], disk, this.job.build.warn)
        else disk.depend(path)
      }
    }
  }

  evaluator(): unknown {
    const { entry, paths, job } = this
    const lookup = {
      paths,
      fields: ['stylus', 'style'],
      expand: (path: string) =>
        ['.styl', '.css'].includes(extname(path))
          ? [path]
          : [`${path}.styl`, join(path, 'index.styl'), join(path, `${basename(path)}.styl`)],
    }
    const expect = (path: string | undefined) => (this.resolved = path)
    return class extends this.stylus.Evaluator {
      override visitImport(node: ImportNode): unknown {
        this.return++
        const request = this.visit(node.path).first.string
        this.return--
        if (!request || isRemote(request) || isBuiltIn(request)) return super.visitImport(node)
        const importer = node.filename ?? entry
        const found = expect(resolveFile(request, importer, job, lookup))
        try {
          return super.visitImport(node)
        } catch (error) {
          if (!found) watchMissing(request, importer, job, lookup)
          throw error
        } finally {
          expect(undefined)
        }
      }
    }
  }

  /** The text of a stylesheet. Other files, such as JSON and images, are only noted. */
  private read(path: string): string | undefined {
    if (isBuiltIn(path) || /\.[cm]?js$|package\.json$/.test(path)) return undefined
    this.job.disk.depend(path)
    try {
      return /\.(?:styl|css)$/.test(path) ? readStylesheet(resolve(path), this.job).text : undefined
    } catch (error) {
      this.failure = CompileError.from(error, path).clone()
      throw new Error(this.failure.reason, { cause: error })
    }
  }
}
