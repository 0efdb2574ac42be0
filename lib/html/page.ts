// The project's index.html, in which Vite's apps name their entry.
import { dirname, join, relative, resolve } from 'node:path'
import type { DefaultTreeAdapterTypes as Html } from 'parse5'
import { attempt, edit, isRemote, mapAttribute, getOwn, parseScript } from '../base'
import { slice, stringValue, walk, whole, type Code, type Edit } from '../base'
import type { Job } from '../project'
import { loadCssPipeline } from '../compile/blocks/style'
import { accessOf, importMetaEnv } from '../compile/javascript/constants'
import { resolveModule } from '../modern/resolve'
import { pluginsOf } from '../vite-plugins'

/** A URL in an attribute, which names a file of the project's or the site's. */
export interface Reference {
  element: Html.Element
  url: string
  /** The file that it would be in the project. */
  file: string
  /** An edit that puts another URL in its place. It takes in the earlier edits of the same attribute. */
  pointAt(url: string): Edit
}

/** A script tag whose code belongs in the bundle. */
export interface PageScript {
  /** The real path that `src` names. For an inline module, the page's path with `?inline-<n>.js`. */
  file: string
  /** The text of an inline module. */
  code?: Code
  element: Html.Element
}

/** A tag to add to the head. An attribute whose value is empty is written without one. */
export interface Tag {
  name: 'link' | 'script'
  attributes: Record<string, string>
}

export interface Rendering {
  /** From `Page.scripts`. */
  scripts: PageScript[]
  /** What their URLs serve. The tag of a module that has become a classic script is deferred. */
  format: 'module' | 'classic'
  /** For the end of the head. These get the page's nonce. */
  head?: Tag[]
  /** For the place before the first of `scripts`. These get the nonce too. */
  beforeScripts?: Tag[]
  edits?: Edit[]
}

/** Beyond those that name files in a template. */
const ATTRIBUTES = /^(?:(?:script|embed|input) src|link href|object data)$/
const META =
  /^(?:og:(?:image(?::url|:secure_url)?|audio|video)|twitter:image|msapplication-(?:\w+logo|tileimage|config))$/i
