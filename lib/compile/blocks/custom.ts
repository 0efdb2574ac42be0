import { inspect } from 'node:util'
import { CompileError, attempt, generatedCode, isFunction, messageOf, getOwn, parseScript } from '../../base'
import type { Script } from '../../base'
import type { Job } from '../../project'
import { failIfUnanswered } from '../languages/timeout'
import { idOfBlock, sourceOf } from './block'
import type { SfcBlock } from './types'

/**
 * The script that a handler or a Vite plugin makes of a custom block, or none.
 * Without either, `src` is not read.
 */
export async function loadCustomBlock(block: SfcBlock, index: number, job: Job): Promise<Script[]> {
  const { tag, attrs, place } = block
  const handler = getOwn(job.settings.customBlocks, tag)
  if (!handler) return loadWithPlugins(block, index, job)
  const { code, file } = sourceOf(block, undefined, job)
  const fail = (reason: string, cause?: unknown) =>
    new CompileError(`The handler for <${tag}> ${reason}`, place, { cause })

  const callHandler = async () => {
    try {
      return await handler(code.text, { tag, attrs, file, addDependency: (path) => job.disk.depend(path) })
    } catch (error) {
      throw fail(`failed: ${messageOf(error)}`, error)
    }
  }
  const text: unknown = await failIfUnanswered(callHandler(), (when) => fail(`never answered (${when}).`))
  if (text === undefined || text === null) return []
  if (typeof text !== 'string')
    throw fail(`must return code as a string, not ${inspect(text, { depth: 0 })}.`)
  const module = isBareFunction(text, job) ? `export default ${text}` : text
  return [{ code: { text: module, origin: () => place }, lang: 'js', file }]
}

async function loadWithPlugins(block: SfcBlock, index: number, job: Job): Promise<Script[]> {
  const { plugins } = job.build
  if (!plugins) return []
  const source = sourceOf(block, undefined, job)
  const code = await plugins.customBlock(source.code, idOfBlock(block, index, source), job)
  return code ? [{ code, lang: 'js', file: source.file }] : []
}

/** Whether a handler returned just a function expression, which is short for a module that exports it. */
function isBareFunction(text: string, job: Job): boolean {
  const code = generatedCode(`(${text.replace(/;\s*$/, '')}\n)`)
  const [statement, ...others] = attempt(() => parseScript({ code, lang: 'js' }, job.file).program.body) ?? []
  return others.length === 0 && statement?.type === 'ExpressionStatement' && isFunction(statement.expression)
}
