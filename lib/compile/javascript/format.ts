import { freeReferences, isTypeScript, parseScript, type Script } from '../../base'
import type { Job } from '../../project'
import { accessOf } from './constants'

/** Whether a script has nothing of CommonJS but `require` and `module.hot`, which a linker can take as they are. */
export function canStayEsModule(script: Script, job: Job): boolean {
  const { text } = script.code
  const parsed = parseScript(script, job.file)
  if (!parsed.module.hasModuleSyntax) return false
  const mayAssignExports = isTypeScript(script.lang) && /\bexport\s*[=/]/.test(text)
  if (mayAssignExports && parsed.program.body.some(({ type }) => type === 'TSExportAssignment')) return false
  if (!/\b(?:module|exports)\b/.test(text)) return true
  const hot = new Set<number>()
  const uses = freeReferences(parsed.program, (node) => {
    if (accessOf(node)?.path === 'module.hot') hot.add(node.start)
  })
  return !uses.some(({ name, start }) => (name === 'module' || name === 'exports') && !hot.has(start))
}

/** For a script that cannot stay an ES module. The linker still splits the bundle at its `import()` calls. */
export function asCommonJs(job: Job): Job {
  return job.with({ output: { ...job.output, format: 'cjs' } })
}

/** Another module may pass one of these on without saying that it is a type, which TypeScript allows. */
export function exportedTypes(script: Script, job: Job): string[] {
  if (!isTypeScript(script.lang) || !/\bexport\b(?! default)/.test(script.code.text)) return []
  const entries = parseScript(script, job.file).module.staticExports.flatMap((statement) => statement.entries)
  return entries.flatMap(({ isType, exportName }) => (isType && exportName.name) || [])
}
