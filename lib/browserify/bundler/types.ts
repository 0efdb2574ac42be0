// The public parts of Browserify that we use.
import type { EventEmitter } from 'node:events'
import type { Duplex } from 'node:stream'
import type { CompiledModule } from '../../compile/component'

/** A labelled part of the pipeline, such as "deps": a list of streams. */
interface PipelineStage {
  length: number
  get(index: number): EventEmitter
  push(stream: Duplex): unknown
  unshift(stream: Duplex): unknown
  splice(start: number, count: number, stream: Duplex): unknown
}

/** A module as it passes through Browserify's pipeline. */
export interface Row {
  id: string
  file: string
  source: string
  /** The file that each request resolves to. False or undefined if the module is left out of the bundle. */
  deps: Record<string, string | false | undefined>
  entry?: boolean
  /** The position of an entry among the entries. */
  order?: number
  /** The name under which `--require` exposes the module to other bundles. */
  expose?: string
  /** Keeps the module out of the bundle's source map. */
  nomap?: boolean
  /** For a row that a plugin has made without compiling: what it loads and exports, which its source does not show. */
  summary?: Pick<CompiledModule, 'requires' | 'links'>
}

/** Browserify's `cache` option: modules by their real paths. */
export type ModuleCache = Record<string, unknown>

/** A Browserify instance. */
export interface Bundler extends EventEmitter {
  pipeline: {
    on(event: string, listener: Parameters<EventEmitter['on']>[1]): unknown
    get(label: string): PipelineStage
  }
  transform(transform: unknown, options?: unknown): unknown
  exclude(file: string): unknown
  bundle(done: (error: unknown, code: Buffer) => void): unknown
  /** Added by watchify, so its presence tells that the bundler is watching. */
  close?(): void
}

/** The options that a bundler was made with. */
export interface BundlerFlags {
  basedir?: string
  standalone?: string
  debug?: boolean
  bare?: boolean
  cache?: ModuleCache
  browserField?: boolean | string
  paths?: string[]
  builtins?: unknown
  noParse?: unknown
  insertGlobals?: boolean
  insertGlobalVars?: object
  preserveSymlinks?: boolean
  fileCache?: Record<string, string>
  persistentCache?: unknown
  transformKey?: unknown
}

export type Transform = (file: string) => Duplex

/** The package.json of a module, if it has one. */
export type PackageJson = { __dirname?: string; browserify?: { transform?: unknown } } | undefined

/** The importing module, as Browserify describes it to a resolver. Each request gets a new object. */
export interface Importer {
  filename: string
  paths?: string[]
  extensions?: string[]
  /** The shims for Node's built-in modules, and the modules that `--require` exposes. */
  modules?: Record<string, string>
  packageFilter?(manifest: object, path: string): object
}

/** `file` is the real path. `link` is the path before symlinks were followed. */
export type ResolveCallback = (error: Error | null, file?: string, manifest?: object, link?: string) => void

export type Resolve = (request: string, importer: Importer, done: ResolveCallback) => void

/** An entry, or a module from `--require`. It has a `source` if it was given as a stream. */
export type RootRow = Partial<Row> & { file: string }
