// Runs a function from the `customCompilers` option.
// It may answer by callback, as in vueify, or by returning.
import { AsyncLocalStorage } from 'node:async_hooks'
import { EventEmitter } from 'node:events'
import { inspect } from 'node:util'
import { CompileError, isObject, mappedCode, messageOf, once, type Code } from '../../base'
import type { CustomCompiler, Job } from '../../project'
import { failIfUnanswered } from './timeout'
import type { BlockSource } from './types'

/**
 * The job whose custom compiler is running.
 * Dependencies reported to the global `vueify.compiler` are added to it.
 */
export const runningJob = new AsyncLocalStorage<Job>()

export async function runCustomCompiler(
  compile: CustomCompiler,
  source: BlockSource,
  job: Job,
): Promise<Code> {
  const { code, lang } = source
  const subject = `The custom compiler for "${lang}"`
  const fail = (reason: string, cause?: unknown) =>
    new CompileError(`${subject} ${reason}`, job.locate(code, 0), { cause })
  const compiler = Object.assign(new EventEmitter(), { options: job.settings })
  compiler.on('dependency', (path: string) => job.disk.depend(path))

  const answered = new Promise<unknown>((resolve, reject) => {
    let answerCount = 0
    let isSettled = false
    const rejectWith = (error: unknown): void => reject(fail(`failed: ${messageOf(error)}`, error))
    const accept = (result: unknown): void => {
      isSettled = true
      resolve(result)
    }
    const answer = (error: unknown, result?: unknown): void => {
      answerCount++
      if (isSettled) job.build.warn(fail('answered again after its first answer was used.').message)
      else if (answerCount > 1) reject(fail('answered twice. Call the callback once, or return a promise.'))
      else if (error) rejectWith(error)
      // Wait one tick, so that a second call of the callback can still fail the build.
      else setTimeout(accept, 0, result)
    }
    try {
      // vueify passed the component's path even for a `src` block.
      const returned = runningJob.run(job, () => compile(code.text, answer, compiler, job.file))
      Promise.resolve(returned).then((value) => {
        // A compiler that takes the callback may return something by accident,
        // such as a timer or a child process.
        const takesCallback = compile.length >= 2
        const isPromise = returned instanceof Promise
        const isIntended = !takesCallback || isPromise || typeof value === 'string'
        const cannotAnswerLater = !takesCallback && isPromise
        if (answerCount === 0 && (cannotAnswerLater || (isIntended && value !== undefined)))
          answer(null, value)
      }, rejectWith)
    } catch (error) {
      rejectWith(error)
    }
  })

  const result = await failIfUnanswered(answered, (when) => fail(`never answered (${when}).`))
  if (isObject(result) && typeof result.code === 'string') {
    return result.map ? mappedCode(result.code, result.map, code) : mappedByLine(result.code, code)
  }
  if (typeof result === 'string') return result === code.text ? code : mappedByLine(result, code)
  throw fail(`must answer with a string, not ${inspect(result, { depth: 0, maxStringLength: 40 })}.`)
}

/**
 * Maps a tool's output to its input by line number, for want of a source map.
 * A changed line is marked as a guess.
 */
export function mappedByLine(text: string, input: Code): Code {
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
