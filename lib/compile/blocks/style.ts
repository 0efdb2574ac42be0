import { dirname } from 'node:path'
import { allInOrder, hash, isInNodeModules, once, relativePath, sourceMapOf } from '../../base'
import type { Code, SourceMap } from '../../base'
import { identify, packageOf, type Job } from '../../project'
import type { CssOptions } from '../css'
import type { ClassMap } from '../css/modules'
import { builtInLanguage, customCompilerFor, preprocess, type Source } from '../languages'
import { isIndented, withSharedData } from '../languages/sass'
import { idOfBlock, sourceOf, type Block } from './block'

/** A build from the cache never needs PostCSS. */
export const loadCssPipeline = once(() => require('../css') as typeof import('../css'))

/** One block's share of the page's CSS. Plain data, since it is cached and outlives its build. */
export interface Style {
  /** `scss` is for the extractor to merge, and `verbatim` is a custom compiler's text that nothing may parse. */
  form: 'css' | 'scss' | 'verbatim'
  prelude: string[]
  text: string
  /** With sources relative to the module that the style belongs to. */
  map?: SourceMap
  /** The file that uncompiled text came from, relative in the same way. */
  source?: string
  /** Set for a file that others may use too, of which only the first use counts. */
  sharedId?: string
  /** Whether it means nothing without its component's markup. */
  isLocal?: boolean
}

export interface CompiledStyle {
  style: Style
  module?: { name: string; classes: ClassMap }
  variables: string[]
  usesSlotted: boolean
  usesGlobal?: boolean
}

export async function compileStyleBlock(
  block: Block,
  index: number,
  id: string,
  job: Job,
): Promise<CompiledStyle> {
  const { scoped, module } = block.attrs
  const source = sourceOf(block, 'style', job)
  const { plugins } = job.build
  const blockId = plugins && idOfBlock(block, index, source)
  if (blockId) source.code = await plugins.styleBlock(source.code, blockId, job)
  const options = { id, blockId, scoped: scoped !== undefined, module: module === true ? '$style' : module }
  const compiled = await compileStyle(source, options, job)
  const { text, prelude } = compiled.style
  const isScoped = options.scoped || module !== undefined
  const isLocal = isScoped && prelude.length === 0 && !compiled.usesGlobal && !GLOBAL_RULE.test(text)
  return { ...compiled, style: { ...compiled.style, isLocal } }
}

/** What a scoped block or a CSS module can still give to the whole page. */
const GLOBAL_RULE = /@(?:font-face|property|layer|counter-style|page)\b/i

export async function compileStyle(source: Source, options: CssOptions, job: Job): Promise<CompiledStyle> {
  const { file, lang } = source
  const { collectsStyles } = job.output
  const { canDeferScss } = job.output.steps
  const isGlobal = !options.scoped && options.module === undefined
  const sharedId = isGlobal && !file.endsWith('.vue') ? sharedIdOf(source, job) : undefined
  const uncompiled = (form: Style['form'], code: Code): CompiledStyle => {
    const map = sourceMapOf(code, job.file)
    const from = relativePath(job.folder, file)
    const style = { form, prelude: [], text: code.text, map, source: from, sharedId }
    return { style, variables: [], usesSlotted: false }
  }

  const isSass = lang === 'scss' || lang === 'sass'
  const isCustom = customCompilerFor(lang, job) !== undefined
  // A custom element keeps its CSS, whatever happens to the page's.
  const mayDefer = isSass && isGlobal && !isCustomElement(job)
  if (mayDefer && canDeferScss && !isCustom && !isIndented(source, job.settings.sass)) {
    const scss = await withSharedData(source, job)
    if (canDeferScss(scss, file, job)) return uncompiled('scss', scss)
  }

  // The plugins load while Sass is busy in its thread or process.
  let [code] = await allInOrder([
    source.code.text.trim() ? preprocess('style', source, job) : source.code,
    isSass && loadCssPipeline().loadPlugins(job),
  ])
  if (isSass && isCustom && job.settings.extractCSS && (code === source.code || canDeferScss)) {
    // vueify's recipe for extracting SCSS: a compiler that passes its text through.
    if (mayDefer && !code.text.includes('v-bind')) return uncompiled('verbatim', code)
    if (code === source.code) code = await builtInLanguage('style', lang)!(source, job)
  }

  const {
    prelude,
    classes,
    variables,
    usesSlotted,
    code: css,
  } = await loadCssPipeline().processCss(code, file, options, job)
  const usesGlobal = /:global|v-global|@import/.test(code.text)
  const map = job.settings.sourceMap && collectsStyles ? sourceMapOf(css, job.file) : undefined
  // The names of `v-bind()` variables differ from one component to the next.
  const style: Style = { form: 'css', prelude, text: css.text, map, ...(!variables.length && { sharedId }) }
  return { style, module: classes && { name: options.module!, classes }, variables, usesSlotted, usesGlobal }
}

/** Any two copies of a dependency differ in this, whatever they are called. An edit to the app's own file keeps it. */
function sharedIdOf({ file, code }: Source, job: Job): string {
  const { id } = identify(file, job)
  const owner = packageOf(dirname(file), job)
  if (!owner || owner.folder === job.build.root) return id
  return hash(`${id}${owner.manifest.version}${isInNodeModules(file) ? code.text : ''}`)
}

export function isCustomElement({ file, settings }: Job): boolean {
  const { customElement = /\.ce\.vue$/ } = settings
  if (!file.endsWith('.vue')) return false
  return typeof customElement === 'boolean'
    ? customElement
    : file.replaceAll('\\', '/').search(customElement) >= 0
}

/** One stylesheet from several. */
export function joinStyles(styles: Style[]): string {
  const prelude = new Set(styles.flatMap((style) => style.prelude))
  return [...prelude, ...styles.map((style) => style.text)].filter(Boolean).join('\n')
}
