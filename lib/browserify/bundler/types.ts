// The public parts of Browserify that we use.
import type { EventEmitter } from 'node:events'
import type { Duplex } from 'node:stream'
import type { Row } from '../../extract-css/injection-order'
import type { ModuleCache } from '../module-cache'

/** A labelled part of the pipeline. */
interface Stage {
  length: number
  get(index: number): unknown
  push(stream: never): unknown
  unshift(stream: never): unknown
  splice(start: number, count: number, stream: never): unknown
}

/** A Browserify instance. */
export interface Bundler extends EventEmitter {
  pipeline: {
    on(event: 'error', listener: (error: unknown) => void): unknown
    get(label: string): Stage
  }
  transform(transform: never, options?: never): unknown
  exclude(file: string): unknown
  bundle(done: (error: unknown, code: Buffer) => void): unknown
  /** From watchify. */
  close?(): void
}

/** The options that a bundler was made with. */
export interface Flags {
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
export type Manifest = { __dirname?: string; browserify?: { transform?: unknown } } | undefined

/** What a resolver is told about the module that asks. Browserify makes a new one for each request. */
export interface Importer {
  filename: string
  paths?: string[]
  extensions?: string[]
  /** Node's built-in modules and the exposed ones. */
  modules?: Record<string, string>
  packageFilter?(manifest: object, path: string): object
}

/** `file` is the real path, and `link` the path by which it was found. */
export type Resolved = (error: Error | null, file?: string, manifest?: object, link?: string) => void

export type Resolve = (request: string, importer: Importer, done: Resolved) => void

/** An entry, or a module from `--require`. It has a `source` if it was given as a stream. */
export type RootRow = Partial<Row> & { file: string; expose?: string }
