// Under `plugins/modern`, checks after the walk what a linker would.
import { callbackify } from 'node:util'
import through from 'through2'
import { CompileError, formatPlace } from '../base'
import type { Project } from '../project'
import { realPath } from '../project/fs-queries'
import type { Row } from '../extract-css/injection-order'
import { missingExports, type Linked } from './missing-exports'
import * as host from '../browserify/bundler'
import type { Bundler } from '../browserify/bundler'
import { ownModulesOf } from '../browserify/compiled-modules'

/** The warnings of the last build by their keys, with the project that gave each. */
type GivenWarnings = Map<string, Project>

export function checkLinks(bundler: Bundler): void {
  let given: GivenWarnings = new Map()
  host.onEachPipeline(bundler, () => {
    const rows: (Row & { expose?: unknown })[] = []
    const collect: through.TransformFunction = (row: Row, _encoding, next) => {
      // A copy, because later stages rewrite rows in place.
      rows.push({ ...row, deps: { ...row.deps } })
      next(null, row)
    }
    const check = async () => {
      if (host.outputOf(bundler)!.isShaken) return
      await refuseAwaitedModules(bundler, rows)
      const current = await warnOfMissingExports(bundler, rows)
      for (const [key, project] of given) if (!current.has(key)) project.forgetWarning(key)
      given = current
    }
    host.addStage(bundler, 'deps', through.obj(collect, callbackify(check)))
  })
}

const fileOf = ({ entry, file }: Row): string => (entry ? realPath(file) : file)

/** Only an entry can use top-level `await`, since nothing that requires a module can wait for it. */
async function refuseAwaitedModules(bundler: Bundler, rows: (Row & { expose?: unknown })[]): Promise<void> {
  for (const row of rows) {
    const result = ownModulesOf(bundler).results.get(fileOf(row))
    if (!result?.compiled.isAsync) continue
    const isExported = !row.entry || row.expose || host.flagsOf(bundler).standalone
    // That fails, at the place of the `await`.
    if (isExported || isReachedFromOtherEntry(row, rows))
      await result.compileAgain({ ...host.outputOf(bundler)!, topLevelAwait: 'refused' })
  }
}

/** A cycle that leads back to an entry does not wait for it, but another entry would have to. */
function isReachedFromOtherEntry(entry: Row, rows: Row[]): boolean {
  const depsByFile = new Map(rows.map((row) => [fileOf(row), Object.values(row.deps)]))
  const reached = new Set(rows.filter((row) => row.entry && fileOf(row) !== fileOf(entry)).map(fileOf))
  for (const file of reached) for (const dep of depsByFile.get(file) ?? []) if (dep) reached.add(dep)
  return reached.has(fileOf(entry))
}

async function warnOfMissingExports(bundler: Bundler, rows: Row[]): Promise<GivenWarnings> {
  const { results } = ownModulesOf(bundler)
  const modules = new Map<string, Linked>()
  for (const row of rows.toSorted((a, b) => (a.file < b.file ? -1 : 1)))
    modules.set(fileOf(row), { compiled: results.get(fileOf(row))?.compiled, deps: row.deps })
  const first = [...modules.keys()].map((file) => results.get(file)).find((result) => result?.compiled.links)
  const given: GivenWarnings = new Map()
  const warnings = await first?.project.run(
    first.file,
    (job) =>
      missingExports(modules, job).map(({ reason, at }) => {
        const key = `${formatPlace(at)}: ${reason}`
        job.warn(reason, at, key)
        given.set(key, first.project)
        return new CompileError(reason, at)
      }),
    host.outputOf(bundler),
  )
  bundler.emit('vueify-warnings', warnings ?? [])
  return given
}
