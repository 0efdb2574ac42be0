// Fast paths for the imports that packages make, which may be tens of thousands. The loader's resolver goes through
// all of Browserify, and takes ten times as long as these.
import { dirname } from 'node:path'
import { isInNodeModules } from '../base'
import { flagsOf } from '../browserify'
import { rulesFor } from '../modern'
import { mayMatchRelative, type Job } from '../project'
import { runResolver } from '../project/fs-queries'
import { pluginsOf } from '../vite-plugins'
import { kindOfId } from './ids'
import type { ImportTarget, ModuleLoader } from './module-loader'

const RELATIVE_WITHOUT_QUERY = /^\.\.?(?:\/[^?#]*)?$/

export class PackageImports {
  /** Whether a flag, a global transform or an alias may affect a relative import inside a package. */
  readonly needsLoader: boolean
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

  /** Whether an import goes from a package's ES module to a script beside it, and no plugin redirects it. */
  async isLeftToRolldown(request: string, importer: string): Promise<boolean> {
    const isFromPackage = !kindOfId(importer) && isInNodeModules(importer)
    if (this.needsLoader || !isFromPackage || !RELATIVE_WITHOUT_QUERY.test(request)) return false
    const { path = '' } = runResolver(dirname(importer), `${this.rules}\n${request}`, this.job.disk.since)
    // From `.mjs`, a `.js` file is likely to be CommonJS, whose default export depends on the importer.
    const isScript = path.endsWith('.mjs') || (path.endsWith('.js') && !importer.endsWith('.mjs'))
    return isScript && !(await this.isTakenByPlugin(request, importer))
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

  private async isTakenByPlugin(request: string, importer: string): Promise<boolean> {
    const plugins = pluginsOf(this.job)
    if (!plugins?.container.hasHook('resolveId')) return false
    return plugins.resolver.redirects(request, this.job.with({ file: importer }))
  }
}
