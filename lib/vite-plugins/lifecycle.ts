// Ties the plugins to a bundler's builds: when they are made, restarted, told of changed files, and closed.
import { messageOf } from '../base'
import {
  beforeStageEnds,
  changeOutput,
  entriesOf,
  flagsOf,
  onEachPipeline,
  projectOf,
  runJob,
  type Bundler,
} from '../browserify'
import { parseModulePath, resolveModule } from '../modern'
import type { Build, BuildContext, Configured, Disk, Job, Project } from '../project'
import { rawStampOf, realPath } from '../project/fs-queries'
import type { Plugins } from './plugins'
import type { BundlerInfo, FileEvent } from './types'
import { VirtualModules } from './virtual-modules'

const lifecycles = new WeakMap<Bundler, PluginLifecycle>()

/**
 * Makes a bundler run the option `rollupPlugins`. Call it before `modernize`: both listen for the "bundle" event, and
 * the plugins must be restarted before `modernize` starts the next build.
 */
export function addVitePlugins(bundler: Bundler): PluginLifecycle {
  if (!lifecycles.has(bundler)) lifecycles.set(bundler, new PluginLifecycle(bundler))
  return lifecycles.get(bundler)!
}

/** Undefined under the transform alone, which runs no plugins. */
export function pluginLifecycleOf(bundler: Bundler): PluginLifecycle | undefined {
  return lifecycles.get(bundler)
}

/** Undefined for a project without plugins. */
export function pluginsOf({ build }: BuildContext): Plugins | undefined {
  return build.plugins as Plugins | undefined
}

export class PluginLifecycle {
  /** Filled in by `plugins/optimize` and `plugins/hot`, and passed on to the plugins. */
  readonly features: Pick<BundlerInfo, 'optimize' | 'site' | 'server'> = {}
  private readonly project: Project
  private readonly virtualModules = new VirtualModules()
  private current?: Configured & { plugins: Plugins; build: Build }
  /** The files that have changed since the last build, for the hook `watchChange`. */
  private readonly changes = new Map<string, FileEvent>()
  /** The stamps of the files that `reportEdit` has told the plugins of since the last build. */
  private readonly reportedEdits = new Map<string, string>()
  /** Under `plugins/hot`, plugins last from build to build, as in Vite's dev server, until this is set. */
  private needsRestart = false
  private mayHaveStaleModules = false

  constructor(private readonly bundler: Bundler) {
    this.project = projectOf(bundler)
    changeOutput(bundler, {
      setup: { configure: (build, disk, project) => this.configure(build, disk, project) },
    })
    bundler.on('update', (files: string[] = []) => {
      if (!this.current) return
      for (const file of files) if (!this.changes.has(file)) this.changes.set(file, 'update')
    })
    bundler.on('bundle', () => this.restartIfNeeded())
    onEachPipeline(bundler, () => this.addStages())
  }

  /** Undefined until the config has been read, and for a project without plugins. */
  get plugins(): Plugins | undefined {
    return this.current?.plugins
  }

  /** The settings that the plugins were made for. */
  get build(): Build | undefined {
    return this.current?.build
  }

  /** Makes the next build load the virtual modules again, because a plugin may make one of a file that has changed. */
  requestReload(): void {
    this.mayHaveStaleModules = true
  }

  /** Calls `watchChange` for a file that is about to be compiled ahead of the next build. */
  async reportEdit(path: string): Promise<void> {
    if (!this.current || this.needsRestart) return
    this.reportedEdits.set(path, rawStampOf(path))
    await this.callWatchChange([[path, 'update']], this.current.build)
  }

  /** Makes the next build create the plugins anew, and load their virtual modules again, because a file has changed. */
  requestRestart(path: string, event: FileEvent): void {
    this.needsRestart = true
    this.changes.set(path, event)
  }

  private get isServing(): boolean {
    return this.plugins?.container.state.info.command === 'serve'
  }

