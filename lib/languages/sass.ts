import { extname } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import type { CompileResult, Exception, Logger, SourceSpan, StringOptions } from 'sass'
import type { SassOptions } from '../config/options'
import { CompileError, messageOf } from '../error'
import type { Job } from '../job'
import { findPeer, loadPeer } from '../resolve/packages'
import { dedent, mapped } from '../text/code'
import type { Code, Place } from '../text/code'
import type { Language, Source } from '.'
import { SassLoader } from './sass-loader'
import { OPAQUE, keepDeepSelectors, withAdditionalData } from './stylesheet'

type Sass = typeof import('sass')
type SassCall = StringOptions<'async'>

// SCSS written for node-sass needs Sass 1.
const PEER = { names: ['sass-embedded', 'sass'], install: 'sass@1' }

export const compile: Language = async (source, job) => {
  const indented = isIndented(source, job.settings.sass)
  const code = await withSharedData(indented ? { ...source, code: dedent(source.code) } : source, job)
  return compileSass(code, source.file, job, { syntax: indented ? 'indented' : 'scss' })
}

/** vueify read `lang="sass"` as SCSS, so the text has to decide. */
export function isIndented({ code, file, lang }: Source, options: SassOptions = {}): boolean {
  if (lang !== 'sass' || extname(file) === '.scss') return false
  if (extname(file) === '.sass') return true
  const syntax = code.text.replace(OPAQUE, '').replace(/^\s*--.*/gm, '')
  const hasBraces = /(?<!#)\{/.test(syntax)
  return !hasBraces && (options.indentedSyntax ?? !/;\s*$/m.test(syntax))
}

/** A block as Sass gets it. */
export function withSharedData({ code, file }: Source, job: Job): Promise<Code> {
  const { additionalData, data } = job.settings.sass ?? {}
  return withAdditionalData(keepDeepSelectors(code), file, additionalData ?? data)
}

export async function compileSass(
  code: Code,
  file: string,
  job: Job,
  overrides: SassCall = {},
): Promise<Code> {
  const peer = { ...PEER, purpose: 'Sass or SCSS' }
  const start = job.locate(code)
  const { name, version = '' } = findPeer(peer, start, job).manifest
  const [major, minor] = version.split('.').map(Number)
  if (major === 1 && minor < 70) {
    throw new CompileError(`Sass ${version} is too old. Run: npm install --save-dev ${name}@1`, start)
  }
  const sass = loadPeer<Sass>(peer, start, job)
  const given = job.settings.sass ?? {}
  const loader = new SassLoader(file, code, job)
  const locate = (span?: SourceSpan): Place | string =>
    job.locate(loader.codeOf(span?.url), span && { line: span.start.line + 1, column: span.start.column })

  const mayWait = Boolean(given.importer ?? given.importers ?? given.functions)
  const options: SassCall = {
    logger: loggerFor(locate, job),
    ...modernOptions(given),
    url: pathToFileURL(file),
    // The entry's own importer declines everything, so that all loads reach ours as they were written.
    importer: { canonicalize: () => null, load: () => null },
    importers: [...((given.importers as SassCall['importers']) ?? []), ...loader.importers],
    charset: false,
    // Otherwise the map is made on demand, which only an error in a later step causes.
    sourceMap: job.settings.sourceMap || Boolean(job.settings.assets) || mayWait,
    ...overrides,
  }
  const compileNow = (extra?: SassCall) =>
    sass.compileString(code.text, { ...options, ...extra } as StringOptions<'sync'>)

  try {
    let result: CompileResult
    if (name === 'sass-embedded') result = await withEmbeddedCompiler(sass, code.text, options)
    // The asynchronous JavaScript compiler is several times slower, so it is only for callbacks that need it.
    else result = mayWait ? await sass.compileStringAsync(code.text, options) : compileNow()
    // The user's own importers load files too. A query marks text that came from no file.
    for (const url of result.loadedUrls)
      if (url.protocol === 'file:' && !url.search) job.depend(fileURLToPath(url))
    const map =
      result.sourceMap ?? (() => compileNow({ sourceMap: true, logger: sass.Logger.silent }).sourceMap)
    const css = mapped(result.css, map, (url) => loader.codeOf(new URL(url)))
    if (major > 1) warnOfSass1Code(css, job)
    return css
  } catch (error) {
    const { span, sassMessage = messageOf(error) } = error as Partial<Exception>
    const reason = /^Can't find stylesheet/.test(sassMessage)
      ? loader.explainMissing(sassMessage)
      : sassMessage
    throw loader.failure ?? CompileError.from(error, locate(span), reason)
  }
}

/** Drops the names that are ours or node-sass's, and passes the rest on. */
function modernOptions(given: SassOptions): SassCall {
  const { includePaths, loadPaths, data, additionalData, indentedSyntax, importer, outputStyle, ...rest } =
    given
  return { ...(outputStyle === 'compressed' && { style: 'compressed' }), ...rest }
}

function loggerFor(locate: (span?: SourceSpan) => Place | string, job: Job): Logger {
  return {
    warn(message, { deprecation, span, ...rest }) {
      if (!deprecation) return job.warn(message, locate(span), `sass:${message}`)
      const [summary] = message.split('\n')
      const kind = (rest as { deprecationType?: { id: string } }).deprecationType?.id ?? summary
      const reason = `Sass deprecation: ${summary} (Other "${kind}" deprecations are not reported.)`
      job.warn(reason, locate(span), `sass:${kind}`)
    },
    debug: (message, { span }) => job.warn(`@debug ${message}`, locate(span)),
  }
}

const REMOVED_FUNCTIONS =
  'darken|lighten|desaturate|transparentize|opacify|fade-in|fade-out|adjust-hue|adjust-color|scale-color|' +
  'change-color|mix|complement|percentage|map-get|map-merge|nth|unquote|str-slice'
const LEFTOVER = new RegExp(`${OPAQUE.source}|(?<![\\w.:-])(${REMOVED_FUNCTIONS})\\(`, 'g')

/** Sass 2 takes a function that it no longer has for a CSS one, and writes it out without a word. */
function warnOfSass1Code(css: Code, job: Job): void {
  for (const { 1: name, index } of css.text.matchAll(LEFTOVER)) {
    if (!name) continue
    const reason =
      `Sass 2 no longer has ${name}(), so it went into the CSS as written. ` +
      'Use the sass:color, sass:math or sass:map modules, or run: npm install --save-dev sass@1'
    job.warn(reason, job.locate(css, index))
  }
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
