// The compiler's entry for a .vue file. It splits the blocks (blocks/), preprocesses them (languages/, css/),
// hands them to Vue (vue/), transpiles the scripts (javascript/) and joins the results (emit/).
import { CompileError, allInOrder, dataUrlOf, concat, decode, sourceMapOf } from '../base'
import type { Code, Script, SourceMap } from '../base'
import { fileIdentityOf, type Job, type ImportsAndExports } from '../project'
import { loadCustomBlock } from './blocks/custom'
import { loadScript, withProjectBabel } from './blocks/script'
import { splitBlocks } from './blocks/split'
import { compileStyleBlock, isCustomElement, joinStyles } from './blocks/style'
import type { CompiledStyle, Style } from './blocks/style'
import { loadTemplate, withPlaceOfOverflow } from './blocks/template'
import type { ClassMap } from './css/modules'
import { emitLinkedComponent, type LinkedCode } from './emit/linked'
import { emitComponent, type CompiledBlocks } from './emit/module'
import { asCommonJs, exportedTypes, canStayEsModule } from './javascript/format'
import { findRequires, toRequirements, type Requirement } from './javascript/requires'
import { transpile, type Transpiled } from './javascript/transpile'
import { styleOrderOf, vueFor } from './vue'

/** The result of compiling one file. Plain data, so that it can be cached. */
export interface CompiledModule {
  code: string
  map?: SourceMap
  /** The module's CSS, whether or not its code injects it. */
  styles: Style[]
  /** Whether the styles go before those of the modules that this one imports. */
  stylesFirst: boolean
  /** The modules that the code requires, if they have been listed. See `withRequires`. */
  requires?: Requirement[]
  /**
   * Set if the format `linked` gave an ES module.
   * Says what the source was, which decides what `require` returns.
   */
  esModule?: 'script' | 'component' | 'value'
  /** In the format `linked`: the virtual modules for the template, styles and custom blocks, by name. */
  pieces?: Record<string, Pick<CompiledModule, 'code' | 'map'>>
  /** What the script imports and exports. See `listImportsAndExports`. */
  links?: ImportsAndExports
  /** Whether the module has top-level `await`, and so is still running when `require` returns. */
  isAsync?: boolean
  /** The names of the TypeScript types that the source exported. */
  types?: string[]
}

export type Compiler = (content: Buffer | string, job: Job) => Promise<CompiledModule>

const MAX_BYTES = 10 * 1024 * 1024

/** Compiles a single-file component to one module. */
export async function compileComponent(content: Buffer | string, job: Job): Promise<CompiledModule> {
  if (Buffer.byteLength(content) > MAX_BYTES)
    throw new CompileError('This component is larger than the limit of 10 MB.', job.file)
  const blocks = splitBlocks(decode(job.file, content), job)
  const { id } = fileIdentityOf(job.file, job)
  const [template, script, scriptSetup, sheets, customBlocks] = await allInOrder([
    loadTemplate(blocks.template, job),
    loadScript(blocks.script, job),
    loadScript(blocks.scriptSetup, job),
    allInOrder(blocks.styles.map((block, index) => compileStyleBlock(block, index, id, job))),
    allInOrder(blocks.custom.map((block, index) => loadCustomBlock(block, index, job))),
  ])

  const modules = mergeCssModules(sheets)
  const usesSlotted = sheets.some((sheet) => sheet.usesSlotted)
  const variables = [...new Set(sheets.flatMap((sheet) => sheet.variables))]
  const isElement = isCustomElement(job)
  const scoped = blocks.styles.some((block) => block.attrs.scoped)
  const styling = { variables, usesSlotted, scoped, hasModules: Boolean(modules), isCustomElement: isElement }
  const vapor = blocks.vapor && { place: blocks.vapor, modules: Object.keys(modules ?? {}) }
  const fromVue = withPlaceOfOverflow(template, job, () =>
    vueFor(job).compile({ id, template, script, scriptSetup, vapor, ...styling }, job),
  )

  const userScript = fromVue.script && (await withProjectBabel(fromVue.script, job))
  const isLinked = job.output.format === 'linked' && canBeLinked(userScript, sheets, job)
  const emitJob = job.output.format === 'linked' && !isLinked ? asCommonJs(job) : job
  const { renderNames } = fromVue
  const renderScript = fromVue.render && exportRenderOptions(fromVue.render, renderNames, isLinked)
  const [finalScript, render, extras, blockScripts] = await allInOrder([
    userScript && transpile(userScript, emitJob),
    renderScript && !renderScript.isPlain ? transpile(renderScript, emitJob) : renderScript,
    allInOrder(fromVue.extras.map((extra) => transpile(extra, emitJob))),
    allInOrder(customBlocks.flat().map((block) => transpile(block, emitJob))),
  ])

  const ownStyles = sheets
    .map(({ style }) => style)
    .filter(({ text, prelude }) => text.trim() || prelude.length > 0)
  // A custom element carries its CSS in the option `styles`, and adds none to the page.
  const styles = isElement ? [] : ownStyles
  const options = {
    ...fromVue.options,
    ...(modules && { __cssModules: modules }),
    ...(isElement && { styles: ownStyles.map((style) => joinStyles([style])) }),
  }
  const compiledBlocks: CompiledBlocks = {
    id,
    script: finalScript,
    isSetup: Boolean(scriptSetup),
    render,
    renderNames,
    extras,
    customBlocks: blockScripts,
    options,
    styles,
    remountsOn: { usesSlotted },
  }
  if (!isLinked)
    return {
      ...toCompiled(emitComponent(compiledBlocks, emitJob), styles, job),
      links: listImportsAndExports(finalScript, job),
    }
  const linked = toCompiledLinked(emitLinkedComponent(compiledBlocks, job), 'component', styles, job)
  return { ...linked, types: userScript && exportedTypes(userScript, job) }
}

