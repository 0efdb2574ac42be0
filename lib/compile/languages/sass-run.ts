// Calls `sass` or `sass-embedded` in the current thread.
import { fileURLToPath, pathToFileURL } from 'node:url'
import type { AsyncCompiler, CompileResult, Exception, Logger, StringOptions } from 'sass'
import { messageOf } from '../../base'
import { requirePackage, type Job, type Package, type SassOptions } from '../../project'
import { SassLoader, type UserImporter } from './sass-loader'
import { placeOfFrame, placeOfSpan, type SassMessage } from './sass-messages'
import { compileInOwnProcess, compileInSharedProcess, isStackOverflow } from './sass-process'
import { RecursionGuard } from './sass-recursion'

type Sass = typeof import('sass')
type CallOptions = StringOptions<'async'>

const TOO_DEEP = 'This is nested too deeply, or recurses without end.'

/** The request and its outcome are plain data, so that they can be posted between threads. */
export interface SassRequest {
  sass: Package
  text: string
  file: string
  syntax: 'scss' | 'indented'
  sourceMap: boolean
  /** Loads files as plain `sass` would, without our importer. */
  isPlain?: boolean
  /** Adds probes to the recursive mixins and functions, to find the place of an endless recursion. */
  guardsRecursion?: boolean
}

export interface SassOutcome {
  css: string
  map?: unknown
  warnings: SassMessage[]
  error?: SassMessage
  hasOverflowed?: boolean
}

/** Whether the options have importers or functions of the user's, which may be asynchronous. */
export function hasCallbacks({ importer, importers, functions }: SassOptions = {}): boolean {
  return Boolean(importer ?? importers ?? functions)
}

export const isEmbedded = ({ manifest }: Package): boolean => manifest.name === 'sass-embedded'

export async function runSass(request: SassRequest, job: Job): Promise<SassOutcome> {
  if (isEmbedded(request.sass)) return runEmbedded(request, job)
  // The asynchronous JavaScript compiler is several times slower.
  if (!hasCallbacks(job.settings.sass)) return runSassSync(request, job)
  // Its stack never overflows, so nothing else would end an endless recursion.
  const { sass, text, options, guard, succeeded, failed } = prepareCall(
    { ...request, guardsRecursion: true },
    job,
  )
  const compile = async () => Promise.race([guard!.overflow(), sass.compileStringAsync(text, options)])
  return compile().then(succeeded, failed)
}

function runEmbedded(request: SassRequest, job: Job): Promise<SassOutcome> {
  const { sass, text, options, compiler, succeeded, failed } = prepareCall(request, job)
  const inProcess = request.guardsRecursion ? compileInOwnProcess : compileInSharedProcess
  const compile = (embedded: AsyncCompiler, cwd: string) => {
    compiler.cwd = cwd
    return embedded.compileStringAsync(text, options)
  }
  return inProcess(sass, compile).then(succeeded, failed)
}

export function runSassSync(request: SassRequest, job: Job): SassOutcome {
  const { sass, text, options, succeeded, failed } = prepareCall(request, job)
  try {
    // Without the user's callbacks, all importers are synchronous.
    return succeeded(sass.compileString(text, options as unknown as StringOptions<'sync'>))
  } catch (error) {
    return failed(error)
  }
}

/**
 * The options for one compilation, and the two functions that turn its result or its error into an outcome.
 */
function prepareCall(request: SassRequest, job: Job) {
  const { file, syntax, sourceMap, isPlain } = request
  const sass = requirePackage<Sass>(request.sass)
  const url = pathToFileURL(file)
  const guard = request.guardsRecursion ? new RecursionGuard() : undefined
  const text = guard?.addProbes(request.text, syntax, url.href) ?? request.text
  const loader = new SassLoader(file, job, guard)
  /** The paths in Sass's stack traces are relative to the working directory of its process. */
  const compiler = { cwd: process.cwd() }
  const placed = (message: SassMessage) => guard?.withoutProbes(message) ?? message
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
  const logger: Logger = {
    warn(text, { span, stack, ...more }) {
      // Drop this summary, since we report one warning of each kind.
      // `verbose` would too, but formats every repeat.
      if (!span && /^\d+ repetitive deprecation warnings omitted/.test(text)) return
      const kind = more.deprecation ? (more.deprecationType?.id ?? text.split('\n')[0]) : undefined
      // `@warn` has no span.
      const place = span ? placeOfSpan(span) : placeOfFrame(stack ?? '', compiler.cwd)
      warnings.push(placed({ text, ...place, deprecation: kind }))
    },
    debug: (text, { span }) => warnings.push(placed({ text: `@debug ${text}`, ...placeOfSpan(span) })),
  }
  const userImporters = (userOptions.importers ?? []) as UserImporter[]
  const options: CallOptions = {
    logger,
    style: outputStyle === 'compressed' ? 'compressed' : 'expanded',
    ...userOptions,
    url,
    syntax,
    sourceMap,
    charset: false,
    importers: isPlain
      ? []
      : [...userImporters.map((each) => loader.withRecordedLookups(each)), ...loader.importers],
    // The entry's importer declines everything, so that relative requests also reach our loader as written.
    ...(!isPlain && { importer: { canonicalize: () => null, load: () => null } }),
  }
  if (guard) {
    options.functions = { ...options.functions, ...guard.functions(sass) }
    options.logger = guard.logger({ ...logger, ...options.logger })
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
    const hasOverflowed = isStackOverflow(error)
    const recursion = hasOverflowed ? guard?.error(compiler.cwd) : undefined
    if (recursion) return { css: '', warnings, error: placed(recursion) }
    if (hasOverflowed) return { css: '', warnings, error: { text: TOO_DEEP }, hasOverflowed }
    const { span, sassMessage: text = messageOf(error) } = error as Partial<Exception>
    const reason = text.startsWith("Can't find stylesheet") ? loader.explainMissing(text) : text
    return { css: '', warnings, error: placed({ text: reason, ...placeOfSpan(span) }) }
  }
  return { sass, text, options, guard, compiler, succeeded, failed }
}
