// The compiler's input: a `Job` for each file, the `Build` that jobs share,
// and the `Output` that the caller wants.
import { dirname } from 'node:path'
import { formatPlace, placeOf, type Code, type PlaceOrPath, type Position, type Script } from '../base'
import type { ConfigFile, Options, Settings } from './config/options'
import type { Disk } from './disk'

/**
 * What a caller wants from the compiler.
 * Each effect has its own field, so the compiler never asks who is calling.
 */
export interface Output {
  /**
   * `cjs` and `esm` give one self-contained module for each file. `linked` is for Rolldown: ES modules where
   * the source allows it, with a component's template, styles and custom blocks as separate modules.
   */
  format: 'cjs' | 'esm' | 'linked'
  /** The newest syntax that the next tool can parse. */
  newestSyntax: 'es2020' | 'esnext'
  /** `wrapped` puts the script in an async function, which works only for an entry. */
  topLevelAwait: 'refused' | 'wrapped' | 'kept'
  /** How code gets our runtime helpers. `inlined` is for code that must run without this package. */
  runtime: 'required' | 'inlined'
  /**
   * How `require('vue')` is resolved: by Node's rules from each file,
   * or to a browser build of the project's Vue.
   */
  vue: 'nearest' | 'project'
  /**
   * Whether the caller builds a stylesheet from the modules' `styles`,
   * which then get source maps of their own.
   */
  collectsStyles: boolean
  /** Whether the bundle is tree-shaken, so that a library's bundler build is better than its prebuilt one. */
  isShaken?: boolean
  /**
   * Whether Rolldown gets the result.
   * Then `import()` is kept for code splitting, and Rolldown lowers the syntax.
   */
  isForLinker?: boolean
  /** Whether `import()` stays as written in CommonJS, for Node to run. */
  keepsDynamicImports?: boolean
  /**
   * Whether to minify CSS in every mode, escape its non-ASCII characters, and warn of unsupported nesting.
   */
  optimizesCss?: boolean
  /** Whether CommonJS interop follows Vite's rule for default imports, rather than Babel's. */
  hasViteInterop?: boolean
  /** Whether `steps.rewrite` expands `import.meta.glob`. Chooses the error for one that is left. */
  expandsGlobs?: boolean
  /** Whether `steps.env` reads .env files. An unknown `import.meta.env.NAME` then gets a warning. */
  readsEnvFiles?: boolean
  /**
   * Whether the modules are linked into one classic script.
   * Chooses the error for a refused top-level `await`.
   */
  isClassicScript?: boolean
  /** Whether someone else bundles or serves the modules, and so chooses the build of Vue. */
  isLibrary?: boolean
  steps: Steps
  site: SiteFacts
  setup: Setup
}

/** The caller's hooks into the compiler, in the order in which they run. */
interface Steps {
  /** Whether a block may stay uncompiled SCSS, for the caller to compile with the others. */
  canDeferScss?(code: Code, file: string, job: Job): boolean
  /** The code of the job's module, if that module is an inline script of an HTML page. */
  readInlineModule?(job: Job): Promise<Code | undefined>
  /** Changes a script while it is still an ES module. */
  rewrite?(script: Script, job: Job): Promise<Script>
  /** More fields for `import.meta.env`. */
  env?(context: BuildContext): Record<string, string>
  /** Compile-time constants, such as `process.env.NODE_ENV`, and the code that replaces each. */
  constants?(job: Job): Record<string, string>
  /** Code to replace a `require` call that the user wrote. Returns undefined to keep the call. */
  linkRequire?(request: string, job: Job): string | undefined
  /** Rewrites the final code of a module that has asset URLs in it. `job.urls` lists them. */
  linkUrls?(code: Code, job: Job): Code
  /** Lists a script's imports and exports, so that the caller can check that each imported name exists. */
  linksOf?(script: Script, converted: string, job: Job): ImportsAndExports | undefined
  /** Minifies a stylesheet that was joined from several. */
  minifyCss?(code: Code, job: Job): Code
}

/** Facts about the site that the modules are for, whether it is built or served. */
interface SiteFacts {
  /** Whether the site uses code splitting into ES modules, so that each chunk has a URL. */
  isSplit?: boolean
  /** The public folder, whose files are served unchanged, and its URL. */
  served?: { folder: string; publicPath: string }
  /**
   * Whether a file is an output of the build. A tool that scans the project must not depend on such a file.
   */
  isWritten?(path: string): boolean
  /** Makes the development server serve `text`, which was generated from `file`. Returns its URL. */
  serve?(file: string, text: string): string
  /** Set if pages of another origin load the modules from the development server. */
  devServer?: DevServerFacts
}

/** Filled in once the server listens, which is before the first module is compiled. */
export interface DevServerFacts {
  /** The absolute URL of `assets.outDir`, which takes the place of `assets.publicPath`. */
  assetsUrl?: string
}

