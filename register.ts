// `node -r vueify-next/register` lets `require()` load components.
import { join } from 'node:path'
import { MessageChannel, Worker, isMainThread, receiveMessageOnPort, workerData } from 'node:worker_threads'
import { CompileError, once } from './lib/base'
import type { NodeModule } from './lib/project'
import type { Answer, Connection, Request } from './lib/register/worker'

const connect = once(() => {
  const { port1, port2 } = new MessageChannel()
  const connection: Connection = { port: port2, answered: new Int32Array(new SharedArrayBuffer(4)) }
  const options = { workerData: { vueifyNext: connection }, transferList: [port2], execArgv: [] }
  // The limit on nesting counts on a stack as large as the main thread's.
  const resourceLimits = { stackSizeMb: 8 }
  new Worker(join(__dirname, 'lib/register/worker.js'), { ...options, resourceLimits }).unref()
  port1.unref()
  return { ...connection, port: port1 }
})

/** `require` cannot wait for Less or PostCSS, so another thread compiles while this one sleeps. */
function compileSync(file: string): string {
  const { port, answered } = connect()
  Atomics.store(answered, 0, 0)
  port.postMessage({ file, env: { ...process.env } } satisfies Request)
  Atomics.wait(answered, 0, 0)
  const { code, warnings, error } = receiveMessageOnPort(port)!.message as Answer
  for (const warning of warnings) process.stderr.write(warning)
  if (error) throw Object.assign(new CompileError('', file), error)
  return code!
}

// NODE_OPTIONS loads this file in our own worker too.
if (isMainThread || !workerData?.vueifyNext) {
  process.setSourceMapsEnabled(true)
  require.extensions['.vue'] = (module, file) => (module as NodeModule)._compile(compileSync(file), file)
}
