import { AsyncLocalStorage } from 'node:async_hooks'
import { EventEmitter } from 'node:events'
import { inspect } from 'node:util'
import { CompileError, isObject, mapped, messageOf, once, type Code } from '../../base'
import type { CustomCompiler, Job } from '../../project'
import type { Source } from './types'

const PATIENCE_SECONDS = 30

/** The job whose custom compiler is running, for one that reports files to the process-wide compiler object. */
export const runningJob = new AsyncLocalStorage<Job>()

export async function runCustomCompiler(compile: CustomCompiler, source: Source, job: Job): Promise<Code> {
  const { code, lang } = source
  const subject = `The custom compiler for "${lang}"`
  const fail = (reason: string, cause?: unknown) =>
    new CompileError(`${subject} ${reason}`, job.locate(code, 0), { cause })
  const compiler = Object.assign(new EventEmitter(), { options: job.settings })
  compiler.on('dependency', (path: string) => job.disk.depend(path))

  const answered = new Promise<unknown>((resolve, reject) => {
    let answers = 0
    let settled = false
    const throwOut = (error: unknown): void => reject(fail(`failed: ${messageOf(error)}`, error))
    const accept = (result: unknown): void => {
      settled = true
      resolve(result)
    }
    const answer = (error: unknown, result?: unknown): void => {
      answers++
      if (settled) job.build.warn(fail('answered again after its first answer was used.').message)
      else if (answers > 1) reject(fail('answered twice. Call the callback once, or return a promise.'))
      else if (error) throwOut(error)
      // After a turn of the event loop, in which a second answer can still fail the build.
      else setTimeout(accept, 0, result)
    }
    try {
      // vueify passed the component's path even for a `src` block.
      const returned = runningJob.run(job, () => compile(code.text, answer, compiler, job.file))
      Promise.resolve(returned).then((value) => {
        // Beside a callback, a return value may be an accident, such as a timer or a child process.
        const isAnswer = compile.length < 2 || returned instanceof Promise || typeof value === 'string'
        const isFinal = compile.length < 2 && returned instanceof Promise
        if (answers === 0 && (isFinal || (isAnswer && value !== undefined))) answer(null, value)
      }, throwOut)
    } catch (error) {
      throwOut(error)
    }
  })

  const result = await orSilence(answered, (when) => fail(`never answered (${when}).`))
  if (isObject(result) && typeof result.code === 'string') {
    return result.map ? mapped(result.code, result.map, code) : lineForLine(result.code, code)
  }
  if (typeof result === 'string') return result === code.text ? code : lineForLine(result, code)
  throw fail(`must answer with a string, not ${inspect(result, { depth: 0, maxStringLength: 40 })}.`)
}

/** Without a source map, the best guess is that lines correspond. A line that is unchanged confirms it. */
export function lineForLine(text: string, input: Code): Code {
  const lines = once(() => ({ before: input.text.split('\n'), after: text.split('\n') }))
  return {
    text,
    origin({ line, column }) {
      const { before, after } = lines()
      if (before[line - 1] === after[line - 1]) return input.origin({ line, column })
      const place = input.origin({ line: Math.min(line, before.length), column: 0 })
      return place && { ...place, isGuess: true }
    },
  }
}

const waiting = new Set<() => void>()

function giveUpWaiting(): void {
  for (const giveUp of waiting) giveUp()
}

/** Fails when a user's promise can no longer settle, where Node would exit with code 0 and no bundle. */
export async function orSilence<T>(answer: Promise<T> | T, failure: (when: string) => Error): Promise<T> {
  let timer: NodeJS.Timeout | undefined
  let giveUp = (): void => {}
  const silence = new Promise<never>((_resolve, reject) => {
    giveUp = () => reject(failure('nothing else was left to wait for'))
    const timeOut = () => reject(failure(`waited ${PATIENCE_SECONDS} seconds`))
    timer = setTimeout(timeOut, PATIENCE_SECONDS * 1000).unref()
  })
  waiting.add(giveUp)
  if (waiting.size === 1) process.on('beforeExit', giveUpWaiting)
  try {
    return await Promise.race([answer, silence])
  } finally {
    clearTimeout(timer)
    waiting.delete(giveUp)
    if (waiting.size === 0) process.off('beforeExit', giveUpWaiting)
  }
}
