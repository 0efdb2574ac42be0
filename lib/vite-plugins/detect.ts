// Tells what kind of text a plugin has returned.
import { attempt, parseScript, type Code } from '../base'
import type { Job } from '../project'

export function isComponent({ text }: Code): boolean {
  return /^(?:\s|<!--[^]*?-->)*<(?:template|script|style)\b/.test(text)
}

/** Whether a plugin has made a module of the text. An import would prove nothing: some plugins prepend one to any text. */
export function hasExports(code: Code, job: Job): boolean {
  const parse = () => parseScript({ code, lang: 'js' }, job.file).module.staticExports.length > 0
  return code.text.includes('export') && Boolean(attempt(parse))
}
