// Turns a bundler's options and the config file into a Build, and runs a Job for each file.
import { dirname } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { CompileError } from '../base'
import { loadConfig, type LoadedConfig } from './config/explorer'
import { cacheFolderOf, configSearch, optionsOf, rootOf } from './config/file'
import type { AssetOptions, Options, Settings } from './config/options'
import { validateOptions } from './config/validate'
import { Disk } from './disk'
import { queryFs, newTick, type Tick } from './fs-queries'
import { Job, PLAIN_OUTPUT, type Build, type Output } from './job'
import { withPnpAdvice } from './resolve/pnp'
import { Memo } from './memoize'

interface ProjectOptions {
  basedir?: string
  debug?: boolean
  /** Sets of unvalidated options that override the config file. Later sets win. */
  layers(output: Output): (object | undefined)[]
}

/** Everything that a Build is made from, apart from files. An equal request reuses the Build. */
interface BuildRequest {
  output: Output
  basedir: string
  directOptions: Options
  warnings: string[]
  environment: unknown[]
}

/** All the state of one bundler. */
export class Project {
  private current?: { request: BuildRequest; build: Memo<Promise<Build>>; checkedAt: Tick }
  private buildStart?: Tick
  private onWarning: Options['onWarning']
  private configs = new Memo<Promise<LoadedConfig | undefined>>()
  private hasConfigFunction = false
  /** Whether the `rollupPlugins` in use come from the config file. */
  private hasPlugins = false
  private reloadCount = 0
  private readonly filesOfThisBuild = new Set<string>()
  private readonly reportedWarnings = new Set<string>()

  constructor(private readonly options: ProjectOptions) {}

  /** Marks the start of a bundle. Its files then share memoized file system queries. */
  startBuild(): void {
    this.buildStart = newTick()
    this.resetForNextBuild()
  }

  openDisk(): Disk {
    return new Disk(this.buildStart)
  }

  /** Runs a task for one file. Any failure is thrown as a CompileError that lists the files read so far. */
  async run<T>(
    file: string,
    task: (job: Job) => T | Promise<T>,
    output = PLAIN_OUTPUT,
    disk = this.openDisk(),
  ): Promise<T> {
    const realFile = queryFs('realPath', file, '', disk.since)
    // If the caller never calls `startBuild`, a file that is compiled a second time marks a new build.
    if (!this.buildStart && this.filesOfThisBuild.has(file)) this.resetForNextBuild()
    this.filesOfThisBuild.add(file)
    let job: Job | undefined
    try {
      job = new Job(realFile, await this.buildFor(output, disk), disk)
      return await task(job)
    } catch (error) {
      const original = withPnpAdvice(CompileError.from(error, job?.file ?? file), dirname(file), { disk })
      // A copy, since files of one build can share a failure and Browserify appends to each message it sees.
      const failure = original.clone()
      const read = new Set([...disk.watched, failure.file])
      failure.dependencies = [...read].filter((path) => path !== file && path !== realFile)
      throw failure
    } finally {
      for (const [key, message] of job?.warnings ?? []) this.warn(message, key)
    }
  }

  /** Each warning is reported once. This lets the warning with that key be reported again. */
  forgetWarning(key: string): void {
    this.reportedWarnings.delete(key)
  }

  /**
   * If the config file creates `rollupPlugins`, makes it run again for fresh instances.
   * Returns whether it does.
   */
  reloadConfig(): boolean {
    if (!this.hasPlugins) return false
    this.configs = new Memo()
    this.reloadCount = newTick()
    this.current = undefined
    return true
  }

  /**
   * A config file that exports a function is called again for each build, unless it creates plugins:
   * `reloadConfig` decides when those are made again.
   */
  private resetForNextBuild(): void {
    this.filesOfThisBuild.clear()
    if (this.hasConfigFunction && !this.hasPlugins) this.current = undefined
  }

  /**
   * Returns the current Build, or makes a new one if the options,
   * the environment or the config file have changed.
   */
  private buildFor(output: Output, disk: Disk): Promise<Build> {
    let { current } = this
    if (current?.request.output !== output || current.checkedAt < disk.since) {
      const request = this.requestFor(output)
      const build = current && isDeepStrictEqual(request, current.request) ? current.build : undefined
      current = { request, build: build ?? new Memo(), checkedAt: newTick() }
      this.current = current
    }
    const { request } = current
    return current.build.get('', disk, (loader) => this.load(request, loader))
  }

