import { basename, dirname, extname, join, resolve } from 'node:path'
import { CompileError, dedent, isRemote, mapped, messageOf, withProperty } from '../../base'
import {
  dependOnModule,
  loadPeer,
  resolveFile,
  watchMissing,
  withReadsThrough,
  type Job,
} from '../../project'
import type { Language } from './types'
import { placeOr } from './place'
import { keepDeepSelectors, readStylesheet, sourcesOf, withAdditionalData } from './stylesheet'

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
  const peer = { names: ['stylus'], minimums: { stylus: '0.52.4' }, purpose: `lang="${source.lang}"` }
  const stylus = loadPeer<Stylus>(peer, job.locate(source.code, 0), job)
  const {
    additionalData,
    paths = [],
    use,
    import: auto,
    imports,
    define,
    ...given
  } = job.settings.stylus ?? {}
  const code = await withAdditionalData(keepDeepSelectors(dedent(source.code)), file, additionalData)
  const codeOf = (name: string) => sourcesOf(code, file, job)(resolve(name))

  const loader = createLoader(stylus, file, paths, job)
  const renderer = stylus(code.text, {
    ...given,
    filename: file,
    // For what the loader leaves to Stylus, such as globs. It searches from the end.
    paths: [job.build.basedir, ...paths.map((path) => resolve(job.build.basedir, path)), dirname(file)],
    use: list(use).map((plugin) => (typeof plugin === 'string' ? loadPlugin(plugin, job) : plugin)),
    Evaluator: loader.Evaluator,
    sourcemap: { comment: false, basePath: process.cwd() },
    // Stylus 0.52 makes no map without it. Nothing is written there.
    dest: process.cwd(),
    // Its cache of parsed text would carry one file's name into another's errors and imports.
    cache: false,
  })
  for (const path of [...list(imports), ...list(auto)]) renderer.import(String(path))
  for (const [name, value] of Object.entries(define ?? {})) renderer.define(name, value)

  const warn = (...message: unknown[]) => job.warn(message.join(' ').replace('Warning: %s ', ''), file)
  try {
    const css = loader.during(() => withProperty(console, 'warn', warn, () => renderer.render()))
    return mapped(css, renderer.sourcemap, codeOf)
  } catch (error) {
    // "file:line:column", an excerpt, a blank line, the reason and a stack.
    const report = messageOf(error)
    const [, name = file, line, column, reason = report] =
      /^(.*):(\d+):(\d+)\n[^]*?\n\n(.*)/.exec(report) ?? []
    const position = line ? { line: Number(line), column: Number(column) - 1 } : undefined
    const at = placeOr(file, codeOf(name), position)
    throw loader.failures[0] ?? new CompileError(reason.replace(/^import loop.*/, 'Import cycle: $&.'), at)
  }
}

function loadPlugin(name: string, job: Job): unknown {
  return loadPeer<() => unknown>({ names: [name], purpose: 'The option "stylus.use"' }, job.file, job)()
}

function isBuiltIn(path: string): boolean {
  return /[\\/]lib[\\/]functions[\\/]index\.styl$/.test(path)
}

/** Stylus has no hooks for finding or reading files. It is synchronous, so its own functions can be swapped. */
function createLoader(stylus: Stylus, entry: string, paths: string[], job: Job) {
  const { disk } = job
  const { utils } = stylus
  const { find: findFiles, lookup: lookUpFile } = utils
  const expand = (path: string) =>
    ['.styl', '.css'].includes(extname(path))
      ? [path]
      : [`${path}.styl`, join(path, 'index.styl'), join(path, `${basename(path)}.styl`)]
  const rules = { paths, fields: ['stylus', 'style'], expand }
  /** Stylus rewrites any error that passes through it, so ours are kept here. */
  const failures: CompileError[] = []
  /** The files of `json()`, `use()` and images. */
  const others: string[] = []
  /** What we made of the import that Stylus is about to search for. */
  const expected: string[] = []

  class Evaluator extends stylus.Evaluator {
    override visitImport(node: ImportNode): unknown {
      this.return++
      const request = this.visit(node.path).first.string
      this.return--
      if (!request || isRemote(request) || isBuiltIn(request)) return super.visitImport(node)
      const found = resolveFile(request, node.filename ?? entry, job, rules)
      if (found) expected.push(found)
      try {
        return super.visitImport(node)
      } catch (error) {
        if (!found) watchMissing(request, node.filename ?? entry, job, rules)
        throw error
      } finally {
        expected.length = 0
      }
    }
  }

  const find: Search = (glob, folders, ...more) => {
    if (expected.length > 0) return expected.splice(0)
    for (const folder of isBuiltIn(glob) ? [] : folders)
      disk.filesIn(resolve(folder), glob.replaceAll('\\', '/'))
    return findFiles(glob, folders, ...more)
  }
  const lookup: Search = (request, folders, ...more) => {
    others.push(...folders.map((folder) => resolve(folder, request)).filter((path) => disk.isFile(path)))
    return lookUpFile(request, folders, ...more)
  }
  const read = (path: string): string | undefined => {
    try {
      return /\.(?:styl|css)$/.test(path) && !isBuiltIn(path)
        ? readStylesheet(resolve(path), job).text
        : undefined
    } catch (error) {
      failures.push(CompileError.from(error, path).clone())
      throw new Error(messageOf(error), { cause: error })
    }
  }

  function during<T>(render: () => T): T {
    const finding = () => withProperty(utils, 'find', find, () => withReadsThrough(read, render))
    try {
      return withProperty(utils, 'lookup', lookup, finding)
    } finally {
      for (const path of others) dependOnModule(path, disk, job.build.warn)
    }
  }
  return { Evaluator, during, failures }
}
