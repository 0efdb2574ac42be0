// The adapter for Sass and SCSS. sass-run.ts calls the compiler, and sass-loader.ts resolves imports.
import { extname } from 'node:path'
import { fileURLToPath } from 'node:url'
import { CompileError, dedent, mappedCode, type Code } from '../../base'
import { findPeer, findTool, type Job, type SassOptions } from '../../project'
import type { Language, BlockSource } from './types'
import { placeOr } from './place'
import type { SassMessage } from './sass-messages'
import { hasCallbacks, runSass, runSassSync } from './sass-run'
import type { SassOutcome, SassRequest } from './sass-run'
import { preloadInThread, runSassInThread } from './sass-thread'
import { OPAQUE, keepDeepSelectors, sourcesOf, withAdditionalData } from './stylesheet'

const PEER = {
  names: ['sass-embedded', 'sass'],
  // Older versions lack `containingUrl` for importers, or `initAsyncCompiler`.
  minimums: { 'sass-embedded': '1.70.0', sass: '1.70.0' },
  // SCSS written for node-sass needs Sass 1.
  install: 'sass@1',
  purpose: 'Sass or SCSS',
}

export const compileSassSource: Language = async (source, job) => {
  const indented = isIndented(source, job.settings.sass)
  const code = await withSharedData(indented ? { ...source, code: dedent(source.code) } : source, job)
  return compileSass(code, source.file, job, { syntax: indented ? 'indented' : 'scss' })
}

/** Starts loading the project's Sass, if it has one, ahead of the first block that needs it. */
export function warmUpSass(job: Job): void {
  const sass = PEER.names.map((name) => findTool(name, job)).find(Boolean)
  if (sass) preloadInThread(sass, job)
}

/** Whether a source has the indented syntax. vueify read `lang="sass"` as SCSS, so the text decides. */
export function isIndented({ code, file, lang }: BlockSource, options: SassOptions = {}): boolean {
  if (lang !== 'sass' || extname(file) === '.scss') return false
  if (extname(file) === '.sass') return true
  const syntax = code.text.replace(OPAQUE, '').replace(/^\s*--.*/gm, '')
  const hasBraces = /(?<!#)\{/.test(syntax)
  return !hasBraces && (options.indentedSyntax ?? !/;\s*$/m.test(syntax))
}

/** The text to give to Sass: with `additionalData` added, and with deep selectors that Sass can parse. */
export function withSharedData({ code, file }: BlockSource, job: Job): Promise<Code> {
  const { additionalData, data } = job.settings.sass ?? {}
  return withAdditionalData(keepDeepSelectors(code), file, additionalData ?? data)
}

export async function compileSass(code: Code, file: string, job: Job, overrides?: Partial<SassRequest>) {
  const sass = findPeer(PEER, job.locate(code, 0), job)
  const codeAt = sourcesOf(code, file, job)
  const codeOf = (href?: string): Code | undefined => {
    if (!href) return code
    // A URL with a query is text that an importer supplied.
    return /^file:[^?]*$/.test(href) ? codeAt(fileURLToPath(href)) : undefined
  }
  const locate = ({ url, position }: SassMessage) => placeOr(file, codeOf(url), position)

  // A map that is made on demand runs Sass again, which would call the user's callbacks and logger twice.
  const { sass: options } = job.settings
  const sourceMap = job.settings.sourceMap || hasCallbacks(options) || Boolean(options?.logger)
  const request: SassRequest = { sass, text: code.text, file, syntax: 'scss', sourceMap, ...overrides }
  const { css, map, warnings, error } = await runWithMapIfNeeded(request, job)
  for (const warning of warnings) {
    const { text, deprecation } = warning
    // Older versions of Sass have no deprecation ids, so `deprecation` is the message's first line.
    const others = deprecation?.includes(' ') ? 'Others like it' : `Other "${deprecation}" deprecations`
    const reason = deprecation ? `Sass deprecation: ${text.trim()}\n(${others} are not reported.)` : text
    job.warn(reason, locate(warning), `sass:${deprecation ?? text}`)
  }
  if (error) throw new CompileError(withHint(error.text), locate(error))
  const result = mappedCode(css, map ?? (() => runSassSync({ ...request, sourceMap: true }, job).map), codeOf)
  if (parseInt(sass.manifest.version ?? '') > 1) warnOfSass1Code(result, job)
  return result
}

async function runWithMapIfNeeded(request: SassRequest, job: Job): Promise<SassOutcome> {
  const outcome = (await runSassInThread(request, job)) ?? (await runSass(request, job))
  if (outcome.hasOverflowed && !request.guardsRecursion) {
    const guarded = await runWithMapIfNeeded({ ...request, guardsRecursion: true }, job)
    return guarded.error ? guarded : outcome
  }
  const { css } = outcome
  // A URL is relative to the partial that holds it, and only the map can tell which one that is.
  const hasUrls = css.includes('@import') || (job.settings.assets && /url\(|image-set\(/i.test(css))
  return hasUrls && !request.sourceMap ? runWithMapIfNeeded({ ...request, sourceMap: true }, job) : outcome
}

/** Names an import cycle, and explains `Expected ".`, which is all that Sass says of a line break in a string. */
function withHint(message: string): string {
  if (/^Module loop|^This file is already being loaded/.test(message)) return `Import cycle: ${message}`
  if (!/^Expected ["']\.$/.test(message)) return message
  return (
    `${message} This string is not closed on its line. node-sass allowed a line break in a string, and Dart Sass ` +
    'does not: put the string on one line, or end each of its lines with a backslash.'
  )
}

const REMOVED_FUNCTIONS =
  'darken|lighten|desaturate|transparentize|opacify|fade-in|fade-out|adjust-hue|adjust-color|scale-color|' +
  'change-color|mix|complement|percentage|map-get|map-merge|nth|unquote|str-slice'
const REMOVED_FUNCTION_CALL = new RegExp(`${OPAQUE.source}|(?<![\\w.:-])(${REMOVED_FUNCTIONS})\\(`, 'g')

/** Sass 2 treats a removed function such as `darken()` as plain CSS, and emits it without a warning. */
function warnOfSass1Code(css: Code, job: Job): void {
  for (const { 1: name, index } of css.text.matchAll(REMOVED_FUNCTION_CALL)) {
    if (!name) continue
    const reason =
      `Sass 2 no longer has ${name}(), so it went into the CSS as written. ` +
      'Use the sass:color, sass:math or sass:map modules, or run: npm install --save-dev sass@1'
    job.warn(reason, job.locate(css, index))
  }
}
