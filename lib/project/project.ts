import { dirname, join } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { CompileError } from '../base'
import { loadConfig, type LoadedConfig } from './config/explorer'
import { configSearch, optionsOf, rootOf } from './config/file'
import type { Options, Settings } from './config/options'
import { validateOptions } from './config/validate'
import { Disk } from './disk'
import { queryFs, newTick, type Tick } from './fs-queries'
import { Job, PLAIN_OUTPUT, type Build, type Output } from './job'
import { withPnpAdvice } from './resolve/pnp'
import { Memo } from './memoize'

export interface ProjectOptions {
  basedir?: string
  debug?: boolean
  /** Sets of unchecked options that go over the config file. Later ones win. */
  layers(output: Output): (object | undefined)[]
}

/** All that a build is made from, apart from files. */
interface Request {
  output: Output
  basedir: string
  directOptions: Options
  warnings: string[]
  surroundings: unknown[]
}

/** All the state of one bundler. */
export class Project {
  private current?: { request: Request; build: Memo<Promise<Build>>; checkedAt: Tick }
  private buildStart?: Tick
  private onWarning: Options['onWarning']
  private configs = new Memo<Promise<LoadedConfig | undefined>>()
  private hasConfigFunction = false
  private hasPlugins = false
  private round = 0
  private readonly files = new Set<string>()
  private readonly warned = new Set<string>()

  constructor(private readonly options: ProjectOptions) {}

  /** For callers that know when a build starts. Its files then share one look at the disk. */
  startBuild(): void {
    this.buildStart = newTick()
    this.startAgain()
  }

  openDisk(): Disk {
    return new Disk(this.buildStart)
  }

  /** Runs a task for one file. Whatever goes wrong comes out as a CompileError that lists the files read. */
  async run<T>(
    file: string,
    task: (job: Job) => T | Promise<T>,
    output = PLAIN_OUTPUT,
    disk = this.openDisk(),
  ): Promise<T> {
    const realFile = queryFs('realPath', file, '', disk.since)
    // Where nobody says that a build starts, a file that comes a second time does.
    if (!this.buildStart && this.files.has(file)) this.startAgain()
    this.files.add(file)
    let job: Job | undefined
    try {
      job = new Job(realFile, await this.buildFor(output, disk), disk)
      return await task(job)
    } catch (error) {
      // A copy, since files of one build can share a failure and Browserify appends to each message it sees.
      const failure = withPnpAdvice(CompileError.from(error, job?.file ?? file), dirname(file), {
        disk,
      }).clone()
      const read = new Set([...disk.watched, failure.file])
      failure.dependencies = [...read].filter((path) => path !== file && path !== realFile)
      throw failure
    } finally {
      for (const [key, message] of job?.warnings ?? []) this.warn(message, key)
    }
  }

  /** A warning is given once. After this, it is given again if it comes back. */
  forgetWarning(key: string): void {
    this.warned.delete(key)
  }

  /** Has the config file run again if it makes plugins, and tells whether it does. */
  reloadConfig(): boolean {
    if (!this.hasPlugins) return false
    this.configs = new Memo()
    this.round = newTick()
    this.current = undefined
    return true
  }

  /** A config file that exports a function may give other options for each build. Plugins have their own timing. */
  private startAgain(): void {
    this.files.clear()
    if (this.hasConfigFunction && !this.hasPlugins) this.current = undefined
  }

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

  private requestFor(output: Output): Request {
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
    const surroundings = [process.env.NODE_ENV, process.env.VUE_ENV, process.cwd()]
    return { output, basedir, directOptions: mergeOptions(layers), warnings, surroundings }
  }

  private async load({ output, basedir, directOptions, ...request }: Request, disk: Disk): Promise<Build> {
    const warnings = [...request.warnings]
    const root = rootOf(basedir, disk)
    const from = directOptions.config ?? configSearch(basedir, root)
    const warn = (message: string): void => this.warn(message)
    const key = JSON.stringify([from, process.env.NODE_ENV])
    const config = from
      ? await this.configs.get(key, disk, (reader) => loadConfig(from, reader, warn, this.round))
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
    warnings.forEach(warn)
    const build = { settings, output, basedir, root, directOptions, config, warn }
    if (!output.setup.configure || !settings.rollupPlugins?.length) return build
    const { options: changes, plugins } = await output.setup.configure(build, disk, this)
    return { ...build, settings: Object.assign({}, settings, changes), plugins }
  }

  private withDefaults(options: Options, output: Output, root: string): Settings {
    const { assets = false, cache = false } = options
    const production = options.production ?? process.env.NODE_ENV === 'production'
    const target = options.target ?? (process.env.VUE_ENV === 'server' ? 'server' : 'browser')
    const cacheFolder = join(root, 'node_modules/.cache/vueify-next')
    return {
      ...options,
      production,
      mode: options.mode ?? (production ? 'production' : 'development'),
      target,
      hot: options.hot !== false && !production && target === 'browser',
      sourceMap: options.sourceMap ?? Boolean(this.options.debug),
      extractCSS: output.collectsStyles || Boolean(options.extractCSS),
      // Setting a limit must not lose the folder that the caller has for assets.
      assets: assets && { ...Object(output.setup.defaults?.assets), ...Object(assets) },
      cache: cache === true ? cacheFolder : cache,
      dependencyCache:
        output.setup.cachesDependencies && options.cache === undefined ? cacheFolder : undefined,
    }
  }

  private warn(message: string, key = message): void {
    if (this.warned.has(key)) return
    this.warned.add(key)
    if (this.onWarning) this.onWarning(message)
    else process.stderr.write(`vueify-next: warning: ${message}\n`)
  }
}

/** Later wins, key by key. Compilers and block handlers add up by name, as they did in vueify. */
export function mergeOptions(layers: Options[]): Options {
  return layers.reduce((merged, layer) => {
    const next = { ...merged, ...layer }
    if (layer.customCompilers) next.customCompilers = { ...merged.customCompilers, ...layer.customCompilers }
    if (layer.customBlocks) next.customBlocks = { ...merged.customBlocks, ...layer.customBlocks }
    return next
  }, {})
}
