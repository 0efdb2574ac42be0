// Finds the virtual modules that a page's scripts name, as in `<script type="module" src="/@id/virtual:pwa">`.
// Vite's server would send those. We have to bundle them.
import { isAbsolute } from 'node:path'
import type { DefaultTreeAdapterTypes as Html } from 'parse5'
import { attempt, generatedCode, literal, parseScript } from '../base'
import type { Job } from '../project'
import type { Plugins } from '../vite-plugins'
import { attributeOf, parseHtml, textOf, type HtmlElement } from './dom'

interface PluginModule {
  /** As the page spells it. */
  request: string
  /** The request as plugins know it. */
  id: string
  /** The script whose `src` it is. Not set for an import in an inline module. */
  element?: HtmlElement
}

export async function findPluginModules(
  html: string,
  page: string,
  plugins: Plugins,
  job: Job,
): Promise<PluginModule[]> {
  if (!plugins.container.hasHook('resolveId')) return []
  const candidates = moduleScriptsIn(parseHtml(html)).flatMap((element) => modulesNamedBy(element, page))
  const found: PluginModule[] = []
  for (const module of candidates) {
    const resolution = await plugins.resolver.resolveId({ request: module.id, importer: page }, job)
    if (!resolution || resolution.external) continue
    // A `src` that names a file is an ordinary script of the page, and may be an entry.
    const isFile = isAbsolute(resolution.id) && job.disk.isFile(resolution.id)
    if (!isFile || !module.element) found.push(module)
  }
  return found
}

/** Turns each `<script src="x">` into `<script>import "x"</script>`, which is then bundled like any inline module. */
export function withInlineImports(html: string, modules: PluginModule[]): string {
  return modules.reduceRight((text, { id, element }) => {
    const { attrs, startTag, endTag } = element?.sourceCodeLocation ?? {}
    if (!attrs || !startTag || !endTag) return text
    const withoutSrc =
      text.slice(0, attrs.src.startOffset) + text.slice(attrs.src.endOffset, startTag.endOffset)
    return `${withoutSrc}import ${literal(id)}${text.slice(endTag.startOffset)}`
  }, html)
}

function moduleScriptsIn(node: Html.Node): HtmlElement[] {
  if ('attrs' in node && node.tagName === 'script')
    return attributeOf(node, 'type') === 'module' ? [node] : []
  return 'childNodes' in node ? node.childNodes.flatMap(moduleScriptsIn) : []
}

function modulesNamedBy(element: HtmlElement, page: string): PluginModule[] {
  const src = attributeOf(element, 'src')
  if (src) return [{ request: src, id: idOf(src), element }]
  const code = generatedCode(textOf(element))
  const imports = attempt(() => parseScript({ code, lang: 'js' }, page).module.staticImports) ?? []
  return imports.map(({ moduleRequest: { value } }) => ({ request: value, id: idOf(value) }))
}

/** Vite's server takes the id `\0x` as the URL `/@id/__x00__x`. */
function idOf(url: string): string {
  return url.replace(/^\/@id\//, '').replace('__x00__', '\0')
}
