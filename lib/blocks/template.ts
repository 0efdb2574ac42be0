import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { isMainThread } from 'node:worker_threads'
import { CompileError } from '../error'
import type { Job } from '../job'
import { preprocess } from '../languages'
import type { Code } from '../text/code'
import { once } from '../util'
import { sourceOf } from './block'
import type { Block } from './block'

export interface Template {
  html: Code
  functional: boolean
}

export async function loadTemplate(block: Block | undefined, job: Job): Promise<Template | undefined> {
  if (!block) return undefined
  const source = sourceOf(block, 'template', job)
  const html = await preprocess('template', source, job)
  if (html !== block.code) assertNotTooDeep(html, 'template', job)
  return { html, functional: block.attrs.functional !== undefined }
}

const MAX_DEPTH = 512
const DEPTH_FOR_DEFAULT_STACK = 64

// Each alternative runs to the end of the text if it is not closed, which keeps the scan linear.
const MARKUP =
  /<!--[^]*?(?:-->|$)|<(script|style|textarea)(?=[\s>])[^]*?(?:<\/\1|$)|<(\/?)([a-z][^\s/>]*)(?:"[^"]*"?|'[^']*'?|[^>"']+)*>?/gi
const NEEDS_NO_END_TAG = /^(?:area|base|br|col|embed|hr|img|input|link|meta|param|source|track|wbr)$/i

/** Vue's compilers recurse, and its parsers slow down with depth, so this is checked before either runs. */
export function assertNotTooDeep(code: Code, of: 'component' | 'template', job: Job): void {
  const open = of === 'template' ? ['template'] : []
  for (const { 0: markup, 2: isEnd, 3: tag, index } of code.text.matchAll(MARKUP)) {
    if (!tag || (open.length === 0 && tag.toLowerCase() !== 'template')) continue
    if (isEnd) {
      const start = open.lastIndexOf(tag)
      if (start >= 0) open.length = start
    } else if (!markup.endsWith('/>') && !NEEDS_NO_END_TAG.test(tag)) {
      const depth = open.push(tag) - 1
      if (depth === DEPTH_FOR_DEFAULT_STACK) enlargeStack()
      if (depth <= MAX_DEPTH) continue
      const reason = `This template is nested deeper than the limit of ${MAX_DEPTH} levels.`
      throw new CompileError(reason, job.locate(code, index))
    }
  }
}

/** Render code nests as its template does, and both Vue and Browserify parse it by recursion. */
const enlargeStack = once(() => {
  if (!isMainThread || process.execArgv.some((flag) => /^--stack[-_]size/.test(flag))) return
  // In KB: half of what the system gives Node's main thread. V8 applies it when it next enters a context.
  setFlagsFromString('--stack-size=4000')
  runInNewContext('')
})