  private requestFor(output: Output): BuildRequest {
    const basedir = new Disk().realPath(this.options.basedir ?? process.cwd())
    const warnings: string[] = []
    const layers = this.options.layers(output).map((layer = {}) =>
      validateOptions(layer, {
        folder: basedir,
        fail(_key, reason) {
          throw new Error(`${reason} It was passed to vueify-next directly, not in a config file.`)
        },
        warn: (_key, reason) => warnings.push(reason),
      }),
    )
    const environment = [process.env.NODE_ENV, process.env.VUE_ENV, process.cwd()]
    return { output, basedir, directOptions: mergeOptions(layers), warnings, environment }
  }

  private async load(
    { output, basedir, directOptions, ...request }: BuildRequest,
    disk: Disk,
  ): Promise<Build> {
    const warnings = [...request.warnings]
    const root = rootOf(basedir, disk)
    const from = directOptions.config ?? configSearch(basedir, root)
    const warn = (message: string): void => this.warn(message)
    const key = JSON.stringify([from, process.env.NODE_ENV])
    const config = from
      ? await this.configs.get(key, disk, (reader) => loadConfig(from, reader, warn, this.reloadCount))
      : undefined
    const fromFile = config
      ? optionsOf(config.path, await config.exported, (text) => warnings.push(text))
      : {}
    config?.copies.record()
    this.hasConfigFunction = typeof config?.exported === 'function'
    const options = mergeOptions([output.setup.defaults ?? {}, fromFile, directOptions])
    const settings = this.withDefaults(options, output, root)
    this.hasPlugins = Boolean(
      output.setup.configure && fromFile.rollupPlugins?.length && !directOptions.rollupPlugins,
    )
    this.onWarning = settings.onWarning
    this.warnOfOptions(warnings, output)
    const build = { settings, output, basedir, root, directOptions, config, warn }
    if (!output.setup.configure || !settings.rollupPlugins?.length) return build
    const { options: changes, plugins } = await output.setup.configure(build, disk, this)
    return { ...build, settings: Object.assign({}, settings, changes), plugins }
  }

  /** Each warning goes once to stderr and once to `onWarning`, however many projects one bundler has. */
  private warnOfOptions(messages: string[], { setup: { optionWarnings } }: Output): void {
    for (const message of messages) {
      const key = `${Boolean(this.onWarning)} ${message}`
      if (!optionWarnings?.has(key)) this.warn(message)
      optionWarnings?.add(key)
    }
  }

  private withDefaults(options: Options, output: Output, root: string): Settings {
    const { assets = false, cache = false } = options
    const production = options.production ?? process.env.NODE_ENV === 'production'
    const target = options.target ?? (process.env.VUE_ENV === 'server' ? 'server' : 'browser')
    const cacheFolder = cacheFolderOf(root)
    return {
      ...options,
      production,
      mode: options.mode ?? (production ? 'production' : 'development'),
      target,
      hot: options.hot !== false && !production && target === 'browser',
      sourceMap: options.sourceMap ?? Boolean(this.options.debug),
      extractCSS: output.collectsStyles || Boolean(options.extractCSS),
      // Merged, so that setting only `inlineLimit` keeps the caller's default `outDir`.
      assets: assets && { ...asAssetOptions(output.setup.defaults?.assets), ...asAssetOptions(assets) },
      cache: cache === true ? cacheFolder : cache,
      dependencyCache:
        output.setup.cachesDependencies && options.cache === undefined ? cacheFolder : undefined,
    }
  }

  private warn(message: string, key = message): void {
    if (this.reportedWarnings.has(key)) return
    this.reportedWarnings.add(key)
    if (this.onWarning) this.onWarning(message)
    else process.stderr.write(`vueify-next: warning: ${message}\n`)
  }
}

const asAssetOptions = (assets: Options['assets']): AssetOptions => (typeof assets === 'object' ? assets : {})

/**
 * Merges options shallowly, with later layers winning.
 * As in vueify, `customCompilers` and `customBlocks` merge by name.
 */
export function mergeOptions(layers: Options[]): Options {
  return layers.reduce((merged, layer) => {
    const next = { ...merged, ...layer }
    if (layer.customCompilers) next.customCompilers = { ...merged.customCompilers, ...layer.customCompilers }
    if (layer.customBlocks) next.customBlocks = { ...merged.customBlocks, ...layer.customBlocks }
    return next
  }, {})
}
