// Calls the plugins' hooks, each with a plugin context, and runs `buildStart` and `buildEnd` around them.
import { CompileError, getOrCreate, isObject, messageOf } from '../base'
import type { Resolution } from '../modern'
import { Disk, Job, type Build } from '../project'
import { createContext, locate, positionOf, type HookCall } from './context'
import { EmittedFiles } from './emitted-files'
import { createEnvironment } from './environment'
import { passesFilter } from './filters'
import { hookOf, placeOfConfig, pluginsWithHook, resolvesAfterUs, titleOf } from './hooks'
import { hintFor } from './limits'
import { isResolvedByUs } from './own-resolver'
import { PathSeparators } from './path-separators'
import type { ResolvedConfig } from './resolved-config'
import type { PluginState } from './state'
import type { BundlerInfo, Plugin, ResolveRequest } from './types'

/** The time from `buildStart` to `buildEnd`. Under `plugins/hot` it spans many of Browserify's builds. */
interface PluginRun {
  /** Records what `options` and `buildStart` read. */
  job: Job
  started: Promise<void>
  hasEnded: boolean
}

export class Container {
  readonly state: PluginState
  /** Changes with each `reset`, for callers that keep a hook's result. */
  generation = 0
  private readonly byHook = new Map<string, Plugin[]>()
  private run?: PluginRun
  private earlierRunsEnded: Promise<unknown> = Promise.resolve()

  constructor(
    readonly plugins: Plugin[],
    config: ResolvedConfig,
    info: BundlerInfo,
  ) {
    const separators = new PathSeparators(plugins)
    const environment = createEnvironment(config, plugins)
    this.state = { config, environment, info, separators, metas: new Map(), emitted: new EmittedFiles() }
  }

  /** The plugins that have a hook, in the order of calling. */
  pluginsWith(hook: string): Plugin[] {
    return getOrCreate(this.byHook, hook, () => pluginsWithHook(this.plugins, hook))
  }

  hasHook(hook: string): boolean {
    return this.pluginsWith(hook).length > 0
  }

  /** Runs `buildStart` unless it has run. Must be awaited before any hook that is about a module. */
  async start(job: Job): Promise<void> {
    this.run ??= this.createRun(job.build)
    // A file that `buildStart` has read can affect any module.
    job.disk.include(this.run.job.disk)
    await this.run.started
  }

  /** Whether `buildStart` has called `this.addWatchFile` for a file. */
  isWatchedByBuildStart(path: string): boolean {
    return this.run?.job.disk.watched.includes(path) ?? false
  }

  /** Runs `buildEnd`, once for each `buildStart`. */
  async end(error?: unknown): Promise<void> {
    const { run } = this
    if (!run || run.hasEnded) return
    run.hasEnded = true
    await run.started.catch(() => {})
    await this.callAll('buildEnd', [error], run.job.build)
  }

  /** Ends the current run, so that the next `start` runs `buildStart` again. */
  reset(): void {
    const warn = this.run?.job.build.warn
    const ended = this.end().catch((error) => warn!(messageOf(error).trim()))
    this.earlierRunsEnded = Promise.all([this.earlierRunsEnded, ended])
    this.run = undefined
    this.generation++
    this.state.graph = undefined
    this.state.emitted = new EmittedFiles()
  }

  /** Calls a hook that is about no module on each plugin in turn, and ignores the results. */
  async callAll(hook: string, args: unknown[], build: Build, disk = new Disk()): Promise<void> {
    const job = new Job(placeOfConfig(build), build, disk)
    try {
      for (const plugin of this.pluginsWith(hook)) await this.call({ plugin, hook, job }, args)
    } finally {
      for (const message of job.warnings.values()) build.warn(message)
    }
  }

  /** Calls one hook. Returns a promise only if the hook does, because some of Rolldown's hooks are synchronous. */
  call(call: HookCall, args: unknown[]): unknown {
    const { plugin, hook, job } = call
    const fail = (error: unknown): never => {
      const reason = `The ${titleOf(plugin)} failed in ${hook}: ${messageOf(error)}`
      throw CompileError.from(
        error,
        locate(call, positionOf(error)),
        reason + hintFor(plugin, this.state.info),
      )
    }
    try {
      const context = createContext(call, this.state, (request) => this.resolveId(request, job))
      const result = hookOf(plugin, hook)!.handler.apply(
        context,
        this.state.separators.argumentsFor(hook, args),
      )
      const isPromise = isObject(result) && typeof result.then === 'function'
      return isPromise ? Promise.resolve(result).catch(fail) : result
    } catch (error) {
      return fail(error)
    }
  }

  /** Calls `resolveId` on each plugin until one resolves the request. Undefined leaves it to our own resolver. */
  async resolveId(given: ResolveRequest, job: Job): Promise<Resolution | undefined> {
    const { request, importer, skipped = [] } = given
    const options = {
      attributes: {},
      custom: {},
      kind: 'import-statement',
      isEntry: importer === undefined,
      ssr: job.settings.target === 'server',
      ...given.options,
    }
    let isOurs = given.isResolvedByUs
    for (const plugin of this.pluginsWith('resolveId')) {
      const isSkipped = skipped.some(
        (skip) => skip.plugin === plugin && skip.request === request && skip.importer === importer,
      )
      if (isSkipped || !passesFilter(plugin, 'resolveId', { id: request, importer })) continue
      if (resolvesAfterUs(plugin)) {
        isOurs ??= isResolvedByUs(given, this.state.info, job)
        if (isOurs) continue
      }
      const result = await this.call({ plugin, hook: 'resolveId', job, request, skipped }, [
        request,
        importer,
        options,
      ])
      if (result === false) return { id: request, external: true }
      if (!result) continue
      const resolution = (typeof result === 'string' ? { id: result } : result) as Resolution
      if (resolution.external) return resolution
      return { ...resolution, id: this.state.separators.fromPlugins(resolution.id) }
    }
    return undefined
  }

  private createRun(build: Build): PluginRun {
    const job = new Job(placeOfConfig(build), build, new Disk())
    const start = async () => {
      await this.earlierRunsEnded
      const options = { input: this.state.info.entries, plugins: this.plugins }
      await this.callOptionsHooks(options, job)
      await this.callAll('buildStart', [options], build, job.disk)
    }
    return { job, started: start(), hasEnded: false }
  }

  /** Warns of any change that the hook `options` makes. Browserify decides the entries and what is external. */
  private async callOptionsHooks(options: Record<string, unknown>, job: Job): Promise<void> {
    for (const plugin of this.pluginsWith('options')) {
      const copy = { ...options }
      const changed = (await this.call({ plugin, hook: 'options', job }, [copy])) ?? copy
      for (const [key, value] of Object.entries(changed)) {
        if (value !== options[key])
          job.build.warn(
            `The hook "options" of the ${titleOf(plugin)} sets "${key}", which has no effect here.`,
          )
      }
    }
  }
}
