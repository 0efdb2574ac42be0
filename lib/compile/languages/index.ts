// The table of built-in languages, and the choice between them and the user's custom compilers.
import { getOwn, type Code } from '../../base'
import type { Job } from '../../project'
import { assertShallowStyle } from '../css/nesting'
import { runCustomCompiler } from './custom'
import type { BlockKind, Language, BlockSource } from './types'

export type { BlockKind, BlockSource }

const plain: Language = ({ code }) => code

// Each adapter is loaded on first use.
const coffee: Language = (source, job) =>
  (require('./coffee') as typeof import('./coffee')).compileCoffee(source, job)
const less: Language = (source, job) =>
  (require('./less') as typeof import('./less')).compileLess(source, job)
const pug: Language = (source, job) => (require('./pug') as typeof import('./pug')).compilePug(source, job)
const sass: Language = (source, job) =>
  (require('./sass') as typeof import('./sass')).compileSassSource(source, job)
const stylus: Language = (source, job) =>
  (require('./stylus') as typeof import('./stylus')).compileStylus(source, job)
const plainAs = (...names: string[]) => Object.fromEntries(names.map((name) => [name, plain]))

const LANGUAGES: Record<BlockKind, Record<string, Language>> = {
  script: {
    ...plainAs('js', 'jsx', 'mjs', 'cjs', 'javascript', 'babel', 'es6'),
    ...plainAs('ts', 'tsx', 'mts', 'cts', 'typescript'),
    coffee,
    coffeescript: coffee,
    'coffee-script': coffee,
  },
  template: { html: plain, htm: plain, pug, jade: pug },
  style: { css: plain, scss: sass, sass, less, styl: stylus, stylus, pcss: plain, postcss: plain },
}

/** The extensions of stylesheets, in the order in which they are tried for a `src` that has none. */
export const STYLE_EXTENSIONS = Object.keys(LANGUAGES.style).map((lang) => `.${lang}`)

export function customCompilerFor(lang: string | undefined, job: Job): Language | undefined {
  const compilers = Object.entries(job.settings.customCompilers ?? {})
  const compiler = compilers.find(([name]) => name.toLowerCase() === lang)?.[1]
  return compiler && ((source) => runCustomCompiler(compiler, source, job))
}

export function builtInLanguage(kind: BlockKind, lang: string | undefined): Language | undefined {
  return lang === undefined ? plain : getOwn(LANGUAGES[kind], lang)
}

/** Turns a block's language into JavaScript or TypeScript, HTML, or CSS. */
export async function preprocess(kind: BlockKind, source: BlockSource, job: Job): Promise<Code> {
  if (kind === 'style') assertShallowStyle(source.code, job.file)
  const language = customCompilerFor(source.lang, job) ?? builtInLanguage(kind, source.lang)
  if (language) return language(source, job)
  const reason = `Unknown ${kind} language "${source.lang}", treated as plain. To compile it, add it to customCompilers.`
  job.warn(reason, job.locate(source.code, 0), reason)
  return source.code
}
