import { CompileError, placeOf, type Code } from '../../base'
import { OPAQUE } from '../languages/stylesheet'

const MAX_DEPTH = 128
/**
 * Captures an opening bracket, a closing bracket or a line's indentation.
 * Skips strings, comments and escapes.
 */
const TOKEN = new RegExp(`${OPAQUE.source}|\\\\.|([{(])|([})])|\\n([ \\t]*)(?=\\S)`, 'g')

/**
 * Rejects nesting that would overflow the stack of a CSS tool. Indentation counts too, for Sass and Stylus.
 */
export function assertShallowStyle(code: Code, file: string): void {
  const indents: number[] = []
  let brackets = 0
  for (const { 1: opens, 2: closes, 3: indent, index } of code.text.matchAll(TOKEN)) {
    if (opens) brackets++
    else if (closes && brackets > 0) brackets--
    while (indent !== undefined && indents.at(-1)! >= indent.length) indents.pop()
    if (indent) indents.push(indent.length)
    if (Math.max(brackets, indents.length) <= MAX_DEPTH) continue
    const reason = `This stylesheet is nested deeper than the limit of ${MAX_DEPTH} levels.`
    throw new CompileError(reason, placeOf(code, indent ? index + 1 : index) ?? file)
  }
}
