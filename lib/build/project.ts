import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { ConfigLoader, findConfigFile, optionsOf } from './config/file'
import type { Evaluated } from './config/evaluate'
import type { Options, Settings } from './config/options'
import { validateOptions } from './config/validate'
import { CompileError } from '../base/error'
import { Job } from './job'
import { ancestors, realPath } from '../base/util'

/** What the shell around the compiler asks for, beyond the user's options. */
export interface Wiring {
  /** `scss` leaves SCSS uncompiled where it can, for the extractor to merge. */
  extract?: 'css' | 'scss'
  /** The options of `plugins/modern`, when it is in use. */
  modern?: object
  /** For output that must run without this package. */
  standalone?: boolean
  format?: 'cjs' | 'esm'
}

/** Settings and lookups shared by files that are compiled together. A rebuild starts with a new one. */
export interface Build {
  settings: Settings
  wiring: Wiring
  /** Browserify's `basedir`, or the working directory. */
  basedir: string
  /** The folder of the package.json nearest to `basedir`. */
  root: string
  /** The options that did not come from the config file. */
  directOptions: Options
  config?: Evaluated
  configLoader: ConfigLoader
  startedAt: number
  memo: Map<string, unknown>
  /** For a warning that comes too late for its job. */
  warn(message: string): void
}

export interface ProjectOptions {
  basedir?: string
  debug?: boolean
  /** Sets of unchecked options that go over the config file. Later ones win. */
  layers(wiring: Wiring): (object | undefined)[]
}

/** A transform is never told that a build has ended, so a pause this long counts as the end. */
const BUILD_GAP_MS = 50

const NO_WIRING: Wiring = {}

interface Session {
  build: Promise<Build>
  wiring: Wiring
  mode: string
  files: Set<string>
  running: number
  lastActive: number
}

/** All the state of one bundler. */
export class Project {
  private session?: Session
  private onWarning: Options['onWarning']
  private readonly warned = new Set<string>()
  private readonly configLoader = new ConfigLoader((path) =>
    this.warn(`A module that ${path} imports has changed. Restart the build for that to take effect.`),
  )

  constructor(private readonly options: ProjectOptions) {}

  /** Runs a task for one file. Whatever goes wrong comes out as a CompileError that lists the files read. */
  async run<T>(file: string, task: (job: Job) => T | Promise<T>, wiring = NO_WIRING): Promise<T> {
    const session = this.sessionFor(file, wiring)
    let job: Job | undefined
    session.running++
    try {
      job = new Job(await session.build, realPath(file))
      if (job.build.config) job.dependOnConfig(job.build.config)
      return await task(job)
    } catch (error) {
      // A copy, since files of one build can share a failure and Browserify appends to each message it sees.
      const failure = CompileError.from(error, file).clone()
      const read = [...failure.dependencies, ...(job?.dependencies ?? []), failure.file]
      failure.dependencies = [...new Set(read)].filter((path) => path !== file && path !== job?.file)
      throw failure
    } finally {
      session.running--
      session.lastActive = performance.now()
      for (const [key, message] of job?.warnings ?? []) this.warn(message, key)
    }
  }

  /** For shells that do know when a build starts. */
  startBuild(): void {
    this.session = undefined
  }

  /** The current build, for work that belongs to no one file. */
  build(wiring = NO_WIRING): Promise<Build> {
    return (this.session ?? this.startSession(wiring)).build
  }

  private sessionFor(file: string, wiring: Wiring): Session {
    const current = this.session
    const continues =
      current?.wiring === wiring &&
      current.mode === currentMode() &&
      !current.files.has(file) &&
      (current.running > 0 || performance.now() - current.lastActive < BUILD_GAP_MS)
    const session = continues ? current : this.startSession(wiring)
    session.files.add(file)
    return session
  }

  private startSession(wiring: Wiring): Session {
    const build = this.loadBuild(wiring)
    const lastActive = performance.now()
    return (this.session = { build, wiring, mode: currentMode(), files: new Set(), running: 0, lastActive })
  }

  private async loadBuild(wiring: Wiring): Promise<Build> {
    const startedAt = Date.now()
    const basedir = realPath(this.options.basedir ?? process.cwd())
    const root = rootOf(basedir)
    const warnings: string[] = []
    const layers = this.options.layers(wiring).map((layer = {}) =>
      validateOptions(layer, {
        folder: basedir,
        fail(_key, reason) {
          throw new Error(`${reason} It was passed to vueify-next directly, not in a config file.`)
        },
        warn: (_key, reason) => warnings.push(reason),
      }),
    )
    const directOptions = mergeOptions(layers)
    const path = directOptions.config ?? findConfigFile(basedir, root)
    const config = path ? await this.configLoader.load(path) : undefined
    const fromFile = path ? optionsOf(path, await config?.exported, (text) => warnings.push(text)) : {}
    const settings = this.withDefaults(mergeOptions([fromFile, directOptions]), wiring, root)
    this.onWarning = settings.onWarning
    for (const warning of warnings) this.warn(warning)
    const { configLoader } = this
    const warn = (message: string): void => this.warn(message)
    return {
      settings,
      wiring,
      basedir,
      root,
      directOptions,
      config,
      configLoader,
      startedAt,
      memo: new Map(),
      warn,
    }
  }

  private withDefaults(options: Options, wiring: Wiring, root: string): Settings {
    const production = options.production ?? process.env.NODE_ENV === 'production'
    const target = options.target ?? (process.env.VUE_ENV === 'server' ? 'server' : 'browser')
    const assets = options.assets ?? Boolean(wiring.modern)
    return {
      ...options,
      production,
      target,
      hot: options.hot !== false && !production && target === 'browser' && !wiring.standalone,
      sourceMap: options.sourceMap ?? Boolean(this.options.debug),
      extractCSS: Boolean(wiring.extract ?? options.extractCSS),
      assets: assets === true ? {} : assets,
      cache:
        options.cache === true ? join(root, 'node_modules/.cache/vueify-next') : (options.cache ?? false),
    }
  }

  private warn(message: string, key = message): void {
    if (this.warned.has(key)) return
    this.warned.add(key)
    if (this.onWarning) this.onWarning(message)
    else process.stderr.write(`vueify-next: warning: ${message}\n`)
  }
}

export function rootOf(folder: string): string {
  return ancestors(folder).find((candidate) => existsSync(join(candidate, 'package.json'))) ?? folder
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

function currentMode(): string {
  return `${process.env.NODE_ENV} ${process.env.VUE_ENV}`
}
