import { CompileError, allInOrder, dataUrlOf, concat, decode, sourceMapOf } from '../base'
import type { Code, Script, SourceMap } from '../base'
import { identify, type Job, type ImportsAndExports } from '../project'
import { loadCustomBlock } from './blocks/custom'
import { loadScript, withProjectBabel } from './blocks/script'
import { splitBlocks } from './blocks/split'
import { compileStyleBlock, isCustomElement, joinStyles } from './blocks/style'
import type { CompiledStyle, Style } from './blocks/style'
import { loadTemplate, withPlaceOfOverflow } from './blocks/template'
import type { ClassMap } from './css/modules'
import { emitLinkedComponent, type Linked } from './emit/linked'
import { emitComponent, type CompiledBlocks } from './emit/module'
import { asCommonJs, exportedTypes, canStayEsModule } from './javascript/format'
import { findRequires, listed, type Requirement } from './javascript/requires'
import { transpile, type Transpiled } from './javascript/transpile'
import { styleOrderOf, vueFor } from './vue'

/** Plain data, so that it can be cached. */
export interface CompiledModule {
  code: string
  map?: SourceMap
  /** The module's share of the page's CSS, whether or not its code injects it. */
  styles: Style[]
  /** Whether the styles go before those of the modules that this one imports. */
  stylesFirst: boolean
  /** What the code requires, if whoever asked for it has looked. */
  requires?: Requirement[]
  /** For an ES module of the format `linked`: what it was made from, which decides what `require` gives. */
  esModule?: 'script' | 'component' | 'value'
  /** Its template, styles and custom blocks, as modules of their own that it imports. */
  pieces?: Record<string, Pick<CompiledModule, 'code' | 'map'>>
  links?: ImportsAndExports
  /** Whether it has top-level `await`, and runs on after `require` has returned. */
  isAsync?: boolean
  /** The types that it exported. */
  types?: string[]
}

export type Compiler = (content: Buffer | string, job: Job) => Promise<CompiledModule>

const MAX_BYTES = 10 * 1024 * 1024

/** One component in, one module out. */
export async function compileComponent(content: Buffer | string, job: Job): Promise<CompiledModule> {
  if (Buffer.byteLength(content) > MAX_BYTES)
    throw new CompileError('This component is larger than the limit of 10 MB.', job.file)
  const blocks = splitBlocks(decode(job.file, content), job)
  const { id } = identify(job.file, job)
  const [template, script, scriptSetup, sheets, customBlocks] = await allInOrder([
    loadTemplate(blocks.template, job),
    loadScript(blocks.script, job),
    loadScript(blocks.scriptSetup, job),
    allInOrder(blocks.styles.map((block, index) => compileStyleBlock(block, index, id, job))),
    allInOrder(blocks.custom.map((block, index) => loadCustomBlock(block, index, job))),
  ])

  const modules = mergeModules(sheets)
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
    renderScript?.isPlain ? renderScript : renderScript && transpile(renderScript, emitJob),
    allInOrder(fromVue.extras.map((extra) => transpile(extra, emitJob))),
    allInOrder(customBlocks.flat().map((block) => transpile(block, emitJob))),
  ])
  const ownStyles = sheets
    .map(({ style }) => style)
    .filter(({ text, prelude }) => text.trim() || prelude.length > 0)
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
      links: linksIn(finalScript, job),
    }
  const linked = toCompiledModule(emitLinkedComponent(compiledBlocks, job), 'component', styles, job)
  return { ...linked, types: userScript && exportedTypes(userScript, job) }
}

/** In development alone, where no linker will complain. */
export function linksIn(script: Transpiled | undefined, job: Job): ImportsAndExports | undefined {
  if (!script?.source || job.settings.production) return undefined
  return job.output.steps.linksOf?.(script.source, script.code.text, job)
}

/** On a server, styles are collected by the runtime of the CommonJS form. */
function canBeLinked(script: Script | undefined, sheets: CompiledStyle[], job: Job): boolean {
  const { target, extractCSS } = job.settings
  if (target === 'server' && !extractCSS && sheets.length > 0) return false
  return !script || canStayEsModule(script, job)
}

/** Render code that exports its options, or sets them on `component`. */
function exportRenderOptions(render: Script, names: string[], isLinked: boolean): Script {
  const lines = isLinked ? [`export { ${names} }`] : names.map((name) => `component.${name} = ${name}`)
  return { ...render, code: concat([render.code, ...lines.map((line) => `\n${line}`)]) }
}

export function toCompiledModule(
  { code, pieces }: Linked,
  esModule: CompiledModule['esModule'],
  styles: Style[],
  job: Job,
): CompiledModule {
  const finished = Object.entries(pieces).map(([name, piece]) => [name, finishCode(piece, job)])
  return { ...toCompiled(code, styles, job), esModule, pieces: Object.fromEntries(finished) }
}

function finishCode(given: Code, job: Job): Pick<CompiledModule, 'code' | 'map'> {
  const code = (job.urls.size > 0 && job.output.steps.linkUrls?.(given, job)) || given
  return { code: code.text, map: job.settings.sourceMap ? sourceMapOf(code, job.file) : undefined }
}

export function toCompiled(code: Code, styles: Style[], job: Job): CompiledModule {
  return {
    ...finishCode(code, job),
    styles,
    stylesFirst: styles.length > 0 && styleOrderOf(job) === 'parent-first',
  }
}

/** Lists what a module requires along with it, where the cache keeps the list. */
export function withRequires(compiler: Compiler): Compiler {
  return async (content, job) => {
    const compiled = await compiler(content, job)
    if (compiled.requires || job.output.isForLinker) return compiled
    // Every mention that could be a call. If each is an import that the parser listed, there is no more to find.
    const mentions = [...compiled.code.matchAll(/\brequire\b(?! = |\);)(?:\("([^"\\]*)"\))?/g)]
    const requires = mentions.every(([, request]) => job.imports.has(request))
      ? mentions.map(([, request]) => ({ request, runs: 'now' as const }))
      : listed(findRequires(compiled.code, job.file))
    return { ...compiled, requires }
  }
}

/** Browserify and Node take a source map only as a comment. */
export function withInlineMap({ code, map }: CompiledModule): string {
  return map?.sources.length ? `${code}\n//# sourceMappingURL=${dataUrlOf(map)}\n` : code
}

function mergeModules(sheets: CompiledStyle[]): Record<string, ClassMap> | undefined {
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
