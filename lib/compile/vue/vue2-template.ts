import { CompileError, attempt, generatedCode, isTypeScript, once, placeOf } from '../../base'
import type { Code, Script } from '../../base'
import type { Job } from '../../project'
import { rewriteAttribute } from '../assets'
import { flatten } from '../javascript/flatten'
import * as shared from './shared'
import type { PreprocessedSfc } from './types'
import type { Vue2Compiler, Vue2Problem } from './vue2-compiler'

export function compileVue2Template(
  compiler: Vue2Compiler,
  parts: PreprocessedSfc,
  bindings: object | undefined,
  job: Job,
): Script {
  const { html, functional, keepsComments, isDeep } = parts.template!
  const { compilerOptions: userOptions = {}, target, assets } = job.settings
  const isTS = isTypeScript(shared.dialectOf(parts))
  const run = () =>
    compiler.compileTemplate({
      source: html.text,
      filename: job.file,
      isFunctional: functional,
      isTS,
      bindings,
      optimizeSSR: target === 'server',
      // Otherwise Vue adds development checks that vueify's output did not have.
      isProduction: true,
      compilerOptions: {
        ...userOptions,
        ...(keepsComments && { comments: true }),
        outputSourceRange: true,
        scopeId: parts.scoped ? `data-v-${parts.id}` : undefined,
        modules: [
          ...(assets ? [assetModule(html, job)] : []),
          ...(isDeep ? [flatteningModule(isTS, job)] : []),
          ...((userOptions.modules as object[] | undefined) ?? []),
        ],
      },
    })
  const describe = (problem: Vue2Problem) => {
    const { msg, start = offsetByQuote(msg, html.text) } =
      typeof problem === 'string' ? { msg: problem } : problem
    return [msg, job.locate(html, start)] as const
  }
  try {
    let result = run()
    // Vue validates expressions as JavaScript, but only in development.
    // For TypeScript, retry without validation.
    const isInvalid = (problem: Vue2Problem) => /^invalid /.test(describe(problem)[0])
    if (isTS && result.errors.length > 0 && result.errors.every(isInvalid))
      result = attempt(() => shared.withNodeEnv('production', run)) ?? result
    if (result.errors.length > 0) throw new CompileError(...describe(result.errors[0]))
    for (const tip of result.tips ?? []) job.warn(...describe(tip))
    // Vue 2 makes no source map, so all of the render code leads to the template's first tag.
    const start = once(() => {
      const place = placeOf(html, Math.max(html.text.search(/\S/), 0))
      return place && { ...place, isGuess: true }
    })
    // Development transpiles even plain code, because swc also formats it.
    const isPlain = result.isPlain && job.settings.production
    return {
      code: { text: result.code, origin: start },
      lang: isTS ? 'ts' : 'js',
      isGenerated: true,
      isPlain,
    }
  } catch (error) {
    throw CompileError.from(error, job.file)
  }
}

const START_TAG = /<([a-z][^\s/>]*)(?:"[^"]*"|'[^']*'|[^>"'])*>/gi

// The messages of Vue 2's compiler that say something about the place.
const ABOUT_ROOT = /^Component template|as component root/
const QUOTES_EXPRESSION = /(?:Raw|in|invalid|v-for) expression: (?!.*\n\n)(.+)/
const QUOTES_LOOP = /^<(\S+) v-for="(.*) in (.*)">: /
const QUOTES_TAG = /^(?:(v-else\S*) used on element |tag )?<([^\s>]+)/
const QUOTES_TEXT_OR_ATTRIBUTE = /^text "(.+)" |^(\S+=".*"): /

/**
 * Before Vue 2.6, errors have no position.
 * This finds the text that a message quotes, unless that is ambiguous.
 */
function offsetByQuote(message: string, html: string): number | undefined {
  if (ABOUT_ROOT.test(message)) return Math.max(html.search(/\S/), 0)

  // An invalid expression is invalid everywhere, so its first occurrence will do.
  const expression = QUOTES_EXPRESSION.exec(message)?.[1].trim()
  if (expression && html.includes(expression)) return html.indexOf(expression)

  const startTagsOf = (name: string) => [...html.matchAll(START_TAG)].filter((tag) => tag[1] === name)
  const [, loopTag, alias, list] = QUOTES_LOOP.exec(message) ?? []
  if (loopTag) {
    const isLoopWithoutKey = ([tag]: string[]) =>
      [alias, list, 'v-for'].every((part) => tag.includes(part)) && !/:key\b/.test(tag)
    return startTagsOf(loopTag).find(isLoopWithoutKey)?.index
  }

  const [, directive = '', tagName] = QUOTES_TAG.exec(message) ?? []
  if (tagName) {
    const matches = startTagsOf(tagName).filter(([tag]) => tag.includes(directive))
    return matches.length === 1 ? matches[0].index : undefined
  }

  const [, text, attribute] = QUOTES_TEXT_OR_ATTRIBUTE.exec(message) ?? []
  const quote = text ?? attribute
  if (quote === undefined) return undefined
  const first = html.indexOf(quote)
  return first >= 0 && first === html.lastIndexOf(quote) ? first : undefined
}

interface AstElement {
  parent?: AstElement
  staticRoot?: boolean
  tag: string
  attrsList: { name: string; value: string }[]
  attrsMap: Record<string, string>
}

/** A module for Vue 2's compiler that rewrites the asset URLs in static attributes. */
function assetModule(html: Code, job: Job): object {
  return {
    preTransformNode({ tag, attrsList, attrsMap }: AstElement): void {
      for (const attribute of attrsList) {
        const at = () => job.locate(html, offsetOfValue(attribute, html.text))
        attribute.value = rewriteAttribute(tag, attribute.name, attribute.value, at, job)
        attrsMap[attribute.name] = attribute.value
      }
    },
  }
}

/** Where an attribute's value is written. The same text may also stand in prose, or in a longer value. */
function offsetOfValue({ name, value }: AstElement['attrsList'][number], html: string): number | undefined {
  const escape = (text: string): string => text.replace(/\W/g, '\\$&')
  const written = new RegExp(`(\\s${escape(name)}\\s*=\\s*["']?)${escape(value)}["'\\s>]`)
  const match = written.exec(html.replace(/<!--[^]*?-->/g, (comment) => ' '.repeat(comment.length)))
  return match ? match.index + match[1].length : undefined
}

/**
 * A compiler module that flattens render code as it is generated,
 * before Vue 2.7 parses it with Babel and overflows.
 */
function flatteningModule(isTS: boolean, job: Job): object {
  return {
    transformCode({ parent, staticRoot }: AstElement, code: string): string {
      if (parent && !staticRoot) return code
      const wrapped = generatedCode(`(function () { return ${code} }).call(this)`)
      // Flattening fails on an invalid expression, which the compiler is about to report with its place.
      return attempt(() => flatten({ code: wrapped, lang: isTS ? 'ts' : 'js' }, job.file).text) ?? code
    },
  }
}
