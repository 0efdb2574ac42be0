// The HTML page, read and parsed. Callers pick its scripts, rewrite its URLs, and then render it.
import { extname, join, relative } from 'node:path'
import { edit, isRemote, parseScript, stringValue, walk, codeOfFile, type Code, type Edit } from '../base'
import { loadCssPipeline } from '../compile/blocks/style'
import { accessOf } from '../compile/javascript/constants'
import { isStylesheet } from '../compile/modules'
import { resolveModule } from '../modern'
import type { Job } from '../project'
import { isModuleScript, type HtmlElement } from './dom'
import { replaceEnvVariables } from './env-variables'
import { ParsedPage, type InlineModule, type UrlReference } from './parse'
import { printTag, printTagLines, type Tag } from './tags'
import { preparePage } from './transform-index-html'

/** A script tag whose code belongs in the bundle. */
export interface PageScript {
  /** The real path that `src` names. For an inline module, the page's path with `?inline-<n>.js`. */
  file: string
  /** The text of an inline module. */
  code?: Code
  element: HtmlElement
}

/** The new URL for each kind of file that the page names. */
interface UrlRewriter {
  /** For a file that the site has anyway, as those of `publicDir`. Returns undefined for any other. */
  siteFile(reference: UrlReference): string | undefined
  stylesheet(file: string): Promise<string>
  asset(reference: UrlReference): string
}

interface RenderOptions {
  /** The result of `Page.scripts`. */
  scripts: PageScript[]
  urlOf(script: PageScript): string | undefined
  /** What those URLs serve. A module's tag that becomes a classic script gets `defer`, to keep its timing. */
  format: 'module' | 'classic'
  /** Tags for the end of the head. */
  head: Tag[]
  /** Tags for the place before the first of `scripts`. */
  beforeScripts?: Tag[]
}

