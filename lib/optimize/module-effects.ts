// What a module's code does when it loads, as far as the order of modules is concerned. Takes the code as it is in a chunk.
import { assertShallowScript, attempt, generatedCode, isFunction, parseScript, walk } from '../base'

const WRAPPER_CALL = /\b__(?:commonJS|esm)(?:Min)?(?:\$\d+)?\(/

/** No side effect replaces these, and most components name some, as the types of their props. */
const CONSTANT_GLOBALS = ['undefined', 'Array', 'Boolean', 'Function', 'Number', 'Object', 'String']

/** Rolldown puts CommonJS, and an ES module that is required, in a function. It runs only when an importer calls that. */
export function isWrapped(code: string): boolean {
  return WRAPPER_CALL.test(code)
}

/** Whether anything is left of the code once all that is unused has been removed. */
export function hasEffects(code: string): boolean {
  if (!code.trim()) return false
  const { minifySync } = require('rolldown/utils') as typeof import('rolldown/utils')
  // What the module imports looks like a global here.
  const compress = { treeshake: { unknownGlobalSideEffects: false } }
  const left = attempt(() => {
    // The minifier runs on this thread, whose stack is smaller than Rolldown's.
    assertShallowScript({ code: generatedCode(code), lang: 'js' }, '')
    return minifySync('module.js', code, { module: true, mangle: false, compress })
  })
  return !left || left.errors.length > 0 || left.code.trim() !== ''
}

/**
 * Whether the code reads a global or an import while it loads, as in `const locale = LOCALE`. Another module's side
 * effect may change that value. Calling a function by its name does not count.
 */
export function readsOutsideVariable(code: string): boolean {
  const parsed = attempt(() => parseScript({ code: generatedCode(code), lang: 'js' }, ''))
  if (!parsed) return true
  const declared = new Set(CONSTANT_GLOBALS)
  const read = new Set<string>()
  const notReads = new Set<unknown>()
  walk(parsed.program, true, (node) => {
    if ('id' in node && node.id?.type === 'Identifier') declared.add(node.id.name)
    if ('key' in node && 'computed' in node && !node.computed) notReads.add(node.key)
    if (node.type === 'MemberExpression' && !node.computed) notReads.add(node.property)
    if (node.type === 'CallExpression' || node.type === 'NewExpression') notReads.add(node.callee)
    if (node.type === 'Identifier' && !notReads.has(node)) read.add(node.name)
    return !isFunction(node)
  })
  return [...read].some((name) => !declared.has(name))
}
