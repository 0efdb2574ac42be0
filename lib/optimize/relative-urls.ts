// With a relative `publicPath`, an asset's URL would break when the app moves to another route.
// So such URLs are resolved at run time against the URL of the chunk.
import type { Node } from 'oxc-parser'
import { edit, literal, parseScript, walk, type Code, type Edit } from '../base'
import type { Job } from '../project'
import { requireArgumentOf } from '../compile/javascript/requires'

/** The name of the function that returns the URL of a file in `outDir`. chunks.ts declares it in each chunk that calls it. */
export const URL_OF = '__vueifyUrl'

export const isRelative = (publicPath: string): boolean => !/^(?:\/|\w+:)/.test(publicPath)

/** Rewrites each asset URL in a string as a call: `"url(img/a.png)"` becomes `"url(" + __vueifyUrl("a.png") + ")"`. */
export function resolveFromChunk(code: Code, publicPath: string, job: Job): Code {
  const urls = [...job.urls].filter((url) => url.startsWith(publicPath) && code.text.includes(url))
  if (urls.length === 0) return code
  const escaped = urls.map((url) => url.replace(/\W/g, '\\$&'))
  const pattern = new RegExp(`(?<=^|["'(\\s,])(${escaped.join('|')})(?=$|["')\\s,?#])`)
  const edits: Edit[] = []
  // Requests and property keys must stay literals.
  const fixed = new Set<Node | undefined>()
  walk(parseScript({ code, lang: 'js' }, job.file).program, true, (node) => {
    fixed.add(requireArgumentOf(node) ?? Reflect.get(node, 'source') ?? Reflect.get(node, 'key'))
    if (node.type !== 'Literal' || typeof node.value !== 'string' || fixed.has(node)) return true
    // Splitting on a capturing group puts the URLs at the odd indices.
    const parts = node.value.split(pattern)
    const terms = parts.map((part, index) =>
      index % 2 ? `${URL_OF}(${literal(part.slice(publicPath.length))})` : literal(part),
    )
    const sum = terms.join(' + ').replaceAll(URL_OF, `/* @__PURE__ */ ${URL_OF}`)
    if (parts.length > 1) edits.push({ start: node.start, end: node.end, text: `(${sum})` })
    return true
  })
  return edit(code, edits)
}
