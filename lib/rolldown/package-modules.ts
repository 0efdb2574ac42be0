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
