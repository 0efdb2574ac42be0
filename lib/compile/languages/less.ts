import { extname, join } from 'node:path'
import { CompileError, isRemote, mappedCode, type PlaceOrPath } from '../../base'
import { ImportGraph, cycleReason, loadPeer, resolveFile, watchMissing, type Job } from '../../project'
import type { Language } from './types'
import { placeOr } from './place'
import { keepDeepSelectors, readStylesheet, sourcesOf, withAdditionalData } from './stylesheet'

interface Less {
  FileManager: new () => object
  logger: { addListener(listener: object): void; removeListener(listener: object): void }
  render(text: string, options: object): Promise<{ css: string; map?: string; imports: string[] }>
}

interface LessNode {
  type: string
  rules?: LessNode[]
  root?: LessNode
  importedFilename?: string
  getPath(): string
  getIndex?(): number
  fileInfo?(): { filename: string }
  /** Less 2 has these two fields in place of `getIndex` and `fileInfo`. */
  index: number
  currentFileInfo: { filename: string }
}

interface LessPlugins {
  addFileManager(manager: object): void
  addVisitor(visitor: object): void
}

const PEER = { names: ['less'], minimums: { less: '2.5.1' }, purpose: 'lang="less"' }

/**
 * Less gives a warning's place only in its text: "<reason> in <file> on line 1,
 * column 2:", and then an excerpt.
 */
const PLACED_WARNING = /^([^]*?) in ((?:\/|\\\\|[a-z]:).*) on line (\d+), column (\d+):$/im

const fileOfNode = (node: LessNode) => (node.fileInfo?.() ?? node.currentFileInfo).filename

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
      manager.addFileManager(createFileManager(less, paths, keepFailure, job))
      manager.addVisitor(
        createCycleVisitor(
          (node) => job.locate(codeOf(fileOfNode(node)), node.getIndex?.() ?? node.index),
          keepFailure,
        ),
      )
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
    const { filename, line, column } = error as { filename?: string; line?: number; column?: number }
    throw failure ?? CompileError.from(error, locate(filename, line, column))
  }
}

interface LoadOptions {
  ext?: string
  rawBuffer?: boolean
  syncImport?: boolean
}

/**
 * Makes Less resolve and read imports through the job, so that aliases work and dependencies are recorded.
 */
function createFileManager(
  less: Less,
  paths: string[] | undefined,
  fail: (error: unknown) => never,
  job: Job,
) {
  function load(request: string, folder: string, { ext = '', rawBuffer }: LoadOptions) {
    const lookup = {
      paths,
      fields: ['less', 'style'],
      expand: (path: string) =>
        extname(path) === ext ? [path] : [path + ext, path, join(path, `index${ext}`)],
    }
    // Less names only the importer's folder.
    const importer = join(folder || job.folder, '*')
    try {
      const filename = resolveFile(request, importer, job, lookup)
      const read = (path: string) => (rawBuffer ? job.disk.readBytes(path) : readStylesheet(path, job).text)
      if (filename) return { filename, contents: read(filename) }
    } catch (error) {
      fail(error)
    }
    watchMissing(request, importer, job, lookup)
    return { error: { type: 'File', message: `Cannot find the imported file "${request}".` } }
  }
  const supports = (request: string, _folder: string, { ext }: { ext?: string }) =>
    !isRemote(request) && ext !== '.js'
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

/**
 * Fails on an import cycle. Less would skip the import silently, and emit the rules in a surprising order.
 */
function createCycleVisitor(
  locate: (node: LessNode) => PlaceOrPath,
  fail: (error: unknown) => never,
): object {
  const graph = new ImportGraph()
  const seen = new Set<LessNode>()
  function run(node: LessNode): void {
    if (seen.has(node)) return
    seen.add(node)
    if (node.importedFilename && graph.closesCycle(fileOfNode(node), node.importedFilename)) {
      fail(new CompileError(cycleReason(node.getPath()), locate(node)))
    }
    const children = node.type === 'Import' ? node.root?.rules : node.rules
    if (Array.isArray(children)) children.forEach(run)
  }
  return { isPreEvalVisitor: true, run }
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
