// Prints tags, and inserts those that plugins ask for.
import type { DefaultTreeAdapterTypes as Html } from 'parse5'
import { parseHtml, type HtmlElement } from './dom'

/** Vite's description of a tag. */
export interface Tag {
  tag: string
  /** `true` prints the name alone. `false`, `null` and `undefined` print nothing. */
  attrs?: Record<string, unknown>
  children?: string | Tag[]
  /** `head-prepend` (the default), `head`, `body-prepend` or `body`. Only `injectTags` reads it. */
  injectTo?: string
}

const VOID_ELEMENTS = /^(?:area|base|br|col|embed|hr|img|input|link|meta|source|track|wbr)$/

export function escapeHtml(text: string): string {
  return text.replace(/[&"<>]/g, (character) => `&#${character.charCodeAt(0)};`)
}

export function printTag({ tag, attrs = {}, children = '' }: Tag): string {
  const attributes = Object.entries(attrs).map(([name, value]) => {
    if (value === false || value === undefined || value === null) return ''
    return value === true ? ` ${name}` : ` ${name}="${escapeHtml(String(value))}"`
  })
  const start = `<${tag}${attributes.join('')}>`
  if (VOID_ELEMENTS.test(tag)) return start
  return `${start}${typeof children === 'string' ? children : children.map(printTag).join('')}</${tag}>`
}

/** Prints each tag on a new line. */
export function printTagLines(tags: Tag[]): string {
  return tags.map((tag) => `\n    ${printTag(tag)}`).join('')
}

/** Inserts each tag where its `injectTo` says. */
export function injectTags(html: string, tags: Tag[]): string {
  if (tags.length === 0) return html
  const offsets = injectionOffsets(html)
  const placeOf = ({ injectTo = '' }: Tag) => (Object.hasOwn(offsets, injectTo) ? injectTo : 'head-prepend')
  // Last place first, so that the earlier offsets stay right.
  return Object.entries(offsets).reduceRight((text, [place, offset]) => {
    const added = printTagLines(tags.filter((tag) => placeOf(tag) === place))
    return text.slice(0, offset) + added + text.slice(offset)
  }, html)
}

/** The offset for each value of `injectTo`, in document order. The page may leave out `<head>` and `<body>`. */
function injectionOffsets(html: string): Record<string, number> {
  const { childNodes } = parseHtml(html)
  const root = childNamed(childNodes, 'html')!
  function contentOf(name: string, offsetIfEmpty: number): [start: number, end: number] {
    const element = childNamed(root.childNodes, name)
    const children = (element?.childNodes ?? []).flatMap((node) => node.sourceCodeLocation ?? [])
    const { startTag, endTag } = element?.sourceCodeLocation ?? {}
    const start = startTag?.endOffset ?? children.at(0)?.startOffset ?? offsetIfEmpty
    return [start, endTag?.startOffset ?? children.at(-1)?.endOffset ?? start]
  }
  const doctype = childNodes.find(({ nodeName }) => nodeName === '#documentType')
  const top = root.sourceCodeLocation?.startTag?.endOffset ?? doctype?.sourceCodeLocation?.endOffset ?? 0
  const [headStart, headEnd] = contentOf('head', top)
  const [bodyStart, bodyEnd] = contentOf('body', html.length)
  return { 'head-prepend': headStart, head: headEnd, 'body-prepend': bodyStart, body: bodyEnd }
}

function childNamed(nodes: Html.ChildNode[], name: string): HtmlElement | undefined {
  return nodes.find((node): node is HtmlElement => node.nodeName === name)
}
