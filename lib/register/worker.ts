// The worker thread behind compile-sync.ts. Compiles one file for each request.
import { workerData } from 'node:worker_threads'
import type { CompileError } from '../base'
import { STATE, type CompileRequest, type CompileResponse, type WorkerChannel } from './messages'

const { port, state } = workerData.vueifyNext as WorkerChannel
const warnings: string[] = []
let hasPendingRequest = false

// A worker's stderr is relayed by the main thread, which may throw or exit first. So it goes in the response.
process.stderr.write = (text: string | Uint8Array) => {
  warnings.push(String(text))
  return true
}

function respond(result: Omit<CompileResponse, 'warnings'>): void {
  if (!hasPendingRequest) return
  hasPendingRequest = false
  port.ref()
  port.postMessage({ ...result, warnings: warnings.splice(0) } satisfies CompileResponse)
  Atomics.store(state, 0, STATE.responded)
  Atomics.notify(state, 0)
}

function respondWithError(error: unknown): void {
  // `postMessage` would drop the custom fields of an Error, so they are sent as plain data.
  const fields = (error ?? {}) as Partial<CompileError>
  const { message = String(error), stack, file, line, column, reason, frame, dependencies } = fields
  respond({ error: { message, stack, file, line, column, reason, frame, dependencies } })
}

// The main thread blocks until there is a response, so an uncaught error must send one too.
process.on('uncaughtException', respondWithError)

port.on('message', ({ task, env }: CompileRequest) => {
  hasPendingRequest = true
  // If a custom compiler never calls back, the thread then exits and reports that, instead of hanging.
  port.unref()
  for (const name of Object.keys(process.env)) if (!(name in env)) delete process.env[name]
  Object.assign(process.env, env)
  // Loaded during the first request, so that a failure to load the compiler becomes that request's error.
  const { runTask } = require('./tasks') as typeof import('./tasks')
  runTask(task).then((compiled) => respond({ compiled }), respondWithError)
})
