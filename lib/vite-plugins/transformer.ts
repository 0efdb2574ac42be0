// Runs the plugins' `load` and `transform` hooks, and keeps track of where the resulting text came from.
import { dirname, extname, resolve } from 'node:path'
import { attempt, isObject, mappedCode, codeOfFile, type Code, type SourceMap } from '../base'
import { mappedByLine } from '../compile/languages/custom'
import { parseModulePath } from '../modern'
import type { Job } from '../project'
import type { Container } from './container'
import type { HookCall } from './context'
import { passesFilter } from './filters'
import { stageOf, titleOf } from './hooks'
import { hintFor } from './limits'
import type { PluginResolver } from './resolver'
import type { Stage } from './types'

/** The stages that run on a module after it has been compiled to JavaScript. */
export const AFTER_PRE: Stage[] = ['normal', 'post']

interface TransformRules {
  /** Rolldown's `moduleType`. By default it follows from the id. */
  type?: string
  /** Whether to skip a plugin that has thrown, as one does that tries to parse CSS as JavaScript. */
  ignoresError?(error: unknown, input: Code): boolean
  /** Whether to keep a plugin's result. If not, the next plugin gets the same input. */
  acceptsResult?(result: Code): boolean
}

export class PluginTransformer {
  /** The `moduleSideEffects` that `load` and `transform` have returned, by id. */
  readonly sideEffects = new Map<string, boolean | 'no-treeshake'>()
  /** The modules that a plugin has loaded or changed. */
  readonly changedIds = new Set<string>()
  /** Code that has been through every `transform` hook before it is compiled as a script, and must not go again. */
  readonly transformed = new WeakSet<Code>()

  constructor(
    private readonly container: Container,
    private readonly resolver: PluginResolver,
  ) {}

  /** Returns undefined if no plugin loads the module. */
  async load(id: string, job: Job): Promise<Code | undefined> {
    const { container } = this
    await container.start(job)
    await this.resolver.resolveAgain(id, job)
    for (const plugin of container.pluginsWith('load')) {
      if (!passesFilter(plugin, 'load', { id })) continue
      const call = { plugin, hook: 'load', job }
      const { text, map } = this.readResult(await container.call(call, [id, hookOptions(job)]), id, call)
      if (text === undefined) continue
      this.changedIds.add(id)
      const path = parseModulePath(job.file).file ?? job.file
      const code = map ? mappedCode(text, map, sourcesOf(map, path, job)) : codeOfFile({ path, text })
      return this.replaceFileUrls(code, job)
    }
    return undefined
  }

  /** Whether any `transform` hook's filter lets this id through. */
  mayTransform(id: string): boolean {
    return this.container.pluginsWith('transform').some((plugin) => passesFilter(plugin, 'transform', { id }))
  }

  /** Returns `input` itself if no plugin has changed the text. */
  async transform(
    input: Code,
    id: string,
    stages: Stage[],
    job: Job,
    rules: TransformRules = {},
  ): Promise<Code> {
    const { container } = this
    const { type = moduleTypeOf(id), ignoresError, acceptsResult } = rules
    await container.start(job)
    let code = input
    for (const plugin of container.pluginsWith('transform')) {
      if (!stages.includes(stageOf(plugin, 'transform'))) continue
      if (!passesFilter(plugin, 'transform', { id, code: code.text, moduleType: type })) continue
      const call = { plugin, hook: 'transform', job, code }
      let result: unknown
      try {
        result = await container.call(call, [code.text, id, { ...hookOptions(job), moduleType: type }])
      } catch (error) {
        if (!ignoresError?.(error, code)) throw error
      }
      const { text = code.text, map } = this.readResult(result, id, call)
      if (text === code.text) continue
      const changed = map ? mappedCode(text, map, code) : mappedByLine(text, code)
      if (!acceptsResult || acceptsResult(changed)) code = changed
    }
    if (code === input) return input
    this.changedIds.add(id)
    return this.replaceFileUrls(code, job)
  }

  /** A hook returns nothing, the code, or `{ code, map, meta, moduleSideEffects }`. */
  private readResult(
    result: unknown,
    id: string,
    { plugin, hook, job }: HookCall,
  ): { text?: string; map?: SourceMap } {
    const fields: Record<string, unknown> = isObject(result) ? result : { code: result }
    const { code, meta, moduleSideEffects } = fields
    this.resolver.addMeta(id, meta)
    if (typeof moduleSideEffects === 'boolean' || moduleSideEffects === 'no-treeshake')
      this.sideEffects.set(id, moduleSideEffects)
    // Rolldown also takes a MagicString.
    const text = typeof code === 'string' || isObject(code) ? String(code) : undefined
    const hint = text?.trim() === '' && hook === 'load' && hintFor(plugin, this.container.state.info)
    // Only a warning, because the module may be empty on purpose.
    if (hint)
      job.build.warn(
        `The hook "load" of the ${titleOf(plugin)} gave no code for "${id.replace('\0', '')}".${hint}`,
      )
    return { text, map: toSourceMap(fields.map) }
  }

  private replaceFileUrls(code: Code, job: Job): Code {
    // An emitted file's URL is relative to its chunk's. Without code splitting there is no such URL, so the file
    // becomes an ordinary asset.
    return this.container.state.emitted.replaceUrls(code, Boolean(job.output.site.isSplit), job)
  }
}

const hookOptions = ({ settings }: Job) => ({ ssr: settings.target === 'server' })

/** Plugins give a map as an object or as JSON, and `{ mappings: '' }` for none. */
function toSourceMap(value: unknown): SourceMap | undefined {
  const map = (typeof value === 'string' ? attempt(() => JSON.parse(value)) : value) as SourceMap | undefined
  return map?.mappings ? map : undefined
}

/** Rolldown's name for the language of a module. */
function moduleTypeOf(id: string): string {
  const extension = /[?&]lang\.(\w+)$/.exec(id)?.[1] ?? extname(id.split('?')[0]).slice(1)
  const type = extension.replace(/^[cm]([jt]s)$/, '$1')
  return /^(?:[jt]sx?|json|css)$/.test(type) ? type : 'js'
}

/** Looks up the files that the source map of a loaded module names. */
function sourcesOf({ sources, sourcesContent }: SourceMap, from: string, job: Job) {
  return (name: string): Code => {
    const path = name ? resolve(dirname(from), name) : from
    const text = sourcesContent?.[sources.indexOf(name)] ?? attempt(() => job.disk.read(path).text) ?? ''
    return codeOfFile({ path, text })
  }
}
