import type { AtRule, LazyResult, Root } from 'postcss'
import valueParser from 'postcss-value-parser'
import { compileStyle, parse } from 'vue/compiler-sfc'
import { CompileError } from '../base/error'
import { eachUrl, isRemote } from '../base/urls'
import { insert } from '../insert-css'
import { parseScript } from './script'
import { absolute, fetchSource, placeAt, type Source } from './source'

/** The part of a file that is in one language. */
export interface Block {
  source: Source
  text: string
  start: number
}

export const wholeOf = (source: Source): Block => ({ source, text: source.text, start: 0 })

/** A URL that means in the page what it meant in the file. */
export function rebase(url: string, { path }: Source): string {
  return /^(?:#|$)/.test(url) || isRemote(url) || !URL.canParse(url, path) ? url : new URL(url, path).href
}

/** CSS with its imports inlined, and the expressions that it binds. */
export async function compileCss(block: Block, id: string, scoped = false) {
  const variables = new Set<string>()

  async function read({ source, text, start }: Block, importers: string[]): Promise<Root> {
    const { rawResult, errors } = compileStyle({ source: text, filename: '', id, trim: false })
    if (errors.length > 0) {
      const { reason, input } = errors[0] as Error & { reason?: string; input?: { offset?: number } }
      throw CompileError.from(
        errors[0],
        input?.offset === undefined ? source.path : placeAt(source, start + input.offset),
        reason,
      )
    }
    const { root } = rawResult as LazyResult<Root>
    if (text.includes('v-bind')) {
      // Each on a new line, since Vue may take the `//` of an earlier URL for a comment.
      const lines = text.replace(/(?=v-bind\s*\()|<(?=\/style)/gi, '\n')
      for (const variable of parse(`<style>${lines}</style>`, { sourceMap: false }).descriptor.cssVars) {
        // Vue would lay a syntax error at the script, or silently drop all bindings.
        const offset = text.indexOf(variable, text.indexOf('v-bind'))
        parseScript(`(${variable})`, () => (offset < 0 ? source.path : placeAt(source, start + offset)))
        variables.add(variable)
      }
    }
    eachUrl(root, (url) => rebase(url, source))

    const inline = async (rule: AtRule): Promise<void> => {
      const [target, ...conditions] = valueParser(rule.params).nodes
      const request = (target?.type === 'function' ? target.nodes[0] : target)?.value
      if (!request || isRemote(request)) return
      const url = absolute(request, source.path)
      if (importers.includes(url)) {
        rule.remove()
        return
      }
      const file = await fetchSource(url, placeAt(source, start + rule.source!.start!.offset))
      rule.replaceWith(within(conditions, String(await read(wholeOf(file), [...importers, url]))))
    }
    const rules = root.nodes.filter(
      (node): node is AtRule => node.type === 'atrule' && node.name === 'import',
    )
    await Promise.all(rules.map(inline))
    // Those that are left to the browser count only ahead of all rules.
    return root.prepend(root.nodes.filter((node) => node.type === 'atrule' && node.name === 'import'))
  }

  const source = String(await read(block, [block.source.path]))
  const { code, errors } = compileStyle({ source, filename: '', id, scoped })
  if (errors.length > 0) throw CompileError.from(errors[0], block.source.path)
  return { css: code, variables: [...variables] }
}

/** Wraps an imported sheet in the layer, the `supports()` and the media that its import names. */
function within(conditions: valueParser.Node[], css: string): string {
  const [first, ...rest] = conditions
  if (!first) return css
  if (first.type === 'space') return within(rest, css)
  const inner = first.type === 'function' ? valueParser.stringify(first.nodes) : ''
  if (first.value === 'layer') return `@layer ${inner} {${within(rest, css)}}`
  if (first.value === 'supports') return `@supports (${inner}) {${within(rest, css)}}`
  return `@media ${valueParser.stringify(conditions)} {${css}}`
}

const elements = new Map<string, HTMLStyleElement[]>()

/** A file that runs again, after a failure or with other `modules`, replaces its own styles. */
export function addStyles(sheets: string[], { path, isInline }: Source): void {
  const earlier = (!isInline && elements.get(path)) || []
  const added = sheets.map((css, index) => insert(css, undefined, earlier[index]).element!)
  for (const element of earlier.slice(sheets.length)) element.remove()
  if (!isInline) elements.set(path, added)
}
