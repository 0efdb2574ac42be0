// The `vueify-migrate` command: finds what keeps an old vueify project from building,
// and fixes what can be fixed in package.json. It never runs the project's code.
// Read project.ts next, for what is known about a project, and then rules/index.ts, which lists the rules.
// examine.ts runs them, checks/ compiles the sources, and report.ts prints what both have found.
import { CompileError } from '../base'
import { writeAtomically } from '../project/write'
import { checkSources } from './checks'
import { examine } from './examine'
import { LegacyProject } from './project'
import { formatReport, isCertain } from './report'

/** Examines the project in `folder`. With `write`, also saves the fixes to its package.json. */
export async function migrate(
  folder: string,
  { write }: { write: boolean },
): Promise<{ report: string; hasWorkLeft: boolean }> {
  const project = new LegacyProject(folder)
  const examination = examine(project)
  const sources = await checkSources(project)
  if (write && examination.edits.length > 0) {
    const { path, content } = project.manifest
    CompileError.at(path, () => writeAtomically(path, content), 'Cannot write this file: ')
  }
  return {
    report: formatReport(project, examination, sources, write),
    hasWorkLeft:
      sources.faults.some(isCertain) || examination.results.some(({ state }) => !write || state === 'manual'),
  }
}
