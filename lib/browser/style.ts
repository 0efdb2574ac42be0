// Compiles CSS in the page: inlines `@import`, makes URLs absolute, applies scoping, and inserts the result.
import type { AtRule, LazyResult, Root } from 'postcss'
import valueParser from 'postcss-value-parser'
import { compileStyle, parse } from 'vue/compiler-sfc'
import { CompileError } from '../base/error'
import { eachUrl, isRemote } from '../base/urls'
import { insert } from '../insert-css'
import { parseModule } from './script'
import { absoluteUrl, fetchSource, placeAtOffset, type PageFile } from './source'

/** A part of a file that is in one language: a block of a component, or a whole file. */
export interface FileSection {
  source: PageFile
  text: string
  start: number
}

export const wholeOf = (source: PageFile): FileSection => ({ source, text: source.text, start: 0 })

/** Makes a URL that is relative to a file absolute, so that it still works when used from the page. */
export function rebaseUrl(url: string, { path }: PageFile): string {
  return /^(?:#|$)/.test(url) || isRemote(url) || !URL.canParse(url, path) ? url : new URL(url, path).href
}

/** Returns the CSS with its imports inlined, and the expressions of its `v-bind()` calls. */
export async function compileCss(block: FileSection, id: string, scoped = false) {
  const variables = new Set<string>()

  async function read({ source, text, start }: FileSection, importers: string[]): Promise<Root> {
    const { rawResult, errors } = compileStyle({ source: text, filename: '', id, trim: false })
    if (errors.length > 0) {
      const { reason, input } = errors[0] as Error & { reason?: string; input?: { offset?: number } }
      throw CompileError.from(
        errors[0],
        input?.offset === undefined ? source.path : placeAtOffset(source, start + input.offset),
        reason,
      )
    }
    const { root } = rawResult as LazyResult<Root>
    if (text.includes('v-bind')) {
      // Puts each `v-bind` on a new line, since Vue may take the `//` of an earlier URL for a comment.
      const lines = text.replace(/(?=v-bind\s*\()|<(?=\/style)/gi, '\n')
      for (const variable of parse(`<style>${lines}</style>`, { sourceMap: false }).descriptor.cssVars) {
        // Checked here, because Vue would blame a syntax error on the script, or silently drop all bindings.
        const offset = text.indexOf(variable, text.indexOf('v-bind'))
        parseModule(`(${variable})`, () => (offset < 0 ? source.path : placeAtOffset(source, start + offset)))
        variables.add(variable)
      }
    }
    eachUrl(root, (url) => rebaseUrl(url, source))

    const inline = async (rule: AtRule): Promise<void> => {
      const [target, ...conditions] = valueParser(rule.params).nodes
      const request = (target?.type === 'function' ? target.nodes[0] : target)?.value
      if (!request || isRemote(request)) return
      const url = absoluteUrl(request, source.path)
      if (importers.includes(url)) {
        rule.remove()
        return
      }
      const file = await fetchSource(url, placeAtOffset(source, start + rule.source!.start!.offset))
      rule.replaceWith(wrapInConditions(conditions, String(await read(wholeOf(file), [...importers, url]))))
    }
    const rules = root.nodes.filter(
      (node): node is AtRule => node.type === 'atrule' && node.name === 'import',
    )
    await Promise.all(rules.map(inline))
    // The remaining, remote `@import` rules only take effect before all other rules.
    return root.prepend(root.nodes.filter((node) => node.type === 'atrule' && node.name === 'import'))
  }

  const source = String(await read(block, [block.source.path]))
  const { code, errors } = compileStyle({ source, filename: '', id, scoped })
  if (errors.length > 0) throw CompileError.from(errors[0], block.source.path)
  return { css: code, variables: [...variables] }
}

/** Wraps an imported sheet in the layer, the `supports()` and the media that its import names. */
function wrapInConditions(conditions: valueParser.Node[], css: string): string {
  const [first, ...rest] = conditions
  if (!first) return css
  if (first.type === 'space') return wrapInConditions(rest, css)
  const inner = first.type === 'function' ? valueParser.stringify(first.nodes) : ''
  if (first.value === 'layer') return `@layer ${inner} {${wrapInConditions(rest, css)}}`
  if (first.value === 'supports') return `@supports (${inner}) {${wrapInConditions(rest, css)}}`
  return `@media ${valueParser.stringify(conditions)} {${css}}`
}

const elements = new Map<string, HTMLStyleElement[]>()

/**
 * Inserts a file's stylesheets. A file that runs again, after a failure or with other `modules`,
 * replaces its old ones.
 */
export function addStyles(sheets: string[], { path, isInline }: PageFile): void {
  const earlier = (!isInline && elements.get(path)) || []
  const added = sheets.map((css, index) => insert(css, undefined, earlier[index]).element!)
  for (const element of earlier.slice(sheets.length)) element.remove()
  if (!isInline) elements.set(path, added)
}
