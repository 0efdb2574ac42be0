import { getOwn, type Code } from '../../base'
import type { Job } from '../../project'
import { assertShallowStyle } from '../css/nesting'
import { runCustomCompiler } from './custom'
import type { Kind, Language, Source } from './types'

export type { Kind, Language, Source }

const plain: Language = ({ code }) => code

/** A project without Less never loads the adapter for it. */
function lazy(name: string): Language {
  return (source, job) => (require(`./${name}`) as { compile: Language }).compile(source, job)
}

const coffee = lazy('coffee')
const less = lazy('less')
const pug = lazy('pug')
const sass = lazy('sass')
const stylus = lazy('stylus')
const plainAs = (...names: string[]) => Object.fromEntries(names.map((name) => [name, plain]))

const LANGUAGES: Record<Kind, Record<string, Language>> = {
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

/** A file whose extension is a style language is a stylesheet. A `src` without one tries them in this order. */
export const STYLE_EXTENSIONS = Object.keys(LANGUAGES.style).map((lang) => `.${lang}`)

export function customCompilerFor(lang: string | undefined, job: Job): Language | undefined {
  const compilers = Object.entries(job.settings.customCompilers ?? {})
  const compiler = compilers.find(([name]) => name.toLowerCase() === lang)?.[1]
  return compiler && ((source) => runCustomCompiler(compiler, source, job))
}

export function builtInLanguage(kind: Kind, lang: string | undefined): Language | undefined {
  return lang === undefined ? plain : getOwn(LANGUAGES[kind], lang)
}

/** Turns a block's language into JavaScript or TypeScript, HTML, or CSS. */
export async function preprocess(kind: Kind, source: Source, job: Job): Promise<Code> {
  if (kind === 'style') assertShallowStyle(source.code, job.file)
  const language = customCompilerFor(source.lang, job) ?? builtInLanguage(kind, source.lang)
  if (language) return language(source, job)
  const reason = `Unknown ${kind} language "${source.lang}", treated as plain. To compile it, add it to customCompilers.`
  job.warn(reason, job.locate(source.code, 0), reason)
  return source.code
}
