// Quick tests of a script's text, which spare most of a package's files from being parsed.
import { generatedCode, isEsModule } from '../base'

/** A line that starts an `import` or `export` statement. */
export const MODULE_STATEMENT = /^(?:import|export)[ {]/m
const COMMON_JS_EXPORTS = /\bmodule\.exports\b|\bexports[.[]/

/** Whether a file of a package is an ES module, which Rolldown can read by itself. Most need not be parsed to tell. */
export function isEsModuleFile(text: string, file: string): boolean {
  if (!file.endsWith('.js')) return file.endsWith('.mjs')
  if (MODULE_STATEMENT.test(text) && !COMMON_JS_EXPORTS.test(text)) return true
  return isEsModule(generatedCode(text), file)
}

/** Nothing may follow in this pattern: a failure there would try every way to split the comments. */
const LEADING_COMMENTS = /^(?:\s+|\/\/.*|\/\*[^]*?\*\/)*/
const USE_STRICT = /^(['"])use strict\1;?/

const afterComments = (code: string) => code.replace(LEADING_COMMENTS, '')

/** Whether code starts with "use strict", after any comments. */
export const isStrict = (code: string): boolean => USE_STRICT.test(afterComments(code))

/** Whether a script does nothing, as one that was compiled from types alone. */
export const isEmptyScript = (code: string): boolean =>
  afterComments(afterComments(code).replace(USE_STRICT, '')) === ''
