import { CompileError, assertShallowScript, slice, type Code } from '../../base'
import type { Job } from '../../project'
import { preprocess } from '../languages'
import { sourceOf } from './block'
import type { SfcBlock, Template } from './types'

const MAX_DEPTH = 512
/** The render code of a deeper template is flattened. */
const SHALLOW_DEPTH = 32

export async function loadTemplate(block: SfcBlock | undefined, job: Job): Promise<Template | undefined> {
  if (!block) return undefined
  const source = sourceOf(block, 'template', job)
  const html = await preprocess('template', source, job)
  const isDeep = measureDepth(html, 'template', job) > SHALLOW_DEPTH
  return { html, functional: 'functional' in block.attrs, keepsComments: 'comments' in block.attrs, isDeep }
}

/** Captures the value of a directive in either kind of quotes, or the inside of `{{ }}`. */
const EXPRESSION = /\s(?:v-|[:@#])[^\s=]*=(?:"([^"]*)"|'([^']*)')|\{\{([^]*?)\}\}/dg

/**
 * Runs `compile`.
 * A stack overflow in Vue has no place, so this finds the template expression that is too deep.
 */
export function withPlaceOfOverflow<T>(template: Template | undefined, job: Job, compile: () => T): T {
  try {
    return compile()
  } catch (error) {
    const { line, reason } = CompileError.from(error, job.file)
    if (!template || line || !/nested (?:too deeply|or chained)/.test(reason)) throw error
    for (const { indices } of template.html.text.matchAll(EXPRESSION)) {
      const [start, end] = indices![1] ?? indices![2] ?? indices![3]
      assertShallowScript({ code: slice(template.html, start, end), lang: 'ts' }, job.file)
    }
    throw error
  }
}

/**
 * A comment, a raw-text element or a tag. For a tag, captures the slash of an end tag (2) and the name (3).
 * Each alternative runs to the end of the text if it is not closed, which keeps the scan linear.
 */
const MARKUP =
  /<!--[^]*?(?:-->|$)|<(script|style|textarea)(?=[\s>])[^]*?(?:<\/\1|$)|<(\/?)([a-z][^\s/>]*)(?:"[^"]*"?|'[^']*'?|[^>"']+)*>?/gi
const NEEDS_NO_END_TAG = /^(?:area|base|br|col|embed|hr|img|input|link|meta|param|source|track|wbr)$/i

/**
 * How deeply a template nests.
 * Throws beyond the limit: call it before Vue, which overflows or slows down with depth.
 */
export function measureDepth(code: Code, input: 'component' | 'template', job: Job): number {
  const open = input === 'template' ? ['template'] : []
  let deepest = 0
  for (const { 0: markup, 2: isEnd, 3: tag, index } of code.text.matchAll(MARKUP)) {
    if (!tag || (open.length === 0 && tag.toLowerCase() !== 'template')) continue
    if (isEnd) {
      const start = open.lastIndexOf(tag)
      if (start >= 0) open.length = start
    } else if (!markup.endsWith('/>') && !NEEDS_NO_END_TAG.test(tag)) {
      deepest = Math.max(deepest, open.length)
      open.push(tag)
      if (deepest <= MAX_DEPTH) continue
      const reason = `This template is nested deeper than the limit of ${MAX_DEPTH} levels.`
      throw new CompileError(reason, job.locate(code, index))
    }
  }
  return deepest
}
