// What the thread that calls `require()` and the worker send each other.
import type { MessagePort } from 'node:worker_threads'
import type { CompileError } from '../base'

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
