// The hook `transformIndexHtml`.
import { basename } from 'node:path'
import type { DefaultTreeAdapterTypes as Html } from 'parse5'
import { isObject } from '../base'
import type { Job } from '../project'
import { hookOf, type Stage } from '../vite-plugins/hooks'
import { lacking, titleOf } from '../vite-plugins/limits'
import { pluginModulesIn } from './plugin-modules'
import type { Plugins } from '../vite-plugins/plugins'

export interface HtmlContext {
  filename: string
  originalUrl?: string
  bundle?: object
  chunk?: object
}

interface Tag {
  tag: string
  attrs?: Record<string, unknown>
  children?: string | Tag[]
  injectTo?: string
}

const SERVER_KEYS = [
  'moduleGraph',
  'middlewares',
  'ws',
  'hot',
  'watcher',
  'transformRequest',
  'ssrLoadModule',
]

/** Only the hook's own `order` decides its stage, and not the plugin's `enforce`. */
export async function transformHtml(
  input: string,
  stages: Stage[],
  given: HtmlContext,
  plugins: Plugins,
  job: Job,
): Promise<string> {
  const { container } = plugins
  const hook = 'transformIndexHtml'
  const { config, surroundings } = container
  // Plugins tell development from a build by whether there is a server.
  const server =
    surroundings.command === 'serve'
      ? lacking({ config }, SERVER_KEYS, (key) => `server.${key} needs Vite's dev server.`)
      : undefined
  const context = { path: `/${basename(given.filename)}`, server, ...given }
  let html = input
  for (const plugin of container.having(hook)) {
    if (!stages.includes((hookOf(plugin, hook)!.order ?? 'normal') as Stage)) continue
    const answer = await container.call({ plugin, hook, job: job.with({ file: given.filename }) }, [
      html,
      context,
    ])
    const before = html
    if (typeof answer === 'string') html = answer || html
    else if (Array.isArray(answer)) html = withTags(html, answer)
    else if (isObject(answer)) html = withTags(String(answer.html || html), (answer.tags ?? []) as Tag[])
    if (stages.includes('pre') || html === before) continue
    // The bundle is made by now.
    for (const { request } of await pluginModulesIn(html, given.filename, plugins, job)) {
      if (before.includes(request)) continue
      const reason = `adds the module "${request}" too late for it to be bundled. It needs order: 'pre'.`
      job.build.warn(`The hook "${hook}" of the ${titleOf(plugin)} ${reason}`)
    }
  }
  return html
}

function withTags(html: string, tags: Tag[]): string {
  if (tags.length === 0) return html
  const places = placesIn(html)
  const placeOf = ({ injectTo = '' }: Tag) => (Object.hasOwn(places, injectTo) ? injectTo : 'head-prepend')
  // From the end, so that the earlier offsets hold.
  return Object.entries(places).reduceRight((text, [place, offset]) => {
    const added = tags.filter((tag) => placeOf(tag) === place).map((tag) => `\n    ${print(tag)}`)
    return text.slice(0, offset) + added.join('') + text.slice(offset)
  }, html)
}

/** In document order. The tags of the head and the body may be implied. */
function placesIn(html: string): Record<string, number> {
  const { parse } = require('parse5') as typeof import('parse5')
  const { childNodes } = parse(html, { sourceCodeLocationInfo: true })
  const root = childNodes.find(({ nodeName }) => nodeName === 'html') as Html.Element
  const spanOf = (name: string, earliest: number): [number, number] => {
    const element = root.childNodes.find(({ nodeName }) => nodeName === name) as Html.Element | undefined
    const children = (element?.childNodes ?? []).flatMap((node) => node.sourceCodeLocation ?? [])
    const { startTag, endTag } = element?.sourceCodeLocation ?? {}
    const start = startTag?.endOffset ?? children.at(0)?.startOffset ?? earliest
    return [start, endTag?.startOffset ?? children.at(-1)?.endOffset ?? start]
  }
  const doctype = childNodes.find(({ nodeName }) => nodeName === '#documentType')
  const top = root.sourceCodeLocation?.startTag?.endOffset ?? doctype?.sourceCodeLocation?.endOffset ?? 0
  const [headStart, headEnd] = spanOf('head', top)
  const [bodyStart, bodyEnd] = spanOf('body', html.length)
  return { 'head-prepend': headStart, head: headEnd, 'body-prepend': bodyStart, body: bodyEnd }
}

const VOID_ELEMENTS = /^(?:area|base|br|col|embed|hr|img|input|link|meta|source|track|wbr)$/

function print({ tag, attrs = {}, children = '' }: Tag): string {
  const attributes = Object.entries(attrs).map(([name, value]) => {
    if (value === false || value === undefined || value === null) return ''
    const escaped = String(value).replace(/[&"<>]/g, (one) => `&#${one.charCodeAt(0)};`)
    return value === true ? ` ${name}` : ` ${name}="${escaped}"`
  })
  const start = `<${tag}${attributes.join('')}>`
  if (VOID_ELEMENTS.test(tag)) return start
  return `${start}${typeof children === 'string' ? children : children.map(print).join('')}</${tag}>`
}
