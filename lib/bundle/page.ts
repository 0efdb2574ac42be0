// The project's index.html, in which Vite's apps name their entry.
import { dirname, join, resolve } from 'node:path'
import type { DefaultTreeAdapterTypes as Html } from 'parse5'
import { CompileError, attempt, edit, isRemote, mapAttribute, own, parseScript } from '../base'
import { slice, stringValue, walk, whole, type Code, type Edit } from '../base'
import type { Job } from '../build'
import { cssSteps } from '../compile/blocks/style'
import { accessOf, importMetaEnv } from '../compile/javascript/constants'
import { resolveModule } from './modern/resolve'

/** A URL in an attribute, which names a file of the project's or the site's. */
export interface Reference {
  element: Html.Element
  url: string
  /** The file that it would be in the project. */
  file: string
  /** An edit that puts another URL in its place. It takes in the earlier edits of the same attribute. */
  pointAt(url: string): Edit
}

/** Beyond those that name files in a template. */
const ATTRIBUTES = /^(?:(?:script|embed|input) src|link href|object data)$/
const META =
  /^(?:og:(?:image(?::url|:secure_url)?|audio|video)|twitter:image|msapplication-(?:\w+logo|tileimage|config))$/i
const NAMES_FILES = /url\((?!['"]?(?:#|data:|https?:))|image-set\(|@import/i

export const escapeHtml = (text: string): string => text.replace(/[&"<]/g, (one) => `&#${one.charCodeAt(0)};`)

export class Page {
  readonly references: Reference[] = []
  private readonly code: Code
  private headEnd = 0
  private readonly styles: { code: Code; replace(css: string): Edit }[] = []
  private readonly modules: Code[] = []
  private hasImportMap = false

  constructor(
    private readonly path: string,
    private readonly job: Job,
  ) {
    this.code = whole({ path, text: withVariables(whole(job.disk.read(path)), job) })
    const { parse } = require('parse5') as typeof import('parse5')
    const visit = (node: Html.Node): void => {
      const place =
        'sourceCodeLocation' in node
          ? (node.sourceCodeLocation as Html.Element['sourceCodeLocation'])
          : undefined
      // The head may be implied, and then ends with the last thing in it.
      if (place && /^(?:#documentType|html|head)$/.test(node.nodeName))
        this.headEnd = (place.startTag ?? place).endOffset
      if (place && 'parentNode' in node && node.parentNode?.nodeName === 'head' && node.nodeName !== '#text')
        this.headEnd = place.endOffset
      if (place && 'attrs' in node) {
        this.readAttributes(node)
        this.readContent(node)
      }
      if ('childNodes' in node) ('content' in node ? node.content : node).childNodes.forEach(visit)
    }
    visit(parse(this.code.text, { sourceCodeLocationInfo: true }))
  }

  private readAttributes(element: Html.Element): void {
    for (const { prefix, name: local, value } of element.attrs) {
      const name = prefix ? `${prefix}:${local}` : local
      const span = element.sourceCodeLocation!.attrs?.[name]
      if (!span) continue
      const { startOffset: start, endOffset: end } = span
      const replace = (to: string) => ({ start, end, text: `${name}="${escapeHtml(to)}"` })
      if (name === 'style') this.styles.push({ code: { ...slice(this.code, start), text: value }, replace })
      const moved = new Map<string, string>()
      mapUrls(element, name, value, (url) => {
        if (isRemote(url) || /^(?:#|$)/.test(url)) return url
        const written = url.replace(/[?#][^]*/, '')
        const decoded = attempt(() => decodeURI(written)) ?? written
        const file =
          url[0] === '/' ? join(this.job.build.root, decoded) : resolve(dirname(this.path), decoded)
        const pointAt = (to: string) => {
          moved.set(url, to)
          return replace(mapUrls(element, name, value, (one) => moved.get(one) ?? one))
        }
        this.references.push({ element, url, file, pointAt })
        return url
      })
    }
  }

  private readContent(element: Html.Element): void {
    const span = element.childNodes.at(0)?.sourceCodeLocation
    if (!span || !/^(?:script|style)$/.test(element.tagName)) return
    const { startOffset: start, endOffset: end } = span
    const [code, type] = [slice(this.code, start, end), attributeOf(element, 'type')]
    // In SVG, the text of a style is markup.
    const isMarkup = element.namespaceURI.endsWith('svg')
    const escape = (css: string) => (isMarkup ? escapeHtml(css) : css.replace(/<\/(?=style)/gi, '<\\/'))
    const replace = (css: string) => ({ start, end, text: escape(css) })
    if (element.tagName === 'style' && (!type || type === 'text/css'))
      this.styles.push({ code: { ...code, text: textOf(element) }, replace })
    else if (type === 'module' && !attributeOf(element, 'src')) this.modules.push(code)
    else this.hasImportMap ||= type === 'importmap'
  }

  /** Edits that build the inline styles which name files. Fails for an inline script that would need building. */
  async buildInline(): Promise<Edit[]> {
    for (const code of this.modules) refuseUnbuilt(code, this.path, this.hasImportMap, this.job)
    const edits: Edit[] = []
    for (const { code, replace } of this.styles) {
      if (!NAMES_FILES.test(code.text)) continue
      const css = await cssSteps().processCss(code, this.path, {}, this.job)
      edits.push(replace([...css.prelude, css.code.text].join('\n')))
    }
    return edits
  }

  /** With `script` in the place of the tags that name an entry, or else at the end of the head, after `head`. */
  render(entries: string[], script: string, head: string[], edits: Edit[]): string {
    const named = this.references.filter(
      ({ element, file }) => element.tagName === 'script' && entries.includes(file),
    )
    const replaced = named.map(({ element: { sourceCodeLocation: place } }, index) => ({
      start: place!.startOffset,
      end: place!.endOffset,
      text: index === 0 ? script : '',
    }))
    const text = [...head, ...(named.length > 0 ? [] : [script])].map((tag) => `\n    ${tag}`).join('')
    const latest = new Map(edits.map((one) => [one.start, one])).values()
    return edit(this.code, [{ start: this.headEnd, end: this.headEnd, text }, ...latest, ...replaced]).text
  }
}

const attributeOf = ({ attrs }: Html.Element, name: string) => attrs.find((one) => one.name === name)?.value

const textOf = ({ childNodes }: Html.Element) => (childNodes[0] as Html.TextNode).value ?? ''

function mapUrls(
  element: Html.Element,
  name: string,
  value: string,
  replace: (url: string) => string,
): string {
  const key = `${element.tagName} ${name}`
  const isMeta =
    key === 'meta content' &&
    META.test(attributeOf(element, 'property') ?? attributeOf(element, 'name') ?? '')
  if (isMeta || ATTRIBUTES.test(key)) return replace(value)
  return key === 'link imagesrcset'
    ? mapAttribute('img', 'srcset', value, replace)
    : mapAttribute(element.tagName, name, value, replace)
}

/** Replaces each `%NAME%` that `import.meta.env` has. */
function withVariables(page: Code, job: Job): string {
  const env = importMetaEnv(job)
  const { define = {}, envPrefix = 'VITE_' } = job.settings
  return page.text.replace(/%(\w+)%/g, (written, name: string, offset: number) => {
    const defined = own(define, `import.meta.env.${name}`)
    if (defined !== undefined) return String(attempt(() => JSON.parse(String(defined))) ?? defined)
    if (Object.hasOwn(env, name)) return String(env[name])
    if ([envPrefix].flat().some((prefix) => name.startsWith(prefix)))
      job.warn(`${written} stays as written, because import.meta.env lacks it.`, job.locate(page, offset))
    return written
  })
}

function refuseUnbuilt(code: Code, path: string, hasImportMap: boolean, job: Job): void {
  if (!/\b(?:import|export)\b/.test(code.text)) return
  walk(parseScript({ code, lang: 'js' }, path).program, true, (node) => {
    const request = 'source' in node && node.source ? stringValue(node.source) : undefined
    const isPath = request && /^\.{0,2}\//.test(request)
    const needsBuilding = request
      ? !isRemote(request) && (isPath ? resolveModule(request, path, {}, job).path : !hasImportMap)
      : /^import\.meta\.(?:env|glob)$/.test(accessOf(node)?.path ?? '')
    if (!needsBuilding) return true
    const what = request ? `import "${request}"` : `use ${accessOf(node)!.path}`
    const reason = `An inline script is not built, so it cannot ${what}. Move its code to an entry of the bundle.`
    throw new CompileError(reason, job.locate(code, node.start))
  })
}
