import type { TopLevelFilterExpression } from 'rolldown/filter'
import type { Job } from '../project'

type Pattern = string | RegExp
export type HookFilter =
  Pattern | Pattern[] | { include?: Pattern | Pattern[]; exclude?: Pattern | Pattern[] }

export type HookHandler = (...input: unknown[]) => unknown

/** A hook in its long form. A plain function is short for `{ handler }`. */
export interface ObjectHook {
  handler: HookHandler
  order?: string | null
  /** An array holds filter expressions from `rolldown/filter`. */
  filter?: { id?: HookFilter; code?: HookFilter; moduleType?: HookFilter } | TopLevelFilterExpression[]
}

export interface Plugin {
  name?: string
  enforce?: string
  apply?: unknown
  [hook: string]: unknown
}

/** Where a hook runs: before our own work on a file, after it, or last of all. */
export type Stage = 'pre' | 'normal' | 'post'

/** As Rollup's `watchChange` hook names them. */
export type FileEvent = 'create' | 'update' | 'delete'

export interface ResolveOptions {
  kind?: string
  isEntry?: boolean
  custom?: object
  attributes?: object
}

/** The arguments of one `resolveId` call. */
export interface ResolveRequest {
  /** Set if our own resolver is known to find it, so that the plugins which come after that need not be asked. */
  isResolvedByUs?: boolean
  request: string
  importer: string | undefined
  options?: ResolveOptions
  /** The calls of `this.resolve` that led here. A plugin is not asked what it has itself asked. */
  skipped?: { plugin: Plugin; request: string; importer: string | undefined }[]
}

/** What plugins are told about the bundler that they run in. */
export interface BundlerInfo {
  /** `serve` under `plugins/hot`. */
  command: 'serve' | 'build'
  isWatching: boolean
  entries: string[]
  preserveSymlinks: boolean
  /** Set under `plugins/optimize`, where Rolldown links the modules and output hooks can run. */
  optimize?: { minify: boolean }
  /** Set if a site is written (`outDir`) or served (`serve`). */
  site?: {
    outDir?: string
    publicPath?: string
    publicDir: string | false
    html?: string
    cssCodeSplit?: boolean
  }
  /** Set under `plugins/hot`. */
  server?: { host: string; port?: number }
  /** Finds a module as it would be found without plugins. */
  findFile(request: string, importer: string, job: Job): string | undefined
}
