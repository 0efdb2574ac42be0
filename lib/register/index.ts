// Lets Node's `require()` load .vue files, for server rendering and tests. `require` is synchronous and
// the compiler is not, so a worker thread compiles while the calling thread blocks. Read worker.ts next.
// messages.ts has what the two threads send each other.
import { join } from 'node:path'
import { MessageChannel, Worker, isMainThread, receiveMessageOnPort, workerData } from 'node:worker_threads'
import { CompileError, once } from '../base'
import type { NodeModule } from '../project'
import type { CompileRequest, CompileResponse, WorkerChannel } from './messages'

/** The limit on how deeply a script may be nested (base/nesting.ts) assumes a stack as large as the main thread's. */
const WORKER_STACK_MB = 8

export function installRequireHook(): void {
  // NODE_OPTIONS preloads the entry in our own worker too.
  if (!isMainThread && workerData?.vueifyNext) return
  process.setSourceMapsEnabled(true)
  require.extensions['.vue'] = (module, file) => (module as NodeModule)._compile(compileSync(file), file)
}

/** Starts the worker on first use. Neither the worker nor the port keeps the process alive. */
const connectToWorker = once((): WorkerChannel => {
  const { port1: port, port2: workerPort } = new MessageChannel()
  const responded = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT))
  const worker = new Worker(join(__dirname, 'worker.js'), {
    workerData: { vueifyNext: { port: workerPort, responded } satisfies WorkerChannel },
    transferList: [workerPort],
    execArgv: [],
    resourceLimits: { stackSizeMb: WORKER_STACK_MB },
  })
  worker.unref()
  port.unref()
  return { port, responded }
})

/** Sends a file to the worker, and blocks until it has responded. */
function compileSync(file: string): string {
  const { port, responded } = connectToWorker()
  Atomics.store(responded, 0, 0)
  port.postMessage({ file, env: { ...process.env } } satisfies CompileRequest)
  Atomics.wait(responded, 0, 0)
  const { code, warnings, error } = receiveMessageOnPort(port)!.message as CompileResponse
  for (const warning of warnings) process.stderr.write(warning)
  if (error) throw Object.assign(new CompileError('', file), error)
  return code!
}
