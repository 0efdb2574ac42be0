import { extname, join, resolve } from 'node:path'
import { CompileError, isRemote, mappedCode } from '../../base'
import {
  dependOnImportsOf,
  loadPeer,
  resolveFile,
  watchMissing,
  type FileLookup,
  type Job,
} from '../../project'
import type { Language } from './types'
import { createCycleCheck, createRecursionVisitor } from './less-cycles'
import { FileFunctions, type LessVisitors } from './less-file-functions'
import { placeOr } from './place'
import { keepDeepSelectors, readStylesheet, sourcesOf, withAdditionalData } from './stylesheet'

interface Less {
  FileManager: new () => object
  visitors: LessVisitors
  logger: { addListener(listener: object): void; removeListener(listener: object): void }
  render(text: string, options: object): Promise<{ css: string; map?: string; imports: string[] }>
}

interface LessError {
  message?: string
  filename?: string
  line?: number
  column?: number
}

interface LessPlugins {
  addFileManager(manager: object): void
  addPreProcessor(processor: object): void
  addVisitor(visitor: object): void
}

const PEER = { names: ['less'], minimums: { less: '2.5.1' }, purpose: 'lang="less"' }

/**
 * Less gives a warning's place only in its text: "<reason> in <file> on line 1,
 * column 2:", and then an excerpt.
 */
const PLACED_WARNING = /^([^]*?) in ((?:\/|\\\\|[a-z]:).*) on line (\d+), column (\d+):$/im

export const compileLess: Language = async (source, job) => {
  const { file } = source
  const less = loadPeer<Less>(PEER, job.locate(source.code, 0), job)
  const { additionalData, paths, plugins = [], ...userOptions } = job.settings.less ?? {}
  const code = await withAdditionalData(keepDeepSelectors(source.code), file, additionalData)
  const codeOf = sourcesOf(code, file, job)
  const locate = (path: string | undefined, line: number | undefined, column = 0) =>
    placeOr(file, codeOf(path), line ? { line, column } : undefined)
  const warn = (message: string): void => {
    const [, reason = message.split('\n')[0], path, line, column] = PLACED_WARNING.exec(message) ?? []
    job.warn(reason, locate(path, Number(line), Number(column) - 1))
  }

  // Less rewrites any error that passes through it, so keep the original.
  let failure: unknown
  const keepFailure = (error: unknown): never => {
    failure ??= error
    throw failure
  }
  const importPlugin = {
    install(_less: Less, manager: LessPlugins) {
      const functions = new FileFunctions()
      manager.addFileManager(createFileManager(less, paths, functions, keepFailure, job))
      manager.addPreProcessor(createCycleCheck())
      manager.addVisitor(createRecursionVisitor(less.visitors))
      manager.addVisitor(functions.visitor(less.visitors))
    },
  }
  try {
    // Without an explicit base path, Less 4 shortens the file names in the map.
    const sourceMap = { disableSourcemapAnnotation: true, sourceMapBasepath: '' }
    const options = { ...userOptions, filename: file, sourceMap }
    // Less tries the last file manager first, so the user's plugins go after ours to take priority.
    const rendering = () =>
      less.render(code.text, { ...options, plugins: [importPlugin, ...(plugins as object[])] })
    const { css, map, imports } = await renderWithWarnings(less, rendering, warn)
    for (const path of imports) if (job.disk.isFile(path)) job.disk.depend(path)
    return mappedCode(css, map, codeOf)
  } catch (error) {
    // Less 4 loses the message of an error that JavaScript throws inside a mixin, such as a stack overflow.
    const {
      filename,
      line,
      column,
      message = 'This mixin call failed. It probably recurses without end.',
    } = error as LessError
    throw failure ?? CompileError.from(error, locate(filename, line, column), message)
  }
}

interface LoadOptions {
  ext?: string
  prefixes?: string[]
  rawBuffer?: boolean
  syncImport?: boolean
}

/**
 * Makes Less resolve and read imports through the job, so that aliases work and dependencies are recorded.
 */
function createFileManager(
  less: Less,
  paths: string[] | undefined,
  functions: FileFunctions,
  fail: (error: unknown) => never,
  job: Job,
) {
  // Less names only the importer's folder.
  const importerIn = (folder: string) => join(folder, '*')

  function read(path: string, options: LoadOptions): string | Buffer {
    if (!isPlugin(path, options))
      return options.rawBuffer ? job.disk.readBytes(path) : readStylesheet(path, job).text
    // Less evaluates a plugin's text in every render, but Node caches what that text requires.
    dependOnImportsOf(path, job.disk, job.build.warn)
    return job.disk.read(path).text
  }

  function load(request: string, folder: string, options: LoadOptions) {
    const lookup = isPlugin(request, options) ? pluginLookup(paths) : importLookup(paths, options)
    const folders = functions.foldersFor(folder || job.folder)
    const beside = folders.find((candidate) => job.disk.isFile(resolve(candidate, request))) ?? folders[0]
    // `@plugin "a"` means the package less-plugin-a, if there is one.
    const spellings = (options.prefixes ?? ['']).map((prefix) => request.replace(/[^/]*$/, `${prefix}$&`))
    try {
      for (const spelling of spellings) {
        const filename = resolveFile(spelling, importerIn(beside), job, lookup)
        if (filename) return { filename, contents: read(filename, options) }
      }
    } catch (error) {
      fail(error)
    }
    for (const candidate of folders) watchMissing(request, importerIn(candidate), job, lookup)
    return { error: { type: 'File', message: `Cannot find the imported file "${request}".` } }
  }
  const supports = (request: string) => !isRemote(request)
  return Object.assign(new less.FileManager(), {
    supports,
    supportsSync: supports,
    // Used for images. Neither image-size() nor Less 2's data-uri() sets `rawBuffer`, though both need bytes.
    loadFileSync: (request: string, folder: string, options: LoadOptions) =>
      load(request, folder, { rawBuffer: !options.syncImport, ...options }),
    async loadFile(...request: Parameters<typeof load>): Promise<object> {
      const result = load(...request)
      if (result.error) throw result.error
      return result
    },
  })
}

/** Whether a file is for `@plugin`. Less 2 has already added the extension. */
function isPlugin(path: string, { ext, rawBuffer }: LoadOptions): boolean {
  return ext === '.js' || (!rawBuffer && extname(path) === '.js')
}

function importLookup(paths: string[] | undefined, { ext = '' }: LoadOptions): FileLookup {
  const expand = (path: string) =>
    extname(path) === ext ? [path] : [path + ext, path, join(path, `index${ext}`)]
  return { paths, fields: ['less', 'style'], expand }
}

function pluginLookup(paths: string[] | undefined): FileLookup {
  return { paths, expand: (path) => [path, `${path}.js`] }
}

let renderQueue: Promise<unknown> = Promise.resolve()

/** Less has one logger per process, so renders run one at a time to attribute each warning to its file. */
function renderWithWarnings<T>(
  less: Less,
  render: () => Promise<T>,
  warn: (message: string) => void,
): Promise<T> {
  const listener = { warn }
  const result = renderQueue.then(() => {
    less.logger.addListener(listener)
    return render().finally(() => less.logger.removeListener(listener))
  })
  renderQueue = result.catch(() => {})
  return result
}
