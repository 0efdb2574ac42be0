// When the `rollupPlugins` of a bundler are made, started and ended.
import { PassThrough } from 'node:stream'
import { callbackify } from 'node:util'
import { messageOf } from '../base'
import type { Build, Configured, Disk, Job, Project } from '../project'
import { realPath } from '../project/fs-queries'
import { resolveModule } from '../modern/resolve'
import { nameOfModule } from '../modern/virtual'
import { pluginsOf, type Plugins } from '.'
import type { Surroundings } from './types'
import type { VirtualModules } from './virtual-modules'
import * as host from '../browserify/bundler'
import type { Bundler } from '../browserify/bundler'
import { projectFor } from '../browserify/stream'
import { awaitUrlImports } from './url-imports'

const hosts = new WeakMap<Bundler, PluginHost>()

/** There is one under `plugins/modern` and `plugins/optimize`. */
export const pluginHostOf = (bundler: Bundler): PluginHost | undefined => hosts.get(bundler)

export type FileEvent = 'create' | 'update' | 'delete'

export class PluginHost {
  /** What `plugins/optimize` and `plugins/hot` have to tell. */
  readonly known: Pick<Surroundings, 'linking' | 'site' | 'server'> = {}
  private readonly project: Project
  private latest?: Configured & { plugins: Plugins; build: Build }
  private virtualModules?: VirtualModules
  /** The files that have changed since the last build. */
  private readonly changes = new Map<string, FileEvent>()
  /** Under `plugins/hot`, plugins last from build to build, as in Vite's server, until this is set. */
  private isStale = false
  private mayHaveStaleModules = false

  constructor(private readonly bundler: Bundler) {
    hosts.set(bundler, this)
    this.project = projectFor({ _flags: host.flagsOf(bundler) })
    host.changeOutput(bundler, {
      setup: { configure: (build, disk, project) => this.configure(build, disk, project) },
    })
    bundler.on('update', (files: string[] = []) => {
      for (const file of this.latest ? files : [])
        if (!this.changes.has(file)) this.changes.set(file, 'update')
    })
    bundler.on('bundle', () => this.startBuild())
    host.onEachPipeline(bundler, () => this.addStages())
  }

  get plugins(): Plugins | undefined {
    return this.latest?.plugins
  }

  /** Has the next build make the plugins anew, and ask them again for the modules that they have made. */
  restart(path: string, event: FileEvent): void {
    this.isStale = true
    this.changes.set(path, event)
  }

  async close(): Promise<void> {
    const { plugins, build } = this.latest ?? {}
    const warn = (error: unknown) => build!.warn(messageOf(error).trim())
    await plugins?.container.finish().catch(warn)
    await plugins?.container.callAll('closeWatcher', [], build!).catch(warn)
  }

  private get isServing(): boolean {
    return this.plugins?.container.surroundings.command === 'serve'
  }

  private async configure(build: Build, disk: Disk, project: object): Promise<Configured> {
    // A worker, the served page and a transform with options of its own all share the bundler's plugins.
    if (project !== this.project && (await this.run(build.root, pluginsOf))) return this.latest!
    const { configurePlugins } = require('./configure') as typeof import('./configure')
    const { VirtualModules } = require('./virtual-modules') as typeof import('./virtual-modules')
    if (this.latest) this.mayHaveStaleModules = true
    else this.closeWithWatcher()
    await this.plugins?.container.finish().catch((error) => build.warn(messageOf(error).trim()))
    this.virtualModules ??= new VirtualModules()
    const configured = await configurePlugins(build, disk, this.surroundingsOf(build), this.virtualModules)
    this.latest = { ...configured, build }
    return configured
  }

  private surroundingsOf({ settings }: Build): Surroundings {
    const flags = host.flagsOf(this.bundler)
    return {
      ...this.known,
      command: this.known.server && settings.hot ? 'serve' : 'build',
      isWatching: Boolean(this.bundler.close),
      entries: host.entriesOf(this.bundler).map(realPath),
      findFile(request, importer, job) {
        const { path } = resolveModule(request, importer, flags, job)
        return path && !flags.preserveSymlinks ? job.disk.realPath(path) : path
      },
    }
  }

  private closeWithWatcher(): void {
    const { bundler } = this
    const { close } = bundler
    if (!close) return
    bundler.close = () => {
      void this.close()
      close.call(bundler)
    }
  }

  private startBuild(): void {
    if (this.plugins && (this.isStale || !this.isServing)) {
      this.isStale = false
      this.mayHaveStaleModules = true
      // Plugins look at the project once, when they are made.
      if (!this.project.reloadConfig()) this.plugins.reset()
    }
    this.project.startBuild()
  }

  private addStages(): void {
    const { bundler } = this
    const stage = (flush: () => Promise<void>) =>
      new PassThrough({ objectMode: true, flush: callbackify(flush) })
    const prepare = async () => {
      const plugins = await this.run(host.flagsOf(bundler).basedir ?? process.cwd(), pluginsOf)
      if (plugins?.has('resolveId') && !this.known.linking) awaitUrlImports(bundler)
      await this.catchUp()
    }
    // A config that fails to load is reported by the transform, which has it watched.
    host.addStage(
      bundler,
      'record',
      stage(() => prepare().catch(() => {})),
    )
    host.addStage(
      bundler,
      'deps',
      stage(() => this.endBuild()),
    )
    bundler.pipeline.on('error', (error) => {
      this.isStale = true
      // The build has its error already.
      this.endBuild(error).catch(() => {})
    })
  }

  private async endBuild(error?: unknown): Promise<void> {
    // An edit is compiled ahead of the next build, so under a server `buildEnd` waits for a restart.
    if (!this.isServing) await this.plugins?.container.finish(error)
  }

  /** Tells the plugins what has changed, and drops the cached modules that they would now make otherwise. */
  private async catchUp(): Promise<void> {
    const { cache } = host.flagsOf(this.bundler)
    if (!this.latest || !cache) return
    const changes = [...this.changes]
    this.changes.clear()
    await this.run(this.latest.build.root, async (job) => {
      for (const [path, event] of changes.filter(([file]) => nameOfModule(file).id === file))
        await pluginsOf(job)?.container.callAll('watchChange', [path, { event }], job.build)
    }).catch((error) => this.latest!.build.warn(messageOf(error).trim()))
    if (!this.mayHaveStaleModules) return
    this.mayHaveStaleModules = false
    for (const path of this.virtualModules!.paths.filter((one) => Object.hasOwn(cache, one))) {
      const load = async (job: Job) => pluginsOf(job)?.load(nameOfModule(path).id, job)
      const code = await this.run(path, load).catch(() => undefined)
      if (!code || this.virtualModules!.note(path, code.text)) delete cache[path]
    }
  }

  private run<T>(file: string, task: (job: Job) => T | Promise<T>): Promise<T> {
    return this.project.run(file, task, host.outputOf(this.bundler))
  }
}
