// Compiles each block of a component on its own, so that one fault does not hide the next.
import { parseScript, type Code } from '../../base'
import { sourceOf } from '../../compile/blocks/block'
import { loadScript } from '../../compile/blocks/script'
import { splitBlocks } from '../../compile/blocks/split'
import { loadCssPipeline } from '../../compile/blocks/style'
import { loadTemplate } from '../../compile/blocks/template'
import type { SfcBlock } from '../../compile/blocks/types'
import { builtInLanguage, preprocess, type BlockKind, type BlockSource } from '../../compile/languages'
import { vueFor } from '../../compile/vue'
import { findTool, type Job } from '../../project'
import type { LegacyProject } from '../project'
import type { SassChecker } from './sass'
import {
  SCRIPTABLE_LANGUAGES,
  hasBabelConfig,
  hasCustomCompiler,
  hasPostcssConfig,
  hasTemplateOptions,
} from './settings'
import { toFault } from './to-fault'
import type { Fault } from './types'

type Blocks = ReturnType<typeof splitBlocks>

/** The CSS of a style block, or its source if that was not compiled. */
export interface BlockStyle {
  code: Code
  isScoped: boolean
  job: Job
}

const ID = '0'
const NO_STYLES = {
  scoped: false,
  usesSlotted: false,
  variables: [],
  hasModules: false,
  isCustomElement: false,
}

export class ComponentChecker {
  /** Of the components that the build reaches. */
  readonly styles: BlockStyle[] = []
  readonly skipped = new Set<string>()

  constructor(
    private readonly project: LegacyProject,
    private readonly sass: SassChecker,
    private readonly hasVue: boolean,
  ) {}

  async check(job: Job, isUnreached: boolean): Promise<Fault[]> {
    if (!this.hasVue) this.skipped.add("Most of each component, until Vue's compiler is installed.")
    let blocks: Blocks
    try {
      blocks = splitBlocks(job.disk.read(job.file), job)
    } catch (error) {
      return this.hasVue ? [toFault(error, job.file)] : []
    }
    const faults: Fault[] = []
    const { template, script, scriptSetup, styles } = blocks
    for (const block of [template ?? [], script ?? [], scriptSetup ?? [], styles].flat()) {
      const kind = block.tag as BlockKind
      try {
        const source = sourceOf(block, kind, job)
        const style = { code: source.code, isScoped: block.attrs.scoped !== undefined, job }
        if (kind === 'style' && !isUnreached) this.styles.push(style)
        const reasonToSkip = this.reasonToSkip(source.lang, kind)
        if (reasonToSkip && !isUnreached) this.skipped.add(reasonToSkip)
        if (reasonToSkip || (!this.hasVue && !isSass(source.lang))) continue
        if (kind === 'template') faults.push(...(await this.checkTemplate(blocks, job)))
        else if (kind === 'script') faults.push(...(await this.checkScript(block, source, job)))
        else faults.push(...(await this.checkStyle(source, style, job)))
      } catch (error) {
        faults.push(toFault(error, job.file))
      }
    }
    return faults
  }

  private reasonToSkip(lang: string | undefined, kind: BlockKind): string | undefined {
    const name = lang ?? (kind === 'script' ? 'babel' : undefined)
    if (!name || isSass(name)) return undefined
    const mayRunCode = SCRIPTABLE_LANGUAGES.includes(name) || hasCustomCompiler(name, this.project)
    return mayRunCode || !builtInLanguage(kind, name)
      ? `Blocks with lang="${name}", since compiling them can run the project's code.`
      : undefined
  }

  private checkTemplate(blocks: Blocks, job: Job): Promise<Fault[]> {
    const doubt = hasTemplateOptions(this.project)
      ? 'The option "compilerOptions" may allow this.'
      : undefined
    return faultsOf(() => compileTemplate(blocks, job), job, doubt)
  }

  private async checkScript(block: SfcBlock, { lang = '' }: BlockSource, job: Job): Promise<Fault[]> {
    // A rule reports a missing compiler.
    if (lang.startsWith('coffee') && !['coffee-script', 'coffeescript'].some((name) => findTool(name, job)))
      return []
    const script = await loadScript(block, job)
    const doubt = hasBabelConfig(this.project) ? "The project's Babel config may add this syntax." : undefined
    return faultsOf(async () => parseScript(script!, job.file), job, doubt)
  }

  /** Puts the compiled CSS in `style`. */
  private async checkStyle(source: BlockSource, style: BlockStyle, job: Job): Promise<Fault[]> {
    if (isSass(source.lang)) {
      if (!this.sass.isInstalled(job)) return []
      try {
        style.code = await preprocess('style', source, job)
      } catch (error) {
        const faults = await this.sass.check(source, job, 'block')
        // There are none if all are in partials, and have been reported for another block.
        return this.sass.hasFaults ? faults : [toFault(error, job.file)]
      }
    }
    if (!this.hasVue) return []
    const options = { id: ID, scoped: style.isScoped }
    const doubt = hasPostcssConfig(this.project)
      ? "The project's PostCSS config or aliases may allow this."
      : undefined
    return faultsOf(() => loadCssPipeline().processCss(style.code, source.file, options, job), job, doubt)
  }
}

const isSass = (lang: string | undefined): boolean => lang === 'scss' || lang === 'sass'

function faultsOf(work: () => Promise<unknown>, job: Job, doubt: string | undefined): Promise<Fault[]> {
  return work().then(
    () => [],
    (error: unknown) => [{ ...toFault(error, job.file), doubt }],
  )
}

async function compileTemplate(blocks: Blocks, job: Job): Promise<void> {
  const template = await loadTemplate(blocks.template, job)
  // Only TypeScript changes what a template may hold.
  const typed = (block: SfcBlock | undefined) =>
    /^tsx?$/.test(String(block?.attrs.lang)) ? block : undefined
  const script = await loadScript(typed(blocks.script), job)
  const scriptSetup = await loadScript(typed(blocks.scriptSetup), job)
  vueFor(job).compile({ id: ID, template, script, scriptSetup, ...NO_STYLES }, job)
}
