// Calls `sass` or `sass-embedded` in the current thread.
import { fileURLToPath, pathToFileURL } from 'node:url'
import type { CompileResult, Exception, SourceSpan, StringOptions } from 'sass'
import { messageOf, type Position } from '../../base'
import { requirePackage, type Job, type Package, type SassOptions } from '../../project'
import { SassLoader } from './sass-loader'

type Sass = typeof import('sass')
type CallOptions = StringOptions<'async'>

/** The request and its outcome are plain data, so that they can be posted between threads. */
export interface SassRequest {
  sass: Package
  text: string
  file: string
  syntax: 'scss' | 'indented'
  sourceMap: boolean
  /** Loads files as plain `sass` would, without our importer. */
  isPlain?: boolean
}

export interface SassMessage {
  text: string
  url?: string
  position?: Position
  /** The kind of deprecation, if it is one. */
  deprecation?: string
}

export interface SassOutcome {
  css: string
  map?: unknown
  warnings: SassMessage[]
  error?: SassMessage
}

/** Whether the options have importers or functions of the user's, which may be asynchronous. */
export function hasCallbacks({ importer, importers, functions }: SassOptions = {}): boolean {
  return Boolean(importer ?? importers ?? functions)
}

export const isEmbedded = ({ manifest }: Package): boolean => manifest.name === 'sass-embedded'

export async function runSass(request: SassRequest, job: Job): Promise<SassOutcome> {
  // The asynchronous JavaScript compiler is several times slower.
  if (!isEmbedded(request.sass) && !hasCallbacks(job.settings.sass)) return runSassSync(request, job)
  const sass = requirePackage<Sass>(request.sass)
  const { options, succeeded, failed } = prepareCall(request, job)
  const compile = async () =>
    isEmbedded(request.sass)
      ? compileInSharedProcess(sass, request.text, options)
      : sass.compileStringAsync(request.text, options)
  return compile().then(succeeded, failed)
}

export function runSassSync(request: SassRequest, job: Job): SassOutcome {
  const sass = requirePackage<Sass>(request.sass)
  const { options, succeeded, failed } = prepareCall(request, job)
  try {
    // Without the user's callbacks, all importers are synchronous.
    return succeeded(sass.compileString(request.text, options as unknown as StringOptions<'sync'>))
  } catch (error) {
    return failed(error)
  }
}

/**
 * The options for one compilation, and the two functions that turn its result or its error into an outcome.
 */
function prepareCall({ file, syntax, sourceMap, isPlain }: SassRequest, job: Job) {
  const loader = new SassLoader(file, job)
  const warnings: SassMessage[] = []
  // Leave out our own options and those of node-sass, which Sass would not understand.
  const {
    includePaths,
    loadPaths,
    data,
    additionalData,
    indentedSyntax,
    importer,
    outputStyle,
    ...userOptions
  } = job.settings.sass ?? {}
  const options: CallOptions = {
    logger: {
      warn(text, { span, stack, ...more }) {
        // Drop this summary, since we report one warning of each kind.
        // `verbose` would too, but formats every repeat.
        if (!span && /^\d+ repetitive deprecation warnings omitted/.test(text)) return
        const kind = more.deprecation ? (more.deprecationType?.id ?? text.split('\n')[0]) : undefined
        warnings.push({
          ...(span ? messageAt(text, span) : messageFromStack(text, stack)),
          deprecation: kind,
        })
      },
      debug: (text, { span }) => warnings.push(messageAt(`@debug ${text}`, span)),
    },
    style: outputStyle === 'compressed' ? 'compressed' : 'expanded',
    ...userOptions,
    url: pathToFileURL(file),
    syntax,
    sourceMap,
    charset: false,
    importers: isPlain
      ? []
      : [...((userOptions.importers as CallOptions['importers']) ?? []), ...loader.importers],
    // The entry's importer declines everything, so that relative requests also reach our loader as written.
    ...(!isPlain && { importer: { canonicalize: () => null, load: () => null } }),
  }

  function succeeded({ css, sourceMap, loadedUrls }: CompileResult): SassOutcome {
    // This covers the files that the user's importers loaded.
    // A URL with a query is supplied text, not a file.
    const paths = loadedUrls.flatMap((url) =>
      url.protocol === 'file:' && !url.search ? fileURLToPath(url) : [],
    )
    for (const path of paths) if (path !== file) job.disk.depend(path)
    return { css, map: sourceMap, warnings }
  }

  function failed(error: unknown): SassOutcome {
    if (loader.failure) throw loader.failure
    const { span, sassMessage: text = messageOf(error) } = error as Partial<Exception>
    const isMissing = text.startsWith("Can't find stylesheet")
    return { css: '', warnings, error: messageAt(isMissing ? loader.explainMissing(text) : text, span) }
  }
  return { options, succeeded, failed }
}

function messageAt(text: string, span: SourceSpan | undefined): SassMessage {
  return {
    text,
    url: span?.url?.href,
    position: span && { line: span.start.line + 1, column: span.start.column },
  }
}

/** `@warn` has no span. Its stack starts with "path line:column", relative to the working directory. */
function messageFromStack(text: string, stack = ''): SassMessage {
  const [, name, line, column] = /^(.+?) (\d+):(\d+) /.exec(stack) ?? []
  if (!name) return { text }
  const url = /^[a-z][a-z\d+.-]+:/.test(name) ? name : pathToFileURL(name).href
  return { text, url, position: { line: Number(line), column: Number(column) - 1 } }
}

/**
 * How long an idle sass-embedded process is kept.
 * It keeps Node alive, but starting another takes longer than this.
 */
const LINGER_MS = 100

interface SharedCompiler {
  compiler: ReturnType<Sass['initAsyncCompiler']>
  users: number
  timer?: NodeJS.Timeout
}

const sharedCompilers = new Map<Sass, SharedCompiler>()

async function compileInSharedProcess(
  sass: Sass,
  text: string,
  options: CallOptions,
): Promise<CompileResult> {
  const shared = sharedCompilers.get(sass) ?? { compiler: sass.initAsyncCompiler(), users: 0 }
  sharedCompilers.set(sass, shared)
  shared.users++
  clearTimeout(shared.timer)
  try {
    return await (await shared.compiler).compileStringAsync(text, options)
  } finally {
    shared.users--
    if (shared.users === 0) {
      shared.timer = setTimeout(() => {
        sharedCompilers.delete(sass)
        shared.compiler.then((compiler) => compiler.dispose()).catch(() => {})
      }, LINGER_MS)
    }
  }
}
