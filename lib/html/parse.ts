// Finds the parts of a page that a build may change: URLs, inline styles and modules, and the end of the head.
import { dirname, join, resolve } from 'node:path'
import type { DefaultTreeAdapterTypes as Html } from 'parse5'
import { attempt, isRemote, mapAttribute, slice, type Code, type Edit } from '../base'
import { attributeOf, isModuleScript, parseHtml, textOf, type HtmlElement } from './dom'
import { escapeHtml } from './tags'

/** A local URL in an attribute. */
export interface UrlReference {
  element: HtmlElement
  url: string
  /** The path that the URL means in the project. The file need not exist. */
  file: string
  /** Returns an edit of the whole attribute. It includes earlier replacements there, as in a `srcset`. */
  replaceWith(url: string): Edit
}

/** A `<script type="module">` without `src`. */
export interface InlineModule {
  /** The page's path with `?inline-<n>.js`. */
  file: string
  code: Code
  element: HtmlElement
}

/** A `<style>` element or a `style` attribute. */
interface InlineStyle {
  code: Code
  replaceWith(css: string): Edit
}

/** The URL attributes that a page has beyond those of a component's template. */
const URL_ATTRIBUTES = /^(?:(?:script|embed|input) src|link href|object data)$/
/** The names of the `<meta>` tags whose content is a URL. */
const URL_META =
  /^(?:og:(?:image(?::url|:secure_url)?|audio|video)|twitter:image|msapplication-(?:\w+logo|tileimage|config))$/i

export class ParsedPage {
  readonly references: UrlReference[] = []
  readonly styles: InlineStyle[] = []
  readonly inlineModules: InlineModule[] = []
  /** The first nonce on each kind of tag, for a page with a Content Security Policy. */
  readonly nonces: Partial<Record<'script' | 'style' | 'meta', string>> = {}
  /** The offset after the last tag in the head. */
  headEnd = 0
  hasImportMap = false

  /** `root` is the folder that a URL such as `/logo.svg` starts from. */
  constructor(
    readonly code: Code,
    readonly path: string,
    private readonly root: string,
  ) {
    this.visit(parseHtml(code.text))
  }

  private visit(node: Html.Node): void {
    const location: HtmlElement['sourceCodeLocation'] =
      'sourceCodeLocation' in node ? node.sourceCodeLocation : undefined
    if (location) {
      // The page may leave out `<head>` or `</head>`, so the end moves on with each tag that comes before it.
      if (/^(?:#documentType|html|head)$/.test(node.nodeName))
        this.headEnd = (location.startTag ?? location).endOffset
      if ('parentNode' in node && node.parentNode?.nodeName === 'head' && node.nodeName !== '#text')
        this.headEnd = location.endOffset
    }
    if (location && 'attrs' in node) {
      this.readAttributes(node)
      this.readContent(node)
      this.readNonce(node)
    }
    const parent = 'content' in node ? node.content : node
    if ('childNodes' in parent) for (const child of parent.childNodes) this.visit(child)
  }

  private readAttributes(element: HtmlElement): void {
    for (const { prefix, name: localName, value } of element.attrs) {
      const name = prefix ? `${prefix}:${localName}` : localName
      const span = element.sourceCodeLocation!.attrs?.[name]
      if (!span) continue
      const { startOffset: start, endOffset: end } = span
      const setValue = (text: string) => ({ start, end, text: `${name}="${escapeHtml(text)}"` })
      if (name === 'style')
        this.styles.push({ code: { ...slice(this.code, start), text: value }, replaceWith: setValue })

      const replacements = new Map<string, string>()
      mapUrls(element, name, value, (url) => {
        if (isRemote(url) || /^(?:#|$)/.test(url)) return url
        const replaceWith = (newUrl: string) => {
          replacements.set(url, newUrl)
          return setValue(mapUrls(element, name, value, (each) => replacements.get(each) ?? each))
        }
        this.references.push({ element, url, file: this.fileOf(url), replaceWith })
        return url
      })
    }
  }

  private fileOf(url: string): string {
    const path = url.replace(/[?#][^]*/, '')
    const decoded = attempt(() => decodeURI(path)) ?? path
    return url[0] === '/' ? join(this.root, decoded) : resolve(dirname(this.path), decoded)
  }

  private readContent(element: HtmlElement): void {
    const span = element.childNodes.at(0)?.sourceCodeLocation
    if (!span || !/^(?:script|style)$/.test(element.tagName)) return
    const { startOffset: start, endOffset: end } = span
    const code = slice(this.code, start, end)
    const type = attributeOf(element, 'type')
    if (element.tagName === 'style' && (!type || type === 'text/css')) {
      const replaceWith = (css: string) => ({ start, end, text: escapeStyle(css, element) })
      this.styles.push({ code: { ...code, text: textOf(element) }, replaceWith })
    } else if (isModuleScript(element) && !attributeOf(element, 'src')) {
      this.inlineModules.push({ file: `${this.path}?inline-${this.inlineModules.length}.js`, code, element })
    } else if (type === 'importmap') {
      this.hasImportMap = true
    }
  }

  private readNonce(element: HtmlElement): void {
    const { tagName } = element
    const nonce = attributeOf(element, 'nonce')
    if (tagName === 'script') this.nonces.script ||= nonce
    else if (tagName === 'style' || attributeOf(element, 'rel') === 'stylesheet') this.nonces.style ||= nonce
    else if (tagName === 'meta' && metaNameOf(element) === 'csp-nonce')
      this.nonces.meta ||= nonce || attributeOf(element, 'content')
  }
}

/** Inside SVG, the text of a `<style>` is markup. In HTML it is raw text that only `</style` can end. */
function escapeStyle(css: string, style: HtmlElement): string {
  return style.namespaceURI.endsWith('svg') ? escapeHtml(css) : css.replace(/<\/(?=style)/gi, '<\\/')
}

const metaNameOf = (element: HtmlElement) => attributeOf(element, 'property') ?? attributeOf(element, 'name')

/** The value of an attribute, with each URL in it replaced. */
function mapUrls(
  element: HtmlElement,
  name: string,
  value: string,
  replace: (url: string) => string,
): string {
  const key = `${element.tagName} ${name}`
  const isMeta = key === 'meta content' && URL_META.test(metaNameOf(element) ?? '')
  if (isMeta || URL_ATTRIBUTES.test(key)) return replace(value)
  if (key === 'link imagesrcset') return mapAttribute('img', 'srcset', value, replace)
  return mapAttribute(element.tagName, name, value, replace)
}
