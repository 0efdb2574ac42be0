import { CompileError, attempt, generated, isTypeScript, once, placeOf } from '../../base'
import type { Code, Script } from '../../base'
import type { Job } from '../../project'
import { rewriteAttribute } from '../assets'
import { flatten } from '../javascript/flatten'
import * as shared from './shared'
import type { Parts } from './types'
import type { Vue2Compiler, Vue2Problem } from './vue2-compiler'

export function compileTemplate(
  compiler: Vue2Compiler,
  parts: Parts,
  bindings: object | undefined,
  job: Job,
): Script {
  const { html, functional, keepsComments, isDeep } = parts.template!
  const { compilerOptions: given = {}, target, assets } = job.settings
  const isTS = isTypeScript(shared.dialectOf(parts))
  const run = () =>
    compiler.compileTemplate({
      source: html.text,
      filename: job.file,
      isFunctional: functional,
      isTS,
      bindings,
      optimizeSSR: target === 'server',
      // Otherwise it adds development checks that vueify's output did not have.
      isProduction: true,
      compilerOptions: {
        ...given,
        ...(keepsComments && { comments: true }),
        outputSourceRange: true,
        scopeId: parts.scoped ? `data-v-${parts.id}` : undefined,
        modules: [
          ...(assets ? [assetModule(html, job)] : []),
          ...(isDeep ? [flatteningModule(isTS, job)] : []),
          ...((given.modules as object[] | undefined) ?? []),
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
    // The compiler checks expressions as JavaScript. Without its checks, they are parsed as TypeScript.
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
    // Conversion also lays the code out, which helps in development.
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

/** Before 2.6 a problem has no position. Most quote the template, and a quote counts if it fits one place. */
function offsetByQuote(message: string, html: string): number | undefined {
  if (/^Component template|as component root/.test(message)) return Math.max(html.search(/\S/), 0)
  // Wherever an invalid expression stands, it is invalid.
  const expression = /(?:Raw|in|invalid|v-for) expression: (?!.*\n\n)(.+)/.exec(message)?.[1].trim()
  if (expression && html.includes(expression)) return html.indexOf(expression)

  const only = (places: { index: number }[]) => (places.length === 1 ? places[0].index : undefined)
  const tags = (name: string) => [...html.matchAll(START_TAG)].filter((tag) => tag[1] === name)
  const [, looped, alias, list] = /^<(\S+) v-for="(.*) in (.*)">: /.exec(message) ?? []
  const isUnkeyed = ([tag]: string[]) =>
    [alias, list, 'v-for'].every((part) => tag.includes(part)) && !/:key\b/.test(tag)
  if (looped) return tags(looped).find(isUnkeyed)?.index
  const [, attribute = '', name] = /^(?:(v-else\S*) used on element |tag )?<([^\s>]+)/.exec(message) ?? []
  if (name) return only(tags(name).filter(([tag]) => tag.includes(attribute)))
  const [, text, pair] = /^text "(.+)" |^(\S+=".*"): /.exec(message) ?? []
  const first = html.indexOf(text ?? pair ?? '\0')
  return first >= 0 && first === html.lastIndexOf(text ?? pair) ? first : undefined
}

const START_TAG = /<([a-z][^\s/>]*)(?:"[^"]*"|'[^']*'|[^>"'])*>/gi

interface Element {
  parent?: Element
  staticRoot?: boolean
  tag: string
  attrsList: { name: string; value: string }[]
  attrsMap: Record<string, string>
}

function assetModule(html: Code, job: Job): object {
  return {
    preTransformNode({ tag, attrsList, attrsMap }: Element): void {
      for (const attribute of attrsList) {
        const at = () => job.locate(html, offsetOfValue(attribute, html.text))
        attribute.value = rewriteAttribute(tag, attribute.name, attribute.value, at, job)
        attrsMap[attribute.name] = attribute.value
      }
    },
  }
}

/** Where an attribute's value is written. The same text may also stand in prose, or in a longer value. */
function offsetOfValue({ name, value }: Element['attrsList'][number], html: string): number | undefined {
  const escape = (text: string): string => text.replace(/\W/g, '\\$&')
  const written = new RegExp(`(\\s${escape(name)}\\s*=\\s*["']?)${escape(value)}["'\\s>]`)
  const match = written.exec(html.replace(/<!--[^]*?-->/g, (comment) => ' '.repeat(comment.length)))
  return match ? match.index + match[1].length : undefined
}

/** Flattens while the code is being generated, because Vue 2.7 goes on to parse it with Babel. */
function flatteningModule(isTS: boolean, job: Job): object {
  return {
    transformCode({ parent, staticRoot }: Element, code: string): string {
      if (parent && !staticRoot) return code
      const wrapped = generated(`(function () { return ${code} }).call(this)`)
      // It fails for a mistake in an expression, which the compiler is about to report with its place.
      return attempt(() => flatten({ code: wrapped, lang: isTS ? 'ts' : 'js' }, job.file).text) ?? code
    },
  }
}
