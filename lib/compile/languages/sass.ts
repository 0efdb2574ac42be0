import { extname } from 'node:path'
import { fileURLToPath } from 'node:url'
import { CompileError, dedent, mapped, type Code } from '../../base'
import { findPeer, findTool, type Job, type SassOptions } from '../../project'
import type { Language, Source } from './types'
import { placeOr } from './place'
import { hasCallbacks, runSass, runSassSync } from './sass-run'
import type { SassMessage, SassOutcome, SassRequest } from './sass-run'
import { preloadInThread, runSassInThread } from './sass-thread'
import { OPAQUE, keepDeepSelectors, sourcesOf, withAdditionalData } from './stylesheet'

const PEER = {
  names: ['sass-embedded', 'sass'],
  // Older ones do not tell an importer which file is asking, or keep no compiler running.
  minimums: { 'sass-embedded': '1.70.0', sass: '1.70.0' },
  // SCSS written for node-sass needs Sass 1.
  install: 'sass@1',
  purpose: 'Sass or SCSS',
}

export const compile: Language = async (source, job) => {
  const indented = isIndented(source, job.settings.sass)
  const code = await withSharedData(indented ? { ...source, code: dedent(source.code) } : source, job)
  return compileSass(code, source.file, job, { syntax: indented ? 'indented' : 'scss' })
}

/** Starts loading the project's Sass, if it has one, ahead of the first block that needs it. */
export function warmUpSass(job: Job): void {
  const sass = PEER.names.map((name) => findTool(name, job)).find(Boolean)
  if (sass) preloadInThread(sass, job)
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

export async function compileSass(code: Code, file: string, job: Job, overrides?: Partial<SassRequest>) {
  const sass = findPeer(PEER, job.locate(code, 0), job)
  const codeAt = sourcesOf(code, file, job)
  const codeOf = (href?: string) =>
    !href ? code : /^file:[^?]*$/.test(href) ? codeAt(fileURLToPath(href)) : undefined
  const locate = ({ url, position }: SassMessage) => placeOr(file, codeOf(url), position)

  // Otherwise the map may take a second run, which the user's functions would notice.
  const { sass: options } = job.settings
  const sourceMap = job.settings.sourceMap || hasCallbacks(options) || Boolean(options?.logger)
  const request: SassRequest = { sass, text: code.text, file, syntax: 'scss', sourceMap, ...overrides }
  const { css, map, warnings, error } = await run(request, job)
  for (const warning of warnings) {
    const { text, deprecation } = warning
    // Older versions of Sass give a kind no name, and its first line stands in.
    const others = deprecation?.includes(' ') ? 'Others like it' : `Other "${deprecation}" deprecations`
    const reason = deprecation ? `Sass deprecation: ${text.trim()}\n(${others} are not reported.)` : text
    job.warn(reason, locate(warning), `sass:${deprecation ?? text}`)
  }
  if (error) throw new CompileError(withHint(error.text), locate(error))
  const result = mapped(css, map ?? (() => runSassSync({ ...request, sourceMap: true }, job).map), codeOf)
  if (parseInt(sass.manifest.version ?? '') > 1) warnOfSass1Code(result, job)
  return result
}

async function run(request: SassRequest, job: Job): Promise<SassOutcome> {
  const outcome = (await runSassInThread(request, job)) ?? (await runSass(request, job))
  const { css } = outcome
  // A URL is relative to the partial that holds it, and only the map can tell which one that is.
  const hasUrls = css.includes('@import') || (job.settings.assets && /url\(|image-set\(/i.test(css))
  return hasUrls && !request.sourceMap ? run({ ...request, sourceMap: true }, job) : outcome
}

/** Sass says only this of a string that is still open at the end of its line. */
function withHint(message: string): string {
  if (!/^Expected ["']\.$/.test(message)) return message
  return (
    `${message} This string is not closed on its line. node-sass allowed a line break in a string, and Dart Sass ` +
    'does not: put the string on one line, or end each of its lines with a backslash.'
  )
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
