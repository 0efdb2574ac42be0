// What the thread that needs a component and the worker send each other.
import type { MessagePort } from 'node:worker_threads'
import type { CompileError, SourceMap } from '../base'

export const STATE = { waiting: 0, responded: 1, exited: 2 }

export interface WorkerChannel {
  port: MessagePort
  /** Shared memory for `Atomics.wait`, with one of STATE. It changes once there is a message to read. */
  state: Int32Array
}

export interface SupervisorData {
  channel: WorkerChannel
  /** Gets the cause of the worker's end, which may be empty. */
  exitPort: MessagePort
}

export interface JestProject {
  rootDir: string
  /** The transformer's options in Jest's config, not yet validated. */
  options: object
  /** Where results are kept unless the option `cache` says otherwise. */
  cache: string | false
}

export type CompileTask =
  | { loader: 'require' | 'import'; file: string }
  | { loader: 'jest'; file: string; source: string; format: 'cjs' | 'esm'; project: JestProject }

/** What an ES module must declare to stand for a compiled component. */
export interface ModuleInterface {
  /** The requests of its static imports, in order. */
  imports: string[]
  /** The exported names, apart from `default`. */
  names: string[]
  /** The requests of `export *`. */
  stars: string[]
}

export interface CompiledFile {
  code: string
  /** Only for Jest. The code also has it as a comment. */
  map?: SourceMap
  /** Only for `import`. */
  interface?: ModuleInterface
}

export interface CompileRequest {
  task: CompileTask
  /** The caller's current environment. A worker only has a copy from when it started. */
  env: NodeJS.ProcessEnv
}

export interface CompileResponse {
  compiled?: CompiledFile
  /** The fields of a CompileError. */
  error?: Partial<CompileError>
  /** What the worker wrote to stderr. */
  warnings: string[]
}