/**
 * A script's imports and exports, for the caller's check of imported names.
 * That check runs only in development.
 */
export function listImportsAndExports(
  script: Transpiled | undefined,
  job: Job,
): ImportsAndExports | undefined {
  if (!script?.source || job.settings.production) return undefined
  return job.output.steps.linksOf?.(script.source, script.code.text, job)
}

/**
 * Whether a component can be ES modules.
 * Not with styles on a server, which only the CommonJS runtime collects.
 */
function canBeLinked(script: Script | undefined, sheets: CompiledStyle[], job: Job): boolean {
  const { target, extractCSS } = job.settings
  if (target === 'server' && !extractCSS && sheets.length > 0) return false
  return !script || canStayEsModule(script, job)
}

/** Appends code that exports the render functions, or else assigns them to `component`. */
function exportRenderOptions(render: Script, names: string[], isLinked: boolean): Script {
  const lines = isLinked ? [`export { ${names} }`] : names.map((name) => `component.${name} = ${name}`)
  return { ...render, code: concat([render.code, ...lines.map((line) => `\n${line}`)]) }
}

export function toCompiledLinked(
  { code, pieces }: LinkedCode,
  esModule: CompiledModule['esModule'],
  styles: Style[],
  job: Job,
): CompiledModule {
  const finished = Object.entries(pieces).map(([name, piece]) => [name, finishCode(piece, job)])
  return { ...toCompiled(code, styles, job), esModule, pieces: Object.fromEntries(finished) }
}

function finishCode(emitted: Code, job: Job): Pick<CompiledModule, 'code' | 'map'> {
  const { linkUrls } = job.output.steps
  const code = linkUrls && job.urls.size > 0 ? linkUrls(emitted, job) : emitted
  return { code: code.text, map: job.settings.sourceMap ? sourceMapOf(code, job.file) : undefined }
}

/** Turns emitted code into a result, with its source map if one is wanted. */
export function toCompiled(code: Code, styles: Style[], job: Job): CompiledModule {
  return {
    ...finishCode(code, job),
    styles,
    stylesFirst: styles.length > 0 && styleOrderOf(job) === 'parent-first',
  }
}

/**
 * Any `require` that could be a call, with the request captured if it is a plain string.
 * Skips the two in HMR's `require = hot.track(require);`.
 */
const REQUIRE_MENTION = /\brequire\b(?! = |\);)(?:\("([^"\\]*)"\))?/g

/**
 * Wraps a compiler so that its result lists `requires`.
 * The list is then cached, and Browserify need not parse the code.
 */
export function withRequires(compiler: Compiler): Compiler {
  return async (content, job) => {
    const compiled = await compiler(content, job)
    if (compiled.requires || job.output.isForLinker) return compiled
    // If every mention is a known import, the code need not be parsed.
    const mentions = [...compiled.code.matchAll(REQUIRE_MENTION)]
    const requires = mentions.every(([, request]) => job.imports.has(request))
      ? mentions.map(([, request]) => ({ request, runs: 'now' as const }))
      : toRequirements(findRequires(compiled.code, job.file))
    return { ...compiled, requires }
  }
}

/** The code with its source map as a comment, which is the only form that Browserify and Node accept. */
export function withInlineMap({ code, map }: CompiledModule): string {
  return map?.sources.length ? `${code}\n//# sourceMappingURL=${dataUrlOf(map)}\n` : code
}

/** The class maps of the CSS modules, by name. Blocks that share a name, such as `$style`, are merged. */
function mergeCssModules(sheets: CompiledStyle[]): Record<string, ClassMap> | undefined {
  const modules = new Map<string, ClassMap>()
  for (const { name, classes } of sheets.flatMap(({ module }) => module ?? [])) {
    const merged = { ...modules.get(name) }
    for (const [local, generated] of Object.entries(classes)) {
      const earlier = Object.hasOwn(merged, local) ? merged[local].split(' ') : undefined
      merged[local] = earlier ? [...new Set([...earlier, ...generated.split(' ')])].join(' ') : generated
    }
    modules.set(name, merged)
  }
  return modules.size > 0 ? Object.fromEntries(modules) : undefined
}
