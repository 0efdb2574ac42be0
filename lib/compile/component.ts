import { CompileError, allInOrder, dataUrlOf, decode, sourceMapOf, type Code, type SourceMap } from '../base'
import { identify, type Job } from '../build'
import { loadCustomBlock } from './blocks/custom'
import { loadScript, withProjectBabel } from './blocks/script'
import { splitBlocks } from './blocks/split'
import { compileStyleBlock, isCustomElement, joinStyles } from './blocks/style'
import type { CompiledStyle, Style } from './blocks/style'
import { loadTemplate, placingOverflow } from './blocks/template'
import type { ClassMap } from './css/modules'
import { emitComponent } from './emit/module'
import { findRequires, listed, type Requirement } from './javascript/requires'
import { transpile } from './javascript/transpile'
import { styleOrderOf, vueFor } from './vue'

/** Plain data, so that it can be cached. */
export interface Compiled {
  code: string
  map?: SourceMap
  /** The module's share of the page's CSS, whether or not its code injects it. */
  styles: Style[]
  /** Whether the styles go before those of the modules that this one imports. */
  stylesFirst: boolean
  /** What the code requires, if whoever asked for it has looked. */
  requires?: Requirement[]
  /** The names that it exports, likewise. */
  exports?: string[]
  /** What it imports, if all of it was written as an ES module, likewise. */
  imports?: string[]
}

export type Compiler = (content: Buffer | string, job: Job) => Promise<Compiled>

const MAX_BYTES = 10 * 1024 * 1024

/** One component in, one module out. */
export async function component(content: Buffer | string, job: Job): Promise<Compiled> {
  if (Buffer.byteLength(content) > MAX_BYTES)
    throw new CompileError('This component is larger than the limit of 10 MB.', job.file)
  const blocks = splitBlocks(decode(job.file, content), job)
  const { id } = identify(job.file, job)
  const [template, script, scriptSetup, sheets, customBlocks] = await allInOrder([
    loadTemplate(blocks.template, job),
    loadScript(blocks.script, job),
    loadScript(blocks.scriptSetup, job),
    allInOrder(blocks.styles.map((block) => compileStyleBlock(block, id, job))),
    allInOrder(blocks.custom.map((block) => loadCustomBlock(block, job))),
  ])

  const modules = mergeModules(sheets)
  const usesSlotted = sheets.some((sheet) => sheet.usesSlotted)
  const variables = [...new Set(sheets.flatMap((sheet) => sheet.variables))]
  const isElement = isCustomElement(job)
  const scoped = blocks.styles.some((block) => block.attrs.scoped)
  const styling = { variables, usesSlotted, scoped, hasModules: Boolean(modules), isCustomElement: isElement }
  const vapor = blocks.vapor && { place: blocks.vapor, modules: Object.keys(modules ?? {}) }
  const parts = placingOverflow(template, job, () =>
    vueFor(job).compile({ id, template, script, scriptSetup, vapor, ...styling }, job),
  )

  const userScript = parts.script && (await withProjectBabel(parts.script, job))
  const [finalScript, render, extras, blockScripts] = await allInOrder([
    userScript && transpile(userScript, job),
    parts.render?.isPlain ? parts.render : parts.render && transpile(parts.render, job),
    allInOrder(parts.extras.map((extra) => transpile(extra, job))),
    allInOrder(customBlocks.flat().map((block) => transpile(block, job))),
  ])
  const ownStyles = sheets
    .map(({ style }) => style)
    .filter(({ text, prelude }) => text.trim() || prelude.length > 0)
  const styles = isElement ? [] : ownStyles
  const options = {
    ...parts.options,
    ...(modules && { __cssModules: modules }),
    ...(isElement && { styles: ownStyles.map((style) => joinStyles([style])) }),
  }
  const pieces = { id, script: finalScript, render, extras, customBlocks: blockScripts, options, styles }
  return toCompiled(emitComponent({ ...pieces, shape: { usesSlotted } }, job), styles, job)
}

export function toCompiled(code: Code, styles: Style[], job: Job): Compiled {
  const map = job.settings.sourceMap ? sourceMapOf(code, job.file) : undefined
  return {
    code: code.text,
    map,
    styles,
    stylesFirst: styles.length > 0 && styleOrderOf(job) === 'parent-first',
  }
}

/** Lists what a module requires along with it, where the cache keeps the list. */
export function withRequires(compiler: Compiler): Compiler {
  return async (content, job) => {
    const compiled = await compiler(content, job)
    if (compiled.requires) return compiled
    // Every mention that could be a call. If each is an import that the parser listed, there is no more to find.
    const mentions = [...compiled.code.matchAll(/\brequire\b(?! = |\);)(?:\("([^"\\]*)"\))?/g)]
    const requires = mentions.every(([, request]) => job.imports.has(request))
      ? mentions.map(([, request]) => ({ request, runs: 'now' as const }))
      : listed(findRequires(compiled.code, job.file))
    return { ...compiled, requires }
  }
}

/** Browserify and Node take a source map only as a comment. */
export function withInlineMap({ code, map }: Compiled): string {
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
