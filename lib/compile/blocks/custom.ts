import { inspect } from 'node:util'
import { CompileError, attempt, generated, isFunction, messageOf, own, parseScript } from '../../base'
import type { Script } from '../../base'
import type { Job } from '../../build'
import { orSilence } from '../languages/custom'
import { sourceOf, type Block } from './block'

/** The code that a block's handler returns. A block without a handler is not even read. */
export async function loadCustomBlock(block: Block, job: Job): Promise<Script[]> {
  const { tag, attrs, place } = block
  const handler = own(job.settings.customBlocks, tag)
  if (!handler) return []
  const { code, file } = sourceOf(block, undefined, job)
  const fail = (reason: string, cause?: unknown) =>
    new CompileError(`The handler for <${tag}> ${reason}`, place, { cause })

  const ask = async () => {
    try {
      return await handler(code.text, { tag, attrs, file, addDependency: (path) => job.disk.depend(path) })
    } catch (error) {
      throw fail(`failed: ${messageOf(error)}`, error)
    }
  }
  const text: unknown = await orSilence(ask(), (when) => fail(`never answered (${when}).`))
  if (text === undefined || text === null) return []
  if (typeof text !== 'string')
    throw fail(`must return code as a string, not ${inspect(text, { depth: 0 })}.`)
  const module = isBareFunction(text, job) ? `export default ${text}` : text
  return [{ code: { text: module, origin: () => place }, lang: 'js', file }]
}

function isBareFunction(text: string, job: Job): boolean {
  const code = generated(`(${text.replace(/;\s*$/, '')}\n)`)
  const [statement, ...others] = attempt(() => parseScript({ code, lang: 'js' }, job.file).program.body) ?? []
  return others.length === 0 && statement?.type === 'ExpressionStatement' && isFunction(statement.expression)
}
