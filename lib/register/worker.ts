import { workerData, type MessagePort } from 'node:worker_threads'
import type { CompileError } from '../base'

export interface Connection {
  port: MessagePort
  /** Set to 1 once an answer is on the port. */
  answered: Int32Array
}

export interface Request {
  file: string
  env: NodeJS.ProcessEnv
}

export interface Answer {
  code?: string
  /** The fields of a CompileError. */
  error?: Partial<CompileError>
  warnings: string[]
}

const { port, answered } = workerData.vueifyNext as Connection
const warnings: string[] = []
let isAsked = false

// A worker's stderr goes through the main thread, which may throw or exit before it passes that on.
process.stderr.write = (text: string | Uint8Array) => warnings.push(String(text)) > 0

function answer(result: Omit<Answer, 'warnings'>): void {
  if (!isAsked) return
  isAsked = false
  port.ref()
  port.postMessage({ ...result, warnings: warnings.splice(0) } satisfies Answer)
  Atomics.store(answered, 0, 1)
  Atomics.notify(answered, 0)
}

function fail(error: unknown): void {
  // Posting an error as it is would lose its own fields.
  const { message = String(error), stack, reason, frame, ...fields } = Object(error) as CompileError
  const { file, line, column, dependencies } = fields
  answer({ error: { message, stack, file, line, column, reason, frame, dependencies } })
}

// The main thread sleeps until we answer, so nothing may end this one in silence.
process.on('uncaughtException', fail)
process.on('exit', () => fail(new Error('The thread that compiles components has exited.')))

let compile: ((file: string) => Promise<string>) | undefined

function load(): NonNullable<typeof compile> {
  const { Project, compileWithCache } = require('../project') as typeof import('../project')
  const { compileComponent, withInlineMap } =
    require('../compile/component') as typeof import('../compile/component')
  const project = new Project({ debug: true, layers: () => [{ hot: false }] })
  return (file) =>
    project.run(file, async (job) =>
      withInlineMap(await compileWithCache(compileComponent, job.disk.readBytes(file), job)),
    )
}

port.on('message', ({ file, env }: Request) => {
  isAsked = true
  // So that a custom compiler that never answers is noticed as soon as nothing else is pending.
  port.unref()
  for (const name of Object.keys(process.env)) if (!(name in env)) delete process.env[name]
  Object.assign(process.env, env)
  compile ??= load()
  compile(file).then((code) => answer({ code }), fail)
})
