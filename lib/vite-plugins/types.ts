import type { Job } from '../project'

type Pattern = string | RegExp
export type Filter = Pattern | Pattern[] | { include?: Pattern | Pattern[]; exclude?: Pattern | Pattern[] }

export type Handler = (...input: unknown[]) => unknown

export interface ObjectHook {
  handler: Handler
  order?: string | null
  /** A list holds Rolldown's filter expressions. */
  filter?: { id?: Filter; code?: Filter; moduleType?: Filter } | unknown[]
}

export interface Plugin {
  name?: string
  enforce?: string
  apply?: unknown
  [hook: string]: unknown
}

export interface Resolution {
  id: string
  external?: unknown
  meta?: object
}

export interface ResolveOptions {
  kind?: string
  isEntry?: boolean
  custom?: object
  attributes?: object
}

/** What the bundler is doing, as far as plugins are told. */
export interface Surroundings {
  /** `serve` under `plugins/hot`. */
  command: 'serve' | 'build'
  isWatching: boolean
  entries: string[]
  /** Set under `plugins/optimize`, which is Rolldown's work. */
  linking?: { minify: boolean }
  site?: { outDir?: string; publicPath?: string; publicDir: string | false; html?: string }
  server?: { host: string; port?: number }
  /** Finds a module as it would be found without plugins. */
  findFile(request: string, importer: string, job: Job): string | undefined
}