  /** Called by a project whenever it has read its settings. */
  private async configure(build: Build, disk: Disk, project: object): Promise<Configured> {
    // A worker, the served page and a transform with options of its own have other projects, but share the plugins.
    if (project !== this.project && (await runJob(this.bundler, build.root, pluginsOf))) return this.current!
    const { configurePlugins } = require('./configure') as typeof import('./configure')
    if (this.current) this.mayHaveStaleModules = true
    else this.closeWithWatcher()
    await this.plugins?.container.end().catch((error) => build.warn(messageOf(error).trim()))
    const configured = await configurePlugins(build, disk, this.bundlerInfo(build), this.virtualModules)
    this.current = { ...configured, build }
    return configured
  }

  private bundlerInfo({ settings }: Build): BundlerInfo {
    const flags = flagsOf(this.bundler)
    return {
      ...this.features,
      command: this.features.server && settings.hot ? 'serve' : 'build',
      isWatching: Boolean(this.bundler.close),
      entries: entriesOf(this.bundler).map(realPath),
      preserveSymlinks: Boolean(flags.preserveSymlinks),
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

  private async close(): Promise<void> {
    if (!this.current) return
    const { plugins, build } = this.current
    const warn = (error: unknown) => build.warn(messageOf(error).trim())
    await plugins.container.end().catch(warn)
    await plugins.container.callAll('closeWatcher', [], build).catch(warn)
  }

  private restartIfNeeded(): void {
    if (!this.plugins || (this.isServing && !this.needsRestart)) return
    this.needsRestart = false
    this.reportedEdits.clear()
    this.mayHaveStaleModules = true
    // Many plugins scan the project only when they are created. If the config file creates them, it runs again for new
    // instances. Otherwise the same instances get a new `buildStart`.
    if (!this.project.reloadConfig()) this.plugins.reset()
  }

  private addStages(): void {
    const { bundler } = this
    // A config that fails to load is left for the transform to report, because that also has the file watched.
    beforeStageEnds(bundler, 'record', () => this.prepareBuild().catch(() => {}))
    beforeStageEnds(bundler, 'deps', () => this.endBuild())
    bundler.pipeline.on('error', (error) => {
      this.needsRestart = true
      // The build has its error already.
      this.endBuild(error).catch(() => {})
    })
  }

  private async prepareBuild(): Promise<void> {
    const { bundler } = this
    const { basedir = process.cwd(), cache } = flagsOf(bundler)
    const plugins = await runJob(bundler, basedir, pluginsOf)
    if (plugins?.container.hasHook('resolveId') && !this.features.optimize) {
      const { awaitUrlImports } = require('./url-modules') as typeof import('./url-modules')
      awaitUrlImports(bundler)
    }
    if (!this.current || !cache) return
    await this.callWatchChange(this.takeChanges(), this.current.build)
    await this.dropStaleVirtualModules(cache)
  }

  private async endBuild(error?: unknown): Promise<void> {
    // The dev server compiles an edit ahead of the next build, so there `buildEnd` waits for a restart.
    if (!this.isServing) await this.plugins?.container.end(error)
  }

  /** The changes that the plugins have yet to hear of. */
  private takeChanges(): [string, FileEvent][] {
    const changes = [...this.changes].filter(
      ([file]) => parseModulePath(file).id === file && this.reportedEdits.get(file) !== rawStampOf(file),
    )
    this.changes.clear()
    this.reportedEdits.clear()
    return changes
  }

  private async callWatchChange(changes: [string, FileEvent][], build: Build): Promise<void> {
    const callHooks = async (job: Job) => {
      for (const [path, event] of changes)
        await pluginsOf(job)?.container.callAll('watchChange', [path, { event }], job.build)
    }
    await runJob(this.bundler, build.root, callHooks).catch((error) => build.warn(messageOf(error).trim()))
  }

  /** Loads each virtual module again, and drops it from Browserify's cache if its text has changed. */
  private async dropStaleVirtualModules(cache: Record<string, unknown>): Promise<void> {
    if (!this.mayHaveStaleModules) return
    this.mayHaveStaleModules = false
    for (const path of this.virtualModules.paths.filter((one) => Object.hasOwn(cache, one))) {
      const load = async (job: Job) => pluginsOf(job)?.transformer.load(parseModulePath(path).id, job)
      const code = await runJob(this.bundler, path, load).catch(() => undefined)
      if (!code || this.virtualModules.update(path, code.text)) delete cache[path]
    }
  }
}
