// For the format `linked`: decides whether a script stays an ES module or falls back to CommonJS.
import { freeReferences, isTypeScript, parseScript, type Script } from '../../base'
import type { Job } from '../../project'
import { accessOf } from './constants'

/** Whether a script is an ES module that uses nothing of CommonJS but `require` and `module.hot`. */
export function canStayEsModule(script: Script, job: Job): boolean {
  const { text } = script.code
  const parsed = parseScript(script, job.file)
  if (!parsed.module.hasModuleSyntax) return false
  const mayAssignExports = isTypeScript(script.lang) && /\bexport\s*[=/]/.test(text)
  if (mayAssignExports && parsed.program.body.some(({ type }) => type === 'TSExportAssignment')) return false
  if (!/\b(?:module|exports)\b/.test(text)) return true
  const moduleHotStarts = new Set<number>()
  const uses = freeReferences(parsed.program, (node) => {
    if (accessOf(node)?.path === 'module.hot') moduleHotStarts.add(node.start)
  })
  return !uses.some(
    ({ name, start }) => (name === 'module' || name === 'exports') && !moduleHotStarts.has(start),
  )
}

/**
 * The job for a script that cannot stay an ES module. Its `import()` calls are still kept for code splitting.
 */
export function asCommonJs(job: Job): Job {
  return job.with({ output: { ...job.output, format: 'cjs' } })
}

/**
 * The names of the types that a script exports. TypeScript lets another module re-export them without `type`.
 */
export function exportedTypes(script: Script, job: Job): string[] {
  if (!isTypeScript(script.lang) || !/\bexport\b(?! default)/.test(script.code.text)) return []
  const entries = parseScript(script, job.file).module.staticExports.flatMap((statement) => statement.entries)
  return entries.flatMap(({ isType, exportName }) => (isType && exportName.name) || [])
}
