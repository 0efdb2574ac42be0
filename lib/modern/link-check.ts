// Browserify has no linker, so two of a linker's checks run here after the walk: top-level await, and missing exports.
import { CompileError, formatPlace } from '../base'
import {
  afterWalk,
  compiledModulesOf,
  flagsOf,
  onEachPipeline,
  outputOf,
  type Bundler,
  type Row,
} from '../browserify'
import type { Job, Project } from '../project'
import { realPath } from '../project/fs-queries'
import { missingExports, type ModuleWithDeps } from './missing-exports'

/** The keys of a build's warnings, with the project that printed each. */
type PrintedWarnings = Map<string, Project>

export function checkLinks(bundler: Bundler): void {
  let lastWarnings: PrintedWarnings = new Map()
  async function check(rows: Row[]): Promise<void> {
    // `isShaken` is set under plugins/optimize, where Rolldown makes both checks.
    if (outputOf(bundler).isShaken) return
    await refuseAwaitInImportedModules(bundler, rows)
    const warnings = await warnOfMissingExports(bundler, rows)
    // A mistake that was fixed is reported again if it comes back.
    for (const [key, project] of lastWarnings) if (!warnings.has(key)) project.forgetWarning(key)
    lastWarnings = warnings
  }
  onEachPipeline(bundler, () => afterWalk(bundler, check))
}

/** An entry's row has the path that the user gave. All others have the real path. */
const realFileOf = ({ entry, file }: Row): string => (entry ? realPath(file) : file)

/** Only an entry can use top-level `await`, because `require` cannot wait. */
async function refuseAwaitInImportedModules(bundler: Bundler, rows: Row[]): Promise<void> {
  for (const row of rows) {
    const result = compiledModulesOf(bundler).get(realFileOf(row))
    if (!result?.compiled.isAsync) continue
    const isExported = !row.entry || row.expose || flagsOf(bundler).standalone
    // Compiling with 'refused' throws an error that points at the `await`.
    if (isExported || isReachedFromOtherEntry(row, rows))
      await result.compileAgain({ ...outputOf(bundler), topLevelAwait: 'refused' })
  }
}

/**
 * Whether another entry imports this one, directly or not, and so would have to wait for its top-level `await`. An
 * import cycle from the entry back to itself does not count.
 */
function isReachedFromOtherEntry(entry: Row, rows: Row[]): boolean {
  const entryFile = realFileOf(entry)
  const depsByFile = new Map(rows.map((row) => [realFileOf(row), Object.values(row.deps)]))
  const reached = new Set(rows.filter((row) => row.entry).map(realFileOf))
  reached.delete(entryFile)
  for (const file of reached) for (const dep of depsByFile.get(file) ?? []) if (dep) reached.add(dep)
  return reached.has(entryFile)
}

async function warnOfMissingExports(bundler: Bundler, rows: Row[]): Promise<PrintedWarnings> {
  const results = compiledModulesOf(bundler)
  const modules = new Map<string, ModuleWithDeps>()
  for (const row of rows.toSorted((a, b) => (a.file < b.file ? -1 : 1))) {
    const file = realFileOf(row)
    modules.set(file, { compiled: row.summary ?? results.get(file)?.compiled, deps: row.deps })
  }
  // Warnings are printed through a Project. Any compiled ES module's will do.
  const checked = [...modules.keys()]
    .map((file) => results.get(file))
    .find((result) => result?.compiled.links)
  const printed: PrintedWarnings = new Map()
  const warnings: CompileError[] = []
  const warn = (job: Job) => {
    for (const { reason, at } of missingExports(modules, job)) {
      const key = `${formatPlace(at)}: ${reason}`
      job.warn(reason, at, key)
      printed.set(key, checked!.project)
      warnings.push(new CompileError(reason, at))
    }
  }
  await checked?.project.run(checked.file, warn, outputOf(bundler))
  bundler.emit('vueify-warnings', warnings)
  return printed
}
