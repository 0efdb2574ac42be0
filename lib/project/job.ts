import { dirname } from 'node:path'
import { formatPlace, placeOf, type Code, type Where, type Position, type Script } from '../base'
import type { ConfigFile, Options, Settings } from './config/options'
import type { Disk } from './disk'

/** What a caller wants from the compiler, and what it adds. */
export interface Output {
  /** `linked` is ES modules where the source allows it, with a component's pieces as modules of their own. */
  format: 'cjs' | 'esm' | 'linked'
  /** The newest JavaScript that whoever reads the output can parse. */
  newestSyntax: 'es2020' | 'esnext'
  /** `wrapped` makes the script an async function, which only an entry can be. */
  topLevelAwait: 'refused' | 'wrapped' | 'kept'
  /** `inlined` is for code that must run without this package. */
  runtime: 'required' | 'inlined'
  /** Which Vue a module's `require('vue')` reaches. */
  vue: 'nearest' | 'project'
  /** Whether the caller makes a stylesheet of the styles, so that modules leave them out. */
  collectsStyles: boolean
  /** Whether the bundle is tree-shaken, which makes a library's bundler build the better one. */
  isShaken?: boolean
  /** Whether a linker gets the result as it is, so that `import()` stays, and lowering the syntax is left to it. */
  isForLinker?: boolean
  /** Whether styles are minified in any mode, with only ASCII in them, and CSS nesting gets a warning. */
  optimizesCss?: boolean
  /** Whether a default import of CommonJS means what it does under Vite, and not what it does under Babel. */
  hasViteInterop?: boolean
  /** Whether `steps.rewrite` expands `import.meta.glob`, so that one which is left is a mistake. */
  expandsGlobs?: boolean
  steps: Steps
  site: SiteFacts
  setup: Setup
}

/** What a caller adds to the compiler's work, in the order in which each runs. */
export interface Steps {
  /** Whether a block may stay SCSS, for the caller to compile. */
  canDeferScss?(code: Code, file: string, job: Job): boolean
  /** Changes a script while it is still an ES module. */
  rewrite?(script: Script, job: Job): Promise<Script>
  /** More fields for `import.meta.env`. */
  env?(context: BuildContext): Record<string, string>
  /** Expressions beyond `import.meta`, and the code that replaces each. */
  constants?(job: Job): Record<string, string>
  /** The expression that takes the place of a `require` call which the user wrote. */
  linkRequire?(request: string, job: Job): string | undefined
  /** Changes the code of a module that has been given URLs of assets. */
  linkUrls?(code: Code, job: Job): Code
  /** What a converted script imports and exports, for the caller to check. */
  linksOf?(script: Script, converted: string, job: Job): ImportsAndExports | undefined
  /** Finishes a stylesheet that was joined from several. */
  minifyCss?(code: Code, job: Job): Code
}

/** What is known of the site that the modules are for, whether it is built or served. */
export interface SiteFacts {
  /** Whether it is made of ES modules, so that each chunk has an address. */
  isSplit?: boolean
  /** A folder whose files it has as they are, and its URL. */
  served?: { folder: string; publicPath: string }
  /** Whether the build itself writes a file, so that a tool which scans the project does not depend on it. */
  isWritten?(path: string): boolean
  /** Has the development server serve what was made from a file. Gives its URL. */
  serve?(file: string, text: string): string
}

/** A caller's share in the settings of a build. The compiler never reads it. */
export interface Setup {
  /** Options that go under the config file. */
  defaults?: Options
  /** Unchecked options that go over the config file, and under the transform's own. */
  options?: object
  /** Whether converted dependencies are cached even though the `cache` option is not set. */
  cachesDependencies?: boolean
  /** Sets up `rollupPlugins`, if there are any. `build` is as it would be without them, and belongs to `project`. */
  configure?(build: Build, disk: Disk, project: object): Promise<Configured>
}

export interface Configured {
  /** What the plugins have changed. */
  options: Options
  plugins: PluginSteps
}

/** Where plugins have a say inside a component or a stylesheet. Each `id` is the one that Vite would give. */
export interface PluginSteps {
  /** For the text as it was written. */
  styleBlock(code: Code, id: string, job: Job): Promise<Code>
  /** Gives nothing if the CSS stays as it is. */
  compiledCss(css: () => Code, id: string, job: Job): Promise<Code | undefined>
  /** Gives the ES module that a plugin makes of the block, if one does. */
  customBlock(code: Code, id: string, job: Job): Promise<Code | undefined>
}

export interface ImportsAndExports {
  imports: [request: string, name: string][]
  /** Missing if they cannot all be known. */
  exports?: string[]
  /** The exports that another module declares. */
  reexports: string[]
  /** The requests of `export *`. */
  stars: string[]
}

/** One module for Browserify, as the transform alone makes it. */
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

/** An output with changes. Steps, facts and setup are added to those that it has. */
export function amendOutput(output: Output, changes: Partial<Output>): Output {
  return {
    ...output,
    ...changes,
    steps: { ...output.steps, ...changes.steps },
    site: { ...output.site, ...changes.site },
    setup: { ...output.setup, ...changes.setup },
  }
}

/** What files that are compiled together share. It lasts until an option, the mode or the config file changes. */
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
  /** For a warning that belongs to no file. */
  warn(message: string): void
}

export interface BuildContext {
  build: Build
  settings: Settings
  disk: Disk
}

/** The compilation of one file. */
export class Job implements BuildContext {
  /** Files to write, by their destinations: the path to copy, or the content. */
  readonly assets = new Map<string, string | Buffer>()
  /** Modules that the result loads as soon as it runs, if it names them at all. */
  readonly imports = new Set<string>()
  /** The URLs of the site's files that have been written into the result. */
  readonly urls = new Set<string>()
  /** Messages by the key that makes two of them the same warning. */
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

  /** The same job, with all that it records, for another file or kind of result. */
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

  /** Where a position in some code came from, or else the file alone. */
  locate(code: Code | undefined, at: Position | number | undefined): Where {
    return (code && placeOf(code, at)) ?? this.file
  }

  /** Warnings with the same `key` are reported once per bundler. */
  warn(reason: string, at: Where = this.file, key?: string): void {
    const message = `${formatPlace(at)}: ${reason}`
    if (!this.warnings.has(key ?? message)) this.warnings.set(key ?? message, message)
  }
}