const NAMES_FILES = /url\((?!['"]?(?:#|data:|https?:))|image-set\(|@import/i

const escapeHtml = (text: string): string => text.replace(/[&"<]/g, (one) => `&#${one.charCodeAt(0)};`)

export class Page {
  readonly references: Reference[] = []
  private readonly code: Code
  private headEnd = 0
  private readonly styles: { code: Code; replace(css: string): Edit }[] = []
  readonly inlineModules: Required<PageScript>[] = []
  private readonly nonces: Partial<Record<'script' | 'style' | 'meta', string>> = {}
  private hasImportMap = false

  static async read(path: string, job: Job): Promise<Page> {
    const { text } = job.disk.read(path)
    return new Page(path, (await pluginsOf(job)?.pageAsWritten(text, path, job)) ?? text, job)
  }

  private constructor(
    private readonly path: string,
    text: string,
    private readonly job: Job,
  ) {
    this.code = whole({ path, text: withVariables(whole({ path, text }), job) })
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
        this.readNonce(node)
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
    const code = slice(this.code, start, end)
    const type = attributeOf(element, 'type')
    // In SVG, the text of a style is markup.
    const isMarkup = element.namespaceURI.endsWith('svg')
    const escape = (css: string) => (isMarkup ? escapeHtml(css) : css.replace(/<\/(?=style)/gi, '<\\/'))
    const replace = (css: string) => ({ start, end, text: escape(css) })
    if (element.tagName === 'style' && (!type || type === 'text/css'))
      this.styles.push({ code: { ...code, text: textOf(element) }, replace })
    else if (isModuleScript(element) && !attributeOf(element, 'src'))
      this.inlineModules.push({ file: `${this.path}?inline-${this.inlineModules.length}.js`, code, element })
    else this.hasImportMap ||= type === 'importmap'
  }

  private readNonce(element: Html.Element): void {
    const { tagName } = element
    const nonce = attributeOf(element, 'nonce')
    if (tagName === 'script') this.nonces.script ||= nonce
    else if (tagName === 'style' || attributeOf(element, 'rel') === 'stylesheet') this.nonces.style ||= nonce
    else if (tagName === 'meta' && metaNameOf(element) === 'csp-nonce')
      this.nonces.meta ||= nonce || attributeOf(element, 'content')
  }

  /**
   * In document order: the scripts that name one of `entries`, the module scripts that name a file of the
   * project, and the inline modules that a browser could not run as they are.
   */
  scripts(entries: string[], publicDir?: string | false): PageScript[] {
    const { disk, build } = this.job
    const named = this.references.flatMap(({ element, url, file }) => {
      if (element.tagName !== 'script') return []
      if (entries.includes(file)) return { file, element }
      if (!disk.isFile(file)) return []
      const realPath = disk.realPath(file)
      const isPublic = publicDir && url[0] === '/' && disk.isFile(join(publicDir, relative(build.root, file)))
      const isBuilt = entries.includes(realPath) || (isModuleScript(element) && !isPublic)
      return isBuilt ? { file: realPath, element } : []
    })
    const inline = this.inlineModules.filter(({ code }) =>
      needsBuilding(code, this.path, this.hasImportMap, this.job),
    )
    return [...named, ...inline].sort((a, b) => startOf(a) - startOf(b))
  }

  /** Edits that build the inline styles which name files. */
  async buildInline(): Promise<Edit[]> {
    const edits: Edit[] = []
    for (const { code, replace } of this.styles) {
      if (!NAMES_FILES.test(code.text)) continue
      const css = await loadCssPipeline().processCss(code, this.path, {}, this.job)
      edits.push(replace([...css.prelude, css.code.text].join('\n')))
    }
    return edits
  }

  /** The page with each script pointing at its URL. A script that is given none is removed. */
  render(urlOf: (script: PageScript) => string | undefined, rendering: Rendering): string {
    const { scripts, format, head = [], beforeScripts = [], edits = [] } = rendering
    const replaced = scripts.map((script, index) => {
      const url = urlOf(script)
      const before = index === 0 ? beforeScripts.map((tag) => this.print(tag)).join('') : ''
      const text = url === undefined ? '' : scriptTag(script.element, url, format)
      return { start: startOf(script), end: endOf(script), text: before + text }
    })
    const text = head.map((tag) => `\n    ${this.print(tag)}`).join('')
    const latest = [...new Map(edits.map((one) => [one.start, one])).values()]
    const others = latest.filter(
      ({ start }) => !replaced.some((tag) => tag.start <= start && start < tag.end),
    )
    return edit(this.code, [{ start: this.headEnd, end: this.headEnd, text }, ...others, ...replaced]).text
  }

  private print({ name, attributes }: Tag): string {
    const { script, style, meta } = this.nonces
    const nonce = attributes.rel === 'stylesheet' ? style || meta || script : script || meta || style
    return printTag(name, nonce ? { ...attributes, nonce } : attributes)
  }
}

/** The text of the inline module that the job's file stands for, if it stands for one. */
export async function inlineModuleOf(job: Job): Promise<Code | undefined> {
  const path = /^(.*)\?inline-\d+\.js$/.exec(job.file)?.[1]
  if (!path || !job.disk.isFile(path)) return undefined
  return (await Page.read(path, job)).inlineModules.find(({ file }) => file === job.file)?.code
}

function printTag(name: Tag['name'], attributes: Tag['attributes']): string {
  const written = Object.entries(attributes).map(([key, value]) =>
    value === '' ? ` ${key}` : ` ${key}="${escapeHtml(value)}"`,
  )
  return `<${name}${written.join('')}>${name === 'script' ? '</script>' : ''}`
}

function scriptTag(element: Html.Element, src: string, format: Rendering['format']): string {
  // The hash in `integrity` is that of the source.
  const kept = element.attrs.filter(({ name }) => !['type', 'src', 'integrity'].includes(name))
  const attributes = Object.fromEntries(kept.map(({ name, value }) => [name, value]))
  if (format === 'module') return printTag('script', { type: 'module', ...attributes, src })
  return printTag('script', { ...(isModuleScript(element) && { defer: '' }), ...attributes, src })
}

const startOf = ({ element }: PageScript) => element.sourceCodeLocation!.startOffset

const endOf = ({ element }: PageScript) => element.sourceCodeLocation!.endOffset

const isModuleScript = (element: Html.Element) =>
  element.tagName === 'script' && attributeOf(element, 'type')?.trim().toLowerCase() === 'module'

const metaNameOf = (element: Html.Element) => attributeOf(element, 'property') ?? attributeOf(element, 'name')

const attributeOf = ({ attrs }: Html.Element, name: string) => attrs.find((one) => one.name === name)?.value

const textOf = ({ childNodes }: Html.Element) => (childNodes[0] as Html.TextNode).value ?? ''

function mapUrls(
  element: Html.Element,
  name: string,
  value: string,
  replace: (url: string) => string,
): string {
  const key = `${element.tagName} ${name}`
  const isMeta = key === 'meta content' && META.test(metaNameOf(element) ?? '')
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
    const defined = getOwn(define, `import.meta.env.${name}`)
    if (defined !== undefined) return String(attempt(() => JSON.parse(String(defined))) ?? defined)
    if (Object.hasOwn(env, name)) return String(env[name])
    if ([envPrefix].flat().some((prefix) => name.startsWith(prefix)))
      job.warn(`${written} stays as written, because import.meta.env lacks it.`, job.locate(page, offset))
    return written
  })
}

function needsBuilding(code: Code, path: string, hasImportMap: boolean, job: Job): boolean {
  if (!/\b(?:import|export)\b/.test(code.text)) return false
  let isNeeded = false
  walk(parseScript({ code, lang: 'js' }, path).program, true, (node) => {
    const request = 'source' in node && node.source ? stringValue(node.source) : undefined
    if (request && pluginsOf(job)?.pageRequests.has(request)) isNeeded = true
    const isPath = request && /^\.{0,2}\//.test(request)
    isNeeded ||= request
      ? !isRemote(request) && (isPath ? Boolean(resolveModule(request, path, {}, job).path) : !hasImportMap)
      : /^import\.meta\.(?:env|glob)$/.test(accessOf(node)?.path ?? '')
    return true
  })
  return isNeeded
}
