// Compiles a `<style>` block or a stylesheet: its preprocessor first, and then the CSS pipeline.
import { dirname } from 'node:path'
import { allInOrder, hash, isInNodeModules, once, relativePath, sourceMapOf } from '../../base'
import type { Code, SourceMap } from '../../base'
import { fileIdentityOf, packageOf, type Job } from '../../project'
import type { CssOptions } from '../css'
import type { ClassMap } from '../css/modules'
import { builtInLanguage, customCompilerFor, preprocess, type BlockSource } from '../languages'
import { isIndented, withSharedData } from '../languages/sass'
import { idOfBlock, sourceOf } from './block'
import type { SfcBlock } from './types'

/** Loaded on first use, since a build from the cache never needs PostCSS. */
export const loadCssPipeline = once(() => require('../css') as typeof import('../css'))

/** The CSS of one block or stylesheet. Plain data, since it is cached and outlives its build. */
export interface Style {
  /**
   * `scss` is left for extract-css to compile.
   * `verbatim` is a custom compiler's output, which must not be parsed.
   */
  form: 'css' | 'scss' | 'verbatim'
  /** Statements that must go at the top of a joined stylesheet, such as remote `@import`s. */
  prelude: string[]
  text: string
  /** With sources relative to the module that the style belongs to. */
  map?: SourceMap
  /** The file that uncompiled text came from, relative to the module's folder. */
  source?: string
  /** Identifies a global stylesheet that several modules may load, so that it is included only once. */
  sharedId?: string
  /** Whether it affects only its own component, so that tree shaking may drop it with the component. */
  isLocal?: boolean
}

export interface CompiledStyle {
  style: Style
  module?: { name: string; classes: ClassMap }
  /** The expressions of `v-bind()`. */
  variables: string[]
  usesSlotted: boolean
  /** Whether it may have unscoped rules, through `:global` or an `@import`. */
  usesGlobal?: boolean
}

export async function compileStyleBlock(
  block: SfcBlock,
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

/** At-rules that affect the whole page, even in a scoped block or a CSS module. */
const GLOBAL_RULE = /@(?:font-face|property|layer|counter-style|page)\b/i

export async function compileStyle(
  source: BlockSource,
  options: CssOptions,
  job: Job,
): Promise<CompiledStyle> {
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
  // A custom element carries its own CSS, which is never extracted.
  const mayDefer = isSass && isGlobal && !isCustomElement(job)
  if (mayDefer && canDeferScss && !isCustom && !isIndented(source, job.settings.sass)) {
    const scss = await withSharedData(source, job)
    if (canDeferScss(scss, file, job)) return uncompiled('scss', scss)
  }

  // Load the PostCSS plugins while Sass is busy in its thread or process.
  let [code] = await allInOrder([
    source.code.text.trim() ? preprocess('style', source, job) : source.code,
    isSass && loadCssPipeline().loadPlugins(job),
  ])
  // vueify's recipe for extracting SCSS is a custom compiler that passes its text through. If the
  // extractor accepts SCSS, the output of any custom Sass compiler may still be SCSS.
  const isPassedThrough = code === source.code
  const acceptsScss = canDeferScss !== undefined
  if (isSass && isCustom && job.settings.extractCSS && (isPassedThrough || acceptsScss)) {
    if (mayDefer && !code.text.includes('v-bind')) return uncompiled('verbatim', code)
    if (isPassedThrough) code = await builtInLanguage('style', lang)!(source, job)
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
  // A sheet with `v-bind()` is not shared, since the variables' names differ from one component to the next.
  const style: Style = { form: 'css', prelude, text: css.text, map, ...(!variables.length && { sharedId }) }
  return { style, module: classes && { name: options.module!, classes }, variables, usesSlotted, usesGlobal }
}

/**
 * Differs between two versions of a dependency, whatever their folders are called.
 * Stable under edits to the app's files.
 */
function sharedIdOf({ file, code }: BlockSource, job: Job): string {
  const { id } = fileIdentityOf(file, job)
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

/** Joins styles into one stylesheet, with their preludes first. */
export function joinStyles(styles: Style[]): string {
  const prelude = new Set(styles.flatMap((style) => style.prelude))
  return [...prelude, ...styles.map((style) => style.text)].filter(Boolean).join('\n')
}
