import { basename, dirname, extname, isAbsolute, join, resolve } from 'node:path'
import { CompileError, dedent, isRemote, mappedCode, messageOf, withProperty } from '../../base'
import {
  applyAliases,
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
import { filesMatching } from './stylus-glob'

interface CallNode {
  name: string
  filename?: string
}

interface ImportNode {
  path: unknown
  filename?: string
}

interface Evaluator {
  return: number
  visit(node: unknown): { first: { string?: string } }
  visitImport(node: ImportNode): unknown
  visitCall(node: CallNode): unknown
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

const toArray = (value: unknown): unknown[] => [value ?? []].flat()

export const compileStylus: Language = async (source, job) => {
  const { file } = source
  const peer = { names: ['stylus'], minimums: { stylus: '0.52.4' }, purpose: `lang="${source.lang}"` }
  const stylus = loadPeer<Stylus>(peer, job.locate(source.code, 0), job)
  const {
    additionalData,
    paths = [],
    use,
    import: autoImports,
    imports,
    define,
    ...userOptions
  } = job.settings.stylus ?? {}
  const code = await withAdditionalData(keepDeepSelectors(dedent(source.code)), file, additionalData)
  const codeOf = (name: string) => sourcesOf(code, file, job)(resolve(name))

  const loader = createLoader(stylus, file, paths, job)
  const renderer = stylus(code.text, {
    ...userOptions,
    filename: file,
    // For globs, and for functions such as `json()`. Stylus searches the last path first.
    paths: [job.build.basedir, ...paths.map((path) => resolve(job.build.basedir, path)), dirname(file)],
    use: toArray(use).map((plugin) => (typeof plugin === 'string' ? loadPlugin(plugin, job) : plugin)),
    Evaluator: loader.Evaluator,
    sourcemap: { comment: false, basePath: process.cwd() },
    // Stylus 0.52 makes no map without it. Nothing is written there.
    dest: process.cwd(),
    // Stylus caches by text, so two files with the same text would share a name in errors and imports.
    cache: false,
  })
  for (const path of [...toArray(imports), ...toArray(autoImports)]) renderer.import(String(path))
  for (const [name, value] of Object.entries(define ?? {})) renderer.define(name, value)

  const warn = (...message: unknown[]) => job.warn(message.join(' ').replace('Warning: %s ', ''), file)
  try {
    const css = loader.withHooks(() => withProperty(console, 'warn', warn, () => renderer.render()))
    return mappedCode(css, renderer.sourcemap, codeOf)
  } catch (error) {
    // "file:line:column", an excerpt, a blank line, the reason and a stack.
    const report = messageOf(error)
    const [, name = file, line, column, reason = report] =
      /^(.*):(\d+):(\d+)\n[^]*?\n\n(.*)/.exec(report) ?? []
    const position = line ? { line: Number(line), column: Number(column) - 1 } : undefined
    const at = placeOr(file, codeOf(name), position)
    throw loader.failures[0] ?? new CompileError(explained(reason), at)
  }
}

function explained(reason: string): string {
  return reason
    .replace(/^import loop.*/, 'Import cycle: $&.')
    .replace(
      'Maximum stylus call stack size exceeded',
      'This recurses without end, or more than 200 calls deep.',
    )
}

function loadPlugin(name: string, job: Job): unknown {
  return loadPeer<() => unknown>({ names: [name], purpose: 'The option "stylus.use"' }, job.file, job)()
}

const FILE_FUNCTIONS = ['json', 'use', 'image-size', 'embedurl']

/** Whether a path is the library of built-in functions, which Stylus imports into every file. */
function isBuiltIn(path: string): boolean {
  return /[\\/]lib[\\/]functions[\\/]index\.styl$/.test(path)
}

/**
 * Stylus has no hooks for finding or reading files.
 * It is synchronous, so `withHooks` can patch it for one render.
 */
function createLoader(stylus: Stylus, entry: string, paths: string[], job: Job) {
  const { disk } = job
  const { utils } = stylus
  const { lookup: lookUpFile } = utils
  const expand = (path: string) =>
    ['.styl', '.css'].includes(extname(path))
      ? [path]
      : [`${path}.styl`, join(path, 'index.styl'), join(path, `${basename(path)}.styl`)]
  const rules = { paths, fields: ['stylus', 'style'], expand }
  /** Stylus rewrites any error that passes through it, so ours are kept here. */
  const failures: CompileError[] = []
  /** The files of `use()`. */
  const plugins: string[] = []
  /** The call of one of FILE_FUNCTIONS that is being evaluated. */
  let fileCall: CallNode | undefined
  /** The file that we resolved for the current `@import`. The patched `find` returns it to Stylus. */
  const resolvedImport: string[] = []

  class Evaluator extends stylus.Evaluator {
    override visitImport(node: ImportNode): unknown {
      // As in Stylus's own `visitImport`: evaluate the path as a value.
      this.return++
      const request = this.visit(node.path).first.string
      this.return--
      if (!request || isRemote(request) || isBuiltIn(request)) return super.visitImport(node)
      const found = resolveFile(request, node.filename ?? entry, job, rules)
      if (found) resolvedImport.push(found)
      try {
        return super.visitImport(node)
      } catch (error) {
        if (!found) watchMissing(request, node.filename ?? entry, job, rules)
        throw error
      } finally {
        resolvedImport.length = 0
      }
    }

    override visitCall(node: CallNode): unknown {
      const outer = fileCall
      if (FILE_FUNCTIONS.includes(node.name)) fileCall = node
      try {
        return super.visitCall(node)
      } finally {
        fileCall = outer
      }
    }
  }

  const find: Search = (glob, folders, ignored) => {
    if (resolvedImport.length > 0) return resolvedImport.splice(0)
    if (isBuiltIn(glob)) return [glob]
    const aliased = applyAliases(glob.replace(/^~\/?/, ''), entry, job).filter(isAbsolute)
    for (const pattern of [glob, ...aliased]) {
      for (const folder of folders.toReversed()) {
        const files = resolve(folder, pattern) === ignored ? [] : filesMatching(pattern, folder, disk)
        if (files.length > 0) return files
      }
    }
    return undefined
  }
  const lookup: Search = (request, folders, ...more) => {
    // Records the paths that Stylus tries, so that the cache notices a new file.
    for (const folder of folders) disk.isFile(join(resolve(folder), request))
    // Stylus does not search the folder of a function or mixin once the import of its file has ended.
    const caller = fileCall && (fileCall.filename ?? entry)
    const found =
      lookUpFile(request, folders, ...more) ?? (caller && resolveFile(request, caller, job, { paths }))
    if (typeof found !== 'string') {
      if (caller) watchMissing(request, caller, job)
      return undefined
    }
    if (fileCall?.name === 'use') plugins.push(resolve(found))
    else if (disk.isFile(resolve(found))) disk.depend(found)
    return found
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

  function withHooks<T>(render: () => T): T {
    const finding = () => withProperty(utils, 'find', find, () => withReadsThrough(read, render))
    try {
      return withProperty(utils, 'lookup', lookup, finding)
    } finally {
      for (const path of plugins) dependOnModule(path, disk, job.build.warn)
    }
  }
  return { Evaluator, withHooks, failures }
}
