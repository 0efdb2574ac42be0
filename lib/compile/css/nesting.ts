import { CompileError, placeOf, type Code } from '../../base'
import { OPAQUE } from '../languages/stylesheet'

const MAX_DEPTH = 128
const TOKEN = new RegExp(`${OPAQUE.source}|\\\\.|([{(])|([})])|\\n([ \\t]*)(?=\\S)`, 'g')

/** Every tool for stylesheets recurses. Blocks may be made by indentation, so that counts as brackets do. */
export function assertShallowStyle(code: Code, file: string): void {
  const indents: number[] = []
  let brackets = 0
  for (const { 1: opens, 2: closes, 3: indent, index } of code.text.matchAll(TOKEN)) {
    brackets = Math.max(brackets + (opens ? 1 : closes ? -1 : 0), 0)
    while (indent !== undefined && indents.at(-1)! >= indent.length) indents.pop()
    if (indent) indents.push(indent.length)
    if (Math.max(brackets, indents.length) <= MAX_DEPTH) continue
    const reason = `This stylesheet is nested deeper than the limit of ${MAX_DEPTH} levels.`
    throw new CompileError(reason, placeOf(code, indent ? index + 1 : index) ?? file)
  }
}
