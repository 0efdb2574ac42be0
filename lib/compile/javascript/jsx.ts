import { parseScript, walk, type Script } from '../../base'
import type { Job } from '../../project'
import { vueFor } from '../vue'
import type { FoundJsx } from '../vue/types'
import { warnOfOtherJsx } from './typescript'

/** Every element has `</` or `/>`, with at most white space or comments in between. */
const MAY_CLOSE_TAG = /<\s*\/|\/\s*(?:>|\/\/|<!--|-->)/

/** Turns JSX into calls and leaves types alone. A script without JSX is returned as it is. */
export function lowerJsx(script: Script, job: Job): Script {
  const found = findJsx(script, job)
  if (found && script.lang === 'tsx') warnOfOtherJsx(script, found.start, job)
  return found ? { ...script, code: vueFor(job).compileJsx(script, found, job) } : script
}

/** Locates the first JSX element of a script. Returns undefined if it has none. */
export function findJsx(script: Script, job: Job): FoundJsx | undefined {
  // Render code is full of HTML strings, and has JSX only if the template's parser was told to allow it.
  if (script.isGenerated && !job.settings.compilerOptions?.expressionPlugins) return undefined
  if (script.lang === 'ts' || !MAY_CLOSE_TAG.test(script.code.text)) return undefined
  const result = parseScript(script, job.file)
  const isModule = result.module.hasModuleSyntax
  // This shortcut is wrong for TSX, where an element can also parse as a type assertion.
  if (script.lang !== 'tsx' && isPlainJavaScript(script.code.text, isModule)) return undefined
  let start: number | undefined
  walk(result.program, true, (node) => {
    if (node.type === 'JSXElement' || node.type === 'JSXFragment') start ??= node.start
    return start === undefined
  })
  return start === undefined ? undefined : { start, isModule }
}

/** Whether text parses with JSX turned off. A second parse costs far less than deserializing the tree. */
function isPlainJavaScript(text: string, isModule: boolean): boolean {
  const { parseSync } = require('oxc-parser') as typeof import('oxc-parser')
  return parseSync('', text, { lang: 'js', sourceType: isModule ? 'module' : 'commonjs' }).errors.length === 0
}
