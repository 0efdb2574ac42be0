// What the thread that calls `require()` and the worker send each other.
import type { MessagePort } from 'node:worker_threads'
import type { CompileError } from '../base'

export interface WorkerChannel {
  port: MessagePort
  /** Shared memory for `Atomics.wait`. The worker sets it to 1 once its response is on the port. */
  responded: Int32Array
}

export interface CompileRequest {
  file: string
  /** The caller's current environment. A worker only has a copy from when it started. */
  env: NodeJS.ProcessEnv
}

export interface CompileResponse {
  code?: string
  /** The fields of a CompileError. */
  error?: Partial<CompileError>
  /** What the worker wrote to stderr. */
  warnings: string[]
}