/** CSS that may name a local file. */
const NAMES_FILES = /url\((?!['"]?(?:#|data:|https?:))|image-set\(|@import/i

export class Page {
  /** By their start offsets. A later edit of an attribute includes the earlier ones. */
  private readonly edits = new Map<number, Edit>()

  static async read(path: string, job: Job): Promise<Page> {
    const { html, pluginRequests } = await preparePage(job.disk.read(path).text, path, job)
    const text = replaceEnvVariables(codeOfFile({ path, text: html }), job)
    return new Page(new ParsedPage(codeOfFile({ path, text }), path, job.build.root), pluginRequests, job)
  }

  private constructor(
    private readonly parsed: ParsedPage,
    private readonly pluginRequests: Set<string>,
    private readonly job: Job,
  ) {}

  get references(): UrlReference[] {
    return this.parsed.references
  }

  get inlineModules(): InlineModule[] {
    return this.parsed.inlineModules
  }

  /**
   * The scripts to bundle, in document order: those that name one of `entries`, module scripts that name a file of
   * the project, and inline modules that a browser could not run as they are.
   */
  scripts(entries: string[], publicDir?: string | false): PageScript[] {
    const { disk, build } = this.job
    const external = this.references.flatMap(({ element, url, file }) => {
      if (element.tagName !== 'script') return []
      if (entries.includes(file)) return { file, element }
      if (!disk.isFile(file)) return []
      const realPath = disk.realPath(file)
      const isPublic = publicDir && url[0] === '/' && disk.isFile(join(publicDir, relative(build.root, file)))
      const isBundled = entries.includes(realPath) || (isModuleScript(element) && !isPublic)
      return isBundled ? { file: realPath, element } : []
    })
    const inline = this.inlineModules.filter(({ code }) => this.needsBundling(code))
    return [...external, ...inline].sort((a, b) => spanOf(a).start - spanOf(b).start)
  }

  /** Rewrites each URL that names a file, in attributes and inline styles, apart from those of `scripts`. */
  async rewriteUrls(scripts: PageScript[], rewriter: UrlRewriter): Promise<void> {
    const addEdit = (change: Edit) => this.edits.set(change.start, change)
    for (const { code, replaceWith } of this.parsed.styles) {
      if (!NAMES_FILES.test(code.text)) continue
      const css = await loadCssPipeline().processCss(code, this.parsed.path, {}, this.job)
      addEdit(replaceWith([...css.prelude, css.code.text].join('\n')))
    }
    for (const reference of this.references) {
      if (scripts.some(({ element }) => element === reference.element)) continue
      const url = await this.newUrlOf(reference, rewriter)
      if (url !== reference.url) addEdit(reference.replaceWith(url))
    }
  }

  /** The page with its new URLs. The tags that are added get the page's nonce. */
  render({ scripts, urlOf, format, head, beforeScripts = [] }: RenderOptions): string {
    const { code, headEnd } = this.parsed
    const scriptEdits = scripts.map((script, index) => {
      const before = index === 0 ? this.withNonces(beforeScripts) : []
      const url = urlOf(script)
      const tags = url === undefined ? before : [...before, scriptTag(script.element, url, format)]
      return { ...spanOf(script), text: tags.map(printTag).join('') }
    })
    const isInScriptTag = ({ start }: Edit) =>
      scriptEdits.some((tag) => tag.start <= start && start < tag.end)
    const urlEdits = [...this.edits.values()].filter((change) => !isInScriptTag(change))
    const headEdit = { start: headEnd, end: headEnd, text: printTagLines(this.withNonces(head)) }
    return edit(code, [headEdit, ...urlEdits, ...scriptEdits]).text
  }

  private async newUrlOf(reference: UrlReference, rewriter: UrlRewriter): Promise<string> {
    const { url, file } = reference
    const inSite = rewriter.siteFile(reference)
    if (inSite !== undefined) return inSite
    if (extname(file) === '.html' || !this.job.disk.isFile(file)) return url
    return isStylesheet(file) ? rewriter.stylesheet(file) : rewriter.asset(reference)
  }

  private withNonces(tags: Tag[]): Tag[] {
    const { script, style, meta } = this.parsed.nonces
    return tags.map((tag) => {
      const nonce = tag.attrs?.rel === 'stylesheet' ? style || meta || script : script || meta || style
      return nonce ? { ...tag, attrs: { ...tag.attrs, nonce } } : tag
    })
  }

  /** Whether an inline module uses `import.meta.env` or `.glob`, or imports what a browser could not fetch. */
  private needsBundling(code: Code): boolean {
    if (!/\b(?:import|export)\b/.test(code.text)) return false
    let isNeeded = false
    walk(parseScript({ code, lang: 'js' }, this.parsed.path).program, true, (node) => {
      const request = 'source' in node && node.source ? stringValue(node.source) : undefined
      isNeeded ||= request
        ? this.isBundledImport(request)
        : /^import\.meta\.(?:env|glob)$/.test(accessOf(node)?.path ?? '')
      return true
    })
    return isNeeded
  }

  private isBundledImport(request: string): boolean {
    if (this.pluginRequests.has(request)) return true
    if (isRemote(request)) return false
    const isPath = /^\.{0,2}\//.test(request)
    return isPath
      ? Boolean(resolveModule(request, this.parsed.path, {}, this.job).path)
      : !this.parsed.hasImportMap
  }
}

function spanOf({ element }: PageScript): { start: number; end: number } {
  const { startOffset, endOffset } = element.sourceCodeLocation!
  return { start: startOffset, end: endOffset }
}

/** A script's tag with a new `src`. It loses `integrity`, whose hash is that of the source. */
function scriptTag(element: HtmlElement, src: string, format: RenderOptions['format']): Tag {
  const kept = element.attrs.filter(({ name }) => !['type', 'src', 'integrity'].includes(name))
  const attrs = Object.fromEntries(kept.map(({ name, value }) => [name, value || true]))
  if (format === 'module') return { tag: 'script', attrs: { type: 'module', ...attrs, src } }
  return { tag: 'script', attrs: { ...(isModuleScript(element) && { defer: true }), ...attrs, src } }
}
