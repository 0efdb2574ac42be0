// The plugins of a build, as the rest of the bundler asks them.
import { dirname, extname, resolve } from 'node:path'
import { attempt, isObject, mapped, whole, type Code, type SourceMap } from '../base'
import { applyAliases, type Job, type PluginSteps } from '../project'
import { lineForLine } from '../compile/languages/custom'
import { nameOfModule } from '../modern/virtual'
import { compiledCss, customBlock } from './blocks'
import type { Container } from './container'
import type { Call } from './context'
import { accepts, hookOf, stageOf, type Stage } from './hooks'
import { transformHtml, type HtmlContext } from '../html/transform-index-html'
import { hintFor, titleOf } from './limits'
import { Modules } from './modules'
import { pluginModulesIn, withInlineImports, withoutIdPrefix } from '../html/plugin-modules'
import { resolveId, type Question } from './resolver'
import type { Resolution, ResolveOptions } from './types'
import type { VirtualModules } from './virtual-modules'

/** For text that is no script. A plugin that mistakes it for one is passed over, and the others still count. */
interface Expectations {
  /** Rolldown's `moduleType`. */
  type?: string
  isExcused?(error: unknown, given: Code): boolean
  isUsable?(result: Code): boolean
}

export class Plugins implements PluginSteps {
  readonly modules = new Modules(this)
  /** What `load` and `transform` have said of a module's side effects. */
  readonly sideEffects = new Map<string, boolean | 'no-treeshake'>()
  /** What the page's inline modules import from plugins. */
  readonly pageRequests = new Set<string>()
  /** The ids that these instances have given out. */
  private readonly resolved = new Set<string>()
  /** Answers that were needed to compile an importer, until the resolver asks the same. */
  private readonly foreseen = new Map<string, Resolution | undefined>()
  private lastPage?: { text: string; result: Promise<string> }

  constructor(
    readonly container: Container,
    readonly virtualModules: VirtualModules,
  ) {}

  has(hook: string): boolean {
    return this.container.having(hook).length > 0
  }

  /** What plugins make of a request of the job's file, or of an entry. */
  async claim(request: string, job: Job, isEntry = false): Promise<Resolution | undefined> {
    const key = `${job.file}\0${request}`
    if (!this.foreseen.has(key))
      return this.ask(request, isEntry ? undefined : nameOfModule(job.file).id, {}, job)
    const answer = this.foreseen.get(key)
    this.foreseen.delete(key)
    return answer
  }

  /** Gives the request that the importer must be compiled with, which for an external module is its id. */
  async foresee(request: string, kind: string, job: Job): Promise<string> {
    const answer = await this.ask(request, nameOfModule(job.file).id, { kind }, job)
    const spelling = answer?.external ? answer.id : request
    this.foreseen.set(`${job.file}\0${spelling}`, answer)
    return spelling
  }

  async load(id: string, job: Job): Promise<Code | undefined> {
    const { container } = this
    await container.start(job)
    const question = !this.resolved.has(id) && this.virtualModules.questions.get(id)
    if (question) await this.resolveId(question, job)
    for (const plugin of container.having('load')) {
      if (!accepts(hookOf(plugin, 'load')!, { id })) continue
      const call = { plugin, hook: 'load', job }
      const { text, map } = this.read(await container.call(call, [id, optionsFor(job)]), id, call)
      if (text === undefined) continue
      const path = nameOfModule(job.file).file ?? job.file
      const code = map ? mapped(text, map, sourcesOf(map, path, job)) : whole({ path, text })
      return this.linkUrls(code, job)
    }
    return undefined
  }

  /** Gives the same object if no plugin has changed the text. */
  async transform(
    input: Code,
    id: string,
    stages: Stage[],
    job: Job,
    { type = moduleTypeOf(id), isExcused, isUsable }: Expectations = {},
  ): Promise<Code> {
    const { container } = this
    await container.start(job)
    let code = input
    for (const plugin of container.having('transform')) {
      if (!stages.includes(stageOf(plugin, 'transform'))) continue
      if (!accepts(hookOf(plugin, 'transform')!, { id, code: code.text, moduleType: type })) continue
      const call = { plugin, hook: 'transform', job, code }
      let answer: unknown
      try {
        answer = await container.call(call, [code.text, id, { ...optionsFor(job), moduleType: type }])
      } catch (error) {
        if (!isExcused?.(error, code)) throw error
      }
      const { text = code.text, map } = this.read(answer, id, call)
      if (text === code.text) continue
      const changed = map ? mapped(text, map, code) : lineForLine(text, code)
      if (!isUsable || isUsable(changed)) code = changed
    }
    return code === input ? input : this.linkUrls(code, job)
  }

  styleBlock(code: Code, id: string, job: Job): Promise<Code> {
    return this.transform(code, id, ['pre'], job)
  }

  compiledCss(css: () => Code, id: string, job: Job): Promise<Code | undefined> {
    return compiledCss(css, id, this, job)
  }

