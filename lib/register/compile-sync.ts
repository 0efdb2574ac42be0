// Compiles in a worker thread while the calling thread blocks. Read worker.ts next.
// messages.ts has what the two threads send each other, and supervisor.ts reports the worker's end.
import { join } from 'node:path'
import { MessageChannel, Worker, receiveMessageOnPort } from 'node:worker_threads'
import { CompileError } from '../base'
import { STATE } from './messages'
import type { CompileRequest, CompileResponse, CompileTask, CompiledFile, SupervisorData } from './messages'

function writeToStderr(text: string): void {
  process.stderr.write(text)
}

/** This thread's ends of the ports. */
let connection: SupervisorData | undefined

/** Neither the threads nor the ports keep the process alive. */
function startWorker(): SupervisorData {
  const requests = new MessageChannel()
  const exits = new MessageChannel()
  const state = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT))
  const data: SupervisorData = { channel: { port: requests.port2, state }, exitPort: exits.port2 }
  const supervisor = new Worker(join(__dirname, 'supervisor.js'), {
    workerData: { vueifyNext: data },
    transferList: [requests.port2, exits.port2],
    execArgv: [],
  })
  supervisor.unref()
  return { channel: { port: requests.port1, state }, exitPort: exits.port1 }
}

/** Sends a file to the worker, and blocks until it has responded or ended. The next file gets a new worker. */
export function compileSync(task: CompileTask, warn = writeToStderr): CompiledFile {
  const { file } = task
  const previous = connection && Atomics.exchange(connection.channel.state, 0, STATE.waiting)
  if (!connection || previous === STATE.exited) connection = startWorker()
  const {
    channel: { port, state },
    exitPort,
  } = connection
  port.postMessage({ task, env: { ...process.env } } satisfies CompileRequest)
  Atomics.wait(state, 0, STATE.waiting)
  const response = receiveMessageOnPort(port)
  if (!response) {
    const cause: unknown = receiveMessageOnPort(exitPort)?.message
    throw new CompileError(
      `The thread that compiles components has exited${cause ? `: ${cause}` : '.'}`,
      file,
    )
  }
  const { compiled, warnings, error } = response.message as CompileResponse
  for (const warning of warnings) warn(warning)
  if (error) throw Object.assign(new CompileError('', file), error)
  return compiled!
}
