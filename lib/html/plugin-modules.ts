// The modules that a page's scripts name and that only a plugin can give, since no server of ours sends them.
import { isAbsolute } from 'node:path'
import type { DefaultTreeAdapterTypes as Html } from 'parse5'
import { attempt, generated, literal, parseScript } from '../base'
import type { Job } from '../project'
import type { Plugins } from '../vite-plugins/plugins'

export interface PageModule {
  /** As the page spells it. */
  request: string
  /** Set if it is a script's `src`. */
  element?: Html.Element
}

/** Vite's server takes any id in a URL that starts so. */
export const withoutIdPrefix = (url: string): string => url.replace(/^\/@id\//, '').replace('__x00__', '\0')

export async function pluginModulesIn(html: string, page: string, plugins: Plugins, job: Job) {
  if (!plugins.has('resolveId')) return []
  const { parse } = require('parse5') as typeof import('parse5')
  const named = moduleScriptsIn(parse(html, { sourceCodeLocationInfo: true })).flatMap((element) =>
    modulesNamedBy(element, page),
  )
  const found: PageModule[] = []
  for (const module of named) {
    const answer = await plugins.resolveId({ request: withoutIdPrefix(module.request), importer: page }, job)
    if (!answer || answer.external) continue
    // A script that names a file is the page's own business, and may be an entry.
    const isFile = isAbsolute(answer.id) && job.disk.isFile(answer.id)
    if (!isFile || !module.element) found.push(module)
  }
  return found
}

/** Makes an inline import of each `src`, which is then bundled like any other. */
export function withInlineImports(html: string, modules: PageModule[]): string {
  return modules.reduceRight((text, { request, element }) => {
    const { attrs, startTag, endTag } = element?.sourceCodeLocation ?? {}
    if (!attrs || !startTag || !endTag) return text
    const tag = text.slice(0, attrs.src.startOffset) + text.slice(attrs.src.endOffset, startTag.endOffset)
    return `${tag}import ${literal(withoutIdPrefix(request))}${text.slice(endTag.startOffset)}`
  }, html)
}

const attributeOf = ({ attrs }: Html.Element, name: string) => attrs.find((one) => one.name === name)?.value

function moduleScriptsIn(node: Html.Node): Html.Element[] {
  if ('attrs' in node && node.tagName === 'script')
    return attributeOf(node, 'type') === 'module' ? [node] : []
  return 'childNodes' in node ? node.childNodes.flatMap(moduleScriptsIn) : []
}

function modulesNamedBy(element: Html.Element, page: string): PageModule[] {
  const src = attributeOf(element, 'src')
  if (src) return [{ request: src, element }]
  const code = generated((element.childNodes.at(0) as Html.TextNode | undefined)?.value ?? '')
  const imports = attempt(() => parseScript({ code, lang: 'js' }, page).module.staticImports) ?? []
  return imports.map(({ moduleRequest }) => ({ request: moduleRequest.value }))
}