  customBlock(code: Code, id: string, job: Job): Promise<Code | undefined> {
    return customBlock(code, id, this, job)
  }

  /** The page before its scripts are looked for. A build reads it several times, and the hooks run once. */
  async pageAsWritten(text: string, filename: string, job: Job): Promise<string> {
    await this.container.start(job)
    if (this.lastPage?.text !== text) this.lastPage = { text, result: this.preparePage(text, filename, job) }
    return this.lastPage.result
  }

  private async preparePage(text: string, filename: string, job: Job): Promise<string> {
    const html = await transformHtml(text, ['pre'], { filename }, this, job)
    const modules = await pluginModulesIn(html, filename, this, job)
    for (const { request, element } of modules)
      this.pageRequests.add(element ? withoutIdPrefix(request) : request)
    return withInlineImports(html, modules)
  }

  finishedPage(html: string, context: HtmlContext, job: Job): Promise<string> {
    return transformHtml(html, ['normal', 'post'], context, this, job)
  }

  /** Has the next hook that is needed start another build. */
  reset(): void {
    this.container.reset()
    this.modules.reset()
    this.sideEffects.clear()
    this.resolved.clear()
    this.foreseen.clear()
    this.lastPage = undefined
  }

  /** A plugin may know a request as it was written, or by what an alias makes of it. */
  private async ask(request: string, importer: string | undefined, options: ResolveOptions, job: Job) {
    await this.container.start(job)
    if (!this.has('resolveId')) return undefined
    for (const spelling of [request, ...applyAliases(request, job.file, job)]) {
      const answer = await this.resolveId({ request: spelling, importer, options }, job)
      if (answer) return answer
    }
    // `this.load` and `this.emitFile` name a module by the id that a plugin has given it.
    if (request.startsWith('\0') && this.virtualModules.questions.has(request)) return { id: request }
    // An importer that was compiled in an earlier build names it by its id.
    return this.virtualModules.externals.has(request) ? { id: request, external: true } : undefined
  }

  async resolveId(question: Question, job: Job): Promise<Resolution | undefined> {
    const answer: Resolution | undefined = await resolveId(this.container, question, job)
    if (!answer) return undefined
    const { id, external, meta } = answer
    this.noteMeta(id, meta)
    this.resolved.add(id)
    if (!external) this.virtualModules.questions.set(id, question)
    else if (id !== question.request) this.virtualModules.externals.add(id)
    return answer
  }

  private noteMeta(id: string, meta: unknown): void {
    const { metas } = this.container
    if (isObject(meta)) metas.set(id, { ...metas.get(id), ...meta })
  }

  /** The answer of `load` or `transform`. */
  private read(answer: unknown, id: string, { plugin, hook, job }: Call): { text?: string; map?: SourceMap } {
    const {
      code,
      map: given,
      meta,
      moduleSideEffects,
    } = isObject(answer) ? answer : ({ code: answer } as Record<string, unknown>)
    this.noteMeta(id, meta)
    if (typeof moduleSideEffects === 'boolean' || moduleSideEffects === 'no-treeshake')
      this.sideEffects.set(id, moduleSideEffects)
    // Rolldown also takes a MagicString.
    const text = typeof code === 'string' || isObject(code) ? String(code) : undefined
    const hint = text?.trim() === '' && hook === 'load' && hintFor(plugin, this.container.surroundings)
    // The module may be empty on purpose, so the build goes on.
    if (hint)
      job.build.warn(
        `The hook "load" of the ${titleOf(plugin)} gave no code for "${id.replace('\0', '')}".${hint}`,
      )
    const map = (typeof given === 'string' ? attempt(() => JSON.parse(given)) : given) as
      SourceMap | undefined
    return { text, map: map?.mappings ? map : undefined }
  }

  private linkUrls(code: Code, job: Job): Code {
    // Only a chunk of the site has an address of its own. A worker and a classic script do not.
    return this.container.emitted.linkUrls(code, Boolean(job.output.site.isSplit), job)
  }
}

const optionsFor = ({ settings }: Job) => ({ ssr: settings.target === 'server' })

/** As Rolldown names them. */
function moduleTypeOf(id: string): string {
  const extension = /[?&]lang\.(\w+)$/.exec(id)?.[1] ?? extname(id.split('?')[0]).slice(1)
  const type = extension.replace(/^[cm]([jt]s)$/, '$1')
  return /^(?:[jt]sx?|json|css)$/.test(type) ? type : 'js'
}

/** The files that the map of a loaded module names. */
function sourcesOf({ sources, sourcesContent }: SourceMap, from: string, job: Job) {
  return (name: string): Code => {
    const path = name ? resolve(dirname(from), name) : from
    const text = sourcesContent?.[sources.indexOf(name)] ?? attempt(() => job.disk.read(path).text) ?? ''
    return whole({ path, text })
  }
}
