// Gives Rolldown the files of one package, and makes every other module an external.
import { readFileSync } from 'node:fs'
import { getOrCreate, relativePath } from '../base'
import type { Bundler, ResolvedFile, Walk } from '../browserify'
import type { CompiledModule } from '../compile/component'
import { modernBundlerOf } from '../modern'
import type { Job } from '../project'
import { isEsModuleFile, type ImportTarget, type ModuleLoader } from '../rolldown'
import type { External, PrebundleContext } from './types'

/** The name under which a prebundle requires a file of the bundle. */
export function externalNameOf(file: string, job: Job): string {
  return `/${relativePath(job.build.basedir, file)}`
}

/** Resolves an import of a package's file as Browserify would. Undefined if the module is left out of the bundle. */
export function resolveFromPackage(
  request: string,
  importer: string,
  walk: Walk,
): Promise<ResolvedFile | undefined> {
  return walk.resolve(request, { file: importer, link: importer, manifest: {}, isDependency: true })
}

export class PackageLoader implements ModuleLoader {
  readonly bundler: Bundler
  readonly walk: Walk
  readonly externals = new Map<string, External>()
  /** The files of the externals that are in the bundle, by name. */
  readonly externalFiles = new Map<string, ResolvedFile>()
  private readonly modules = new Map<string, Promise<CompiledModule | undefined>>()

  /** `onText` is called with each file that is not left to Rolldown. */
  constructor(
    private readonly folder: string,
    private readonly context: PrebundleContext,
    private readonly job: Job,
    private readonly onText: (text: string) => void,
  ) {
    this.bundler = context.bundler
    this.walk = context.walk
  }

  async resolve(request: string, importer: string): Promise<ImportTarget> {
    const found = await resolveFromPackage(request, importer, this.walk)
    if (found && this.context.joinable.packageFolderOf(found.file) === this.folder)
      return { file: found.file }
    const externalName = found
      ? externalNameOf(found.file, this.job)
      : this.walk.externalNameOf(request, importer)
    const isInBundle = Boolean(found)
    this.externals.set(externalName, { request, importer: relativePath(this.folder, importer), isInBundle })
    if (found) this.externalFiles.set(externalName, found)
    return { externalName, isInBundle }
  }

  load(file: string): Promise<CompiledModule | undefined> {
    return getOrCreate(this.modules, file, () => this.compile(file))
  }

  private async compile(file: string): Promise<CompiledModule | undefined> {
    const { output, settings } = this.job
    const content = readFileSync(file)
    const text = content.toString()
    if (isEsModuleFile(text, file)) return undefined
    if (file.endsWith('.json')) return { code: text.replace(/^\uFEFF/, ''), styles: [], stylesFirst: false }
    this.onText(text)
    const job = this.job.with({
      file,
      output: { ...output, format: 'linked', isForLinker: true },
      // The prebundle is cached as a whole.
      settings: { ...settings, cache: false, dependencyCache: undefined },
    })
    return modernBundlerOf(this.bundler)!.compile(content, job)
  }
}
