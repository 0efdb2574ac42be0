// Fast paths for the imports that packages make, which may be tens of thousands. The loader's resolver goes through
// all of Browserify, and takes ten times as long as these.
import { dirname } from 'node:path'
import type { TopLevelFilterExpression } from 'rolldown/filter'
import { CompileError, isInNodeModules } from '../base'
import { flagsOf } from '../browserify'
import { rulesFor } from '../modern'
import { mayMatchRelative, type Job } from '../project'
import { runResolver } from '../project/fs-queries'
import { pluginsOf } from '../vite-plugins'
import { LinkAgain } from './failures'
import { kindOfId } from './ids'
import type { ImportTarget, ModuleLoader } from './module-loader'

const RELATIVE_WITHOUT_QUERY = /^\.\.?(?:\/[^?#]*)?$/
/** Ends with the extension of a script, or has none. */
const LOOKS_LIKE_SCRIPT = /(?:\.m?js|\/[^./]*|\.)$/
const RELATIVE_REQUIRE = /\brequire\s*\(\s*['"`]\./
const MJS = /\.mjs$/

export class PackageImports {
  /** Whether a flag, a global transform or an alias may affect a relative import inside a package. */
  private readonly needsLoader: boolean
  /** At first, an import that looks like a script's is taken to find one. If one does not, each is checked. */
  private isGuessing = true
  /** Whether the running link was started while guessing. */
  private wasGuessing = true
  /** Whether the running link has a `filter`. */
  private hasFilter = false
  /** For each folder and package name, what the first such import has led to. */
  private readonly firstTargets = new Map<string, Promise<ImportTarget>>()
  private readonly rules: string

  constructor(
    private readonly loader: ModuleLoader,
    private readonly job: Job,
  ) {
    const { hasGlobalTransforms, dropsPackageFiles } = loader.walk
    this.needsLoader = hasGlobalTransforms || dropsPackageFiles || mayMatchRelative(job.settings.alias)
    this.rules = JSON.stringify(
      rulesFor('import', { browserField: flagsOf(loader.bundler).browserField }, job),
    )
  }

  /** A filter for the hook `resolveId`, with which Rolldown itself skips what `isLeftToRolldown` would give back to it. */
  filter(): TopLevelFilterExpression[] | undefined {
    this.wasGuessing = this.isGuessing
    this.hasFilter =
      this.isGuessing && !this.needsLoader && !pluginsOf(this.job)?.container.hasHook('resolveId')
    if (!this.hasFilter) return undefined
    const { and, exclude, id, importerId, not, or } =
      require('rolldown/filter') as typeof import('rolldown/filter')
    const isScript = and(id(RELATIVE_WITHOUT_QUERY), id(LOOKS_LIKE_SCRIPT), or(id(MJS), not(importerId(MJS))))
    return [exclude(and(isScript, not(importerId(/\?vueify=/))))]
  }

  /** Returns whether the running link was guessing, so that linking again may help. */
  stopGuessing(): boolean {
    this.isGuessing = false
    return this.wasGuessing
  }

  /** For a file that Rolldown has found by itself, and cannot read. */
  failureFor(file: string): Error {
    return this.stopGuessing() ? new LinkAgain() : new CompileError('This file cannot be loaded.', file)
  }

  /** For the code of a package's ES module. A `require` needs our interop, and `filter` cannot tell it from an import. */
  checkRequires(code: string): void {
    if (this.hasFilter && RELATIVE_REQUIRE.test(code) && this.stopGuessing()) throw new LinkAgain()
  }

  /** Whether an import goes from a package's ES module to a script beside it, and no plugin redirects it. */
  async isLeftToRolldown(request: string, importer: string, kind: string): Promise<boolean> {
    if (kind === 'require-call') return false
    const isFromPackage = !kindOfId(importer) && isInNodeModules(importer)
    if (this.needsLoader || !isFromPackage || !RELATIVE_WITHOUT_QUERY.test(request)) return false
    const path = this.isGuessing ? request : this.findFile(request, importer)
    const isScript = this.isGuessing ? LOOKS_LIKE_SCRIPT.test(path) : /\.m?js$/.test(path)
    // From `.mjs`, a `.js` file is likely to be CommonJS, whose default export depends on the importer.
    const isSameKind = MJS.test(path) || !MJS.test(importer)
    return isScript && isSameKind && !(await this.isTakenByPlugin(request, importer))
  }

  /** Like the loader's `resolve`. All files of a folder find the same package under a name, so it is looked for once. */
  async resolve(request: string, importer: string): Promise<ImportTarget> {
    const resolveAnew = () => this.loader.resolve(request, importer)
    if (request.startsWith('.') || !isInNodeModules(importer)) return resolveAnew()
    const key = `${dirname(importer)}\0${request}`
    const first = this.firstTargets.get(key)
    if (!first) {
      const target = resolveAnew()
      this.firstTargets.set(key, target)
      return target
    }
    // Whether a missing package is an error depends on the importer, and a plugin's answer may too.
    const target = await first.catch(() => undefined)
    const isFound = target && ('file' in target || target.isInBundle)
    const isShared = isFound && !pluginsOf(this.job)?.resolver.answeredRequests.has(request)
    return isShared && !(await this.isTakenByPlugin(request, importer)) ? target : resolveAnew()
  }

  private findFile(request: string, importer: string): string {
    return runResolver(dirname(importer), `${this.rules}\n${request}`, this.job.disk.since).path ?? ''
  }

  private async isTakenByPlugin(request: string, importer: string): Promise<boolean> {
    const plugins = pluginsOf(this.job)
    if (!plugins?.container.hasHook('resolveId')) return false
    return plugins.resolver.redirects(request, this.job.with({ file: importer }))
  }
}
