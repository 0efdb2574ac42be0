import { fileURLToPath, pathToFileURL } from 'node:url'
import type { CompileResult, Exception, SourceSpan, StringOptions } from 'sass'
import { messageOf, type Position } from '../../base'
import { requirePackage, type Job, type Package, type SassOptions } from '../../project'
import { SassLoader } from './sass-loader'

type Sass = typeof import('sass')
type SassCall = StringOptions<'async'>

/** Plain data, as is the outcome, so that another thread can do the work. */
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

/** Whether the user's callbacks take part, which may answer later. */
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
      ? withEmbeddedCompiler(sass, request.text, options)
      : sass.compileStringAsync(request.text, options)
  return compile().then(succeeded, failed)
}

export function runSassSync(request: SassRequest, job: Job): SassOutcome {
  const sass = requirePackage<Sass>(request.sass)
  const { options, succeeded, failed } = prepareCall(request, job)
  try {
    return succeeded(sass.compileString(request.text, options as never))
  } catch (error) {
    return failed(error)
  }
}

function prepareCall({ file, syntax, sourceMap, isPlain }: SassRequest, job: Job) {
  const loader = new SassLoader(file, job)
  const warnings: SassMessage[] = []
  // The names that are ours or node-sass's are dealt with elsewhere.
  const { includePaths, loadPaths, data, additionalData, indentedSyntax, importer, outputStyle, ...given } =
    job.settings.sass ?? {}
  const options: SassCall = {
    logger: {
      warn(text, { span, stack, ...more }) {
        // The first of each kind has been given. `verbose` would end these too, but formats every repeat.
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
    ...given,
    url: pathToFileURL(file),
    syntax,
    sourceMap,
    charset: false,
    importers: isPlain ? [] : [...((given.importers as SassCall['importers']) ?? []), ...loader.importers],
    // The entry's own importer declines everything, so that all loads reach ours as they were written.
    ...(!isPlain && { importer: { canonicalize: () => null, load: () => null } }),
  }

  function succeeded({ css, sourceMap, loadedUrls }: CompileResult): SassOutcome {
    // The user's own importers load files too. A query marks text that came from no file.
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

/** How long an unused compiler process lingers. It keeps Node alive, and a new one takes longer than this. */
const LINGER_MS = 100

interface Lease {
  compiler: ReturnType<Sass['initAsyncCompiler']>
  users: number
  timer?: NodeJS.Timeout
}

const leases = new Map<Sass, Lease>()

async function withEmbeddedCompiler(sass: Sass, text: string, options: SassCall): Promise<CompileResult> {
  const lease = leases.get(sass) ?? { compiler: sass.initAsyncCompiler(), users: 0 }
  leases.set(sass, lease)
  lease.users++
  clearTimeout(lease.timer)
  try {
    return await (await lease.compiler).compileStringAsync(text, options)
  } finally {
    if (--lease.users === 0) {
      lease.timer = setTimeout(() => {
        leases.delete(sass)
        lease.compiler.then((compiler) => compiler.dispose()).catch(() => {})
      }, LINGER_MS)
    }
  }
}
