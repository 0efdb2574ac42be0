// Starts the worker, and reports its end. The calling thread cannot see that end while it is blocked,
// and a worker that runs out of memory cannot report its own.
import { join } from 'node:path'
import { Worker, workerData } from 'node:worker_threads'
import { STATE, type SupervisorData } from './messages'

/** The limit on how deeply a script may be nested (base/nesting.ts) assumes a stack as large as the main thread's. */
const WORKER_STACK_MB = 8

const { channel, exitPort } = workerData.vueifyNext as SupervisorData
let cause = ''

process.on('uncaughtException', (error) => (cause = error.message))
process.on('exit', () => {
  exitPort.postMessage(cause)
  Atomics.store(channel.state, 0, STATE.exited)
  Atomics.notify(channel.state, 0)
})

new Worker(join(__dirname, 'worker.js'), {
  workerData: { vueifyNext: channel },
  transferList: [channel.port],
  execArgv: [],
  resourceLimits: { stackSizeMb: WORKER_STACK_MB },
})
  .on('error', (error) => (cause = error.message))
  .on('exit', () => process.exit())