/** What a caller contributes to a build's settings. The compiler never reads it. */
interface Setup {
  /** Options that the config file overrides. */
  defaults?: Options
  /**
   * Options, not yet validated, that override the config file. The transform's own options override these.
   */
  options?: object
  /** The warnings about options that have been reported. A bundler's page and workers read the config too. */
  optionWarnings?: Set<string>
  /** Whether converted dependencies are cached even though the `cache` option is not set. */
  cachesDependencies?: boolean
  /** Sets up `rollupPlugins`, if there are any. `build` has the settings from before the plugins' changes. */
  configure?(build: Build, disk: Disk, project: object): Promise<Configured>
}

export interface Configured {
  /** The options that the plugins' `config` hooks have changed. */
  options: Options
  plugins: PluginSteps
}

/**
 * Runs the `transform` hooks of Vite plugins on a block or a stylesheet.
 * Each `id` is the one that Vite would give.
 */
export interface PluginSteps {
  /** Transforms a style block before its preprocessor. */
  styleBlock(code: Code, id: string, job: Job): Promise<Code>
  /** Transforms CSS after PostCSS. Returns undefined when no plugin changes it. */
  compiledCss(css: () => Code, id: string, job: Job): Promise<Code | undefined>
  /** Turns a custom block into an ES module. Returns undefined when no plugin handles it. */
  customBlock(code: Code, id: string, job: Job): Promise<Code | undefined>
}

export interface ImportsAndExports {
  imports: [request: string, name: string][]
  /** The exported names. Undefined if they cannot all be known. */
  exports?: string[]
  /** The exported names that come from another module. */
  reexports: string[]
  /** The requests of `export *`. */
  stars: string[]
}

/** The output of the transform without plugins: one CommonJS module for each file. */
export const PLAIN_OUTPUT: Output = {
  format: 'cjs',
  newestSyntax: 'es2020',
  topLevelAwait: 'refused',
  runtime: 'required',
  vue: 'nearest',
  collectsStyles: false,
  steps: {},
  site: {},
  setup: {},
}

/** A copy of `output` with changes. `steps`, `site` and `setup` are merged rather than replaced. */
export function amendOutput(output: Output, changes: Partial<Output>): Output {
  return {
    ...output,
    ...changes,
    steps: { ...output.steps, ...changes.steps },
    site: { ...output.site, ...changes.site },
    setup: { ...output.setup, ...changes.setup },
  }
}

/**
 * State shared by the files that are compiled together.
 * It lasts until an option, the mode or the config file changes.
 */
export interface Build {
  settings: Settings
  output: Output
  /** Browserify's `basedir`, or the working directory. */
  basedir: string
  /** The folder of the package.json nearest to `basedir`. */
  root: string
  /** The options that did not come from the config file. */
  directOptions: Options
  config?: ConfigFile
  plugins?: PluginSteps
  /** Reports a warning that belongs to no file. */
  warn(message: string): void
}

/** The part of a job that does not depend on its file. */
export interface BuildContext {
  build: Build
  settings: Settings
  disk: Disk
}

/** A file for `assets.outDir`. It has a `source`, a `content` or both. */
export interface Asset {
  destination: string
  /** The file that it is made from, under which the manifest lists it. */
  source?: string
  /** Unless it is a plain copy of `source`. */
  content?: Buffer
}

/** The compilation of one file. */
export class Job implements BuildContext {
  /** The assets to write. One that is used twice is listed twice. */
  readonly assets: Asset[] = []
  /**
   * The requests of static imports and of our runtime helpers, which all run when the module loads. If every `require`
   * in the compiled code is one of these, the code need not be parsed to tell when they run.
   */
  readonly imports = new Set<string>()
  /** The asset URLs that have been written into the result. */
  readonly urls = new Set<string>()
  /** Warning messages, by the key that deduplicates them. */
  readonly warnings = new Map<string, string>()
  readonly settings: Settings
  readonly output: Output
  readonly folder: string

  constructor(
    readonly file: string,
    readonly build: Build,
    readonly disk: Disk,
  ) {
    this.settings = build.settings
    this.output = build.output
    this.folder = dirname(file)
  }

  /** A copy with some fields changed. It shares this job's disk, assets and warnings. */
  with(changes: Partial<Pick<Job, 'file' | 'output' | 'settings'>>): Job {
    return Object.assign(
      Object.create(Job.prototype),
      this,
      changes,
      changes.file && { folder: dirname(changes.file) },
    )
  }

  /** The other files that a watcher must follow. */
  get dependencies(): string[] {
    return this.disk.watched.filter((path) => path !== this.file)
  }

  /** The place in the user's source that a position in `code` came from, or else this job's file. */
  locate(code: Code | undefined, at: Position | number | undefined): PlaceOrPath {
    return (code && placeOf(code, at)) ?? this.file
  }

  /** Warnings with the same `key` are reported once per bundler. */
  warn(reason: string, at: PlaceOrPath = this.file, key?: string): void {
    const message = `${formatPlace(at)}: ${reason}`
    if (!this.warnings.has(key ?? message)) this.warnings.set(key ?? message, message)
  }
}
