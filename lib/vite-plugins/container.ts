// Calls hooks, and keeps them between `buildStart` and `buildEnd`.
import { CompileError, getOrCreate, messageOf, type Position } from '../base'
import { Disk, Job, type Build } from '../project'
import { createContext, locate, type Call } from './context'
import { EmittedFiles } from './emitted-files'
import { hookOf, withHook } from './hooks'
import { hintFor, placeOfConfig, titleOf } from './limits'
import type { ModuleGraph } from '../optimize/plugin-hooks/module-graph'
import type { ResolvedConfig } from './resolved-config'
import { Slashes } from './path-separators'
import type { Plugin, Surroundings } from './types'

interface Run {
  /** For the hooks that belong to no file. */
  job: Job
  started: Promise<void>
  isOver: boolean
}

export class Container {
  emitted = new EmittedFiles()
  /** Set once Rolldown has started. */
  graph?: ModuleGraph
  /** What plugins have said of modules, for one another. */
  readonly metas = new Map<string, object>()
  readonly slashes: Slashes
  private readonly sorted = new Map<string, Plugin[]>()
  private run?: Run
  private lastEnded: Promise<unknown> = Promise.resolve()

  constructor(
    readonly list: Plugin[],
    readonly config: ResolvedConfig,
    readonly surroundings: Surroundings,
  ) {
    this.slashes = new Slashes(list)
  }

  having(hook: string): Plugin[] {
    return getOrCreate(this.sorted, hook, () => withHook(this.list, hook))
  }

  /** A build starts when its first hook is needed. */
  async start(job: Job): Promise<void> {
    const run = (this.run ??= this.createRun(job.build))
    // What `buildStart` has read can bear on any module.
    job.disk.include(run.job.disk)
    await run.started
  }

  /** Whether `buildStart` has asked for a file to be watched. */
  startedFrom(path: string): boolean {
    return this.run?.job.disk.watched.includes(path) ?? false
  }

  async finish(error?: unknown): Promise<void> {
    const { run } = this
    if (!run || run.isOver) return
    run.isOver = true
    await run.started.catch(() => {})
    await this.callAll('buildEnd', [error], run.job.build)
  }

  /** Ends the build if it is still open. The next hook that is needed starts another. */
  reset(): void {
    const warn = this.run?.job.build.warn
    const ended = this.finish().catch((error) => warn!(messageOf(error).trim()))
    this.lastEnded = Promise.all([this.lastEnded, ended])
    this.run = undefined
    this.graph = undefined
    this.emitted = new EmittedFiles()
  }

  /** For a hook that belongs to no file, and gives no answer. */
  async callAll(hook: string, input: unknown[], build: Build, disk = new Disk()): Promise<void> {
    const job = new Job(placeOfConfig(build), build, disk)
    try {
      for (const plugin of this.having(hook)) await this.call({ plugin, hook, job }, input)
    } finally {
      for (const message of job.warnings.values()) build.warn(message)
    }
  }

  /** Gives a promise only if the hook does, since Rolldown needs some answers at once. */
  call(call: Call, input: unknown[]): unknown {
    const { plugin, hook } = call
    const fail = (error: unknown): never => {
      const { pos, loc } = Object(error) as { pos?: number; loc?: Position }
      const reason = `The ${titleOf(plugin)} failed in ${hook}: ${messageOf(error)}`
      const at = locate(call, pos ?? (loc?.line ? loc : undefined))
      throw CompileError.from(error, at, reason + hintFor(plugin, this.surroundings))
    }
    try {
      const { handler } = hookOf(plugin, hook)!
      const answer = handler.apply(createContext(call, this), this.slashes.argumentsFor(hook, input))
      return typeof Object(answer).then === 'function' ? Promise.resolve(answer).catch(fail) : answer
    } catch (error) {
      return fail(error)
    }
  }

  private createRun(build: Build): Run {
    const job = new Job(placeOfConfig(build), build, new Disk())
    const start = async () => {
      await this.lastEnded
      const options = { input: this.surroundings.entries, plugins: this.list }
      await this.readOptions(options, job)
      await this.callAll('buildStart', [options], build, job.disk)
    }
    return { job, started: start(), isOver: false }
  }

  /** The entries and what is external are Browserify's to say. */
  private async readOptions(options: object, job: Job): Promise<void> {
    for (const plugin of this.having('options')) {
      const copy = { ...options }
      const answer = (await this.call({ plugin, hook: 'options', job }, [copy])) ?? copy
      for (const [key, value] of Object.entries(answer)) {
        if (value !== Reflect.get(options, key))
          job.build.warn(
            `The hook "options" of the ${titleOf(plugin)} sets "${key}", which has no effect here.`,
          )
      }
    }
  }
}
