// Decides which files may be prebundled. All others go through Browserify one by one.
import { basename, dirname, join, sep } from 'node:path'
import { ancestors, getOrCreate, isInNodeModules, isObject, relativePath } from '../base'
import { isUnparsed, type Bundler, type Walk } from '../browserify'
import { isVirtual } from '../modern'
import { OWN_FOLDER, packageOf, type Job } from '../project'
import { pluginsOf } from '../vite-plugins'

export interface PrebundleOptions {
  /** The names of packages that are not prebundled. */
  exclude: string[]
}

/** It makes a worker from Browserify's table of modules, so it and its users need a row for each file. */
const READS_MODULE_TABLE = 'webworkify'

export class JoinableFiles {
  private readonly packageFolders = new Map<string, string | undefined>()
  private readonly verdicts = new Map<string, boolean>()
  private readonly excluded: string[]

  constructor(
    private readonly bundler: Bundler,
    private readonly walk: Walk,
    options: PrebundleOptions,
    private readonly job: Job,
  ) {
    const { optimizeDeps }: Record<string, unknown> = pluginsOf(job)?.container.state.config ?? {}
    const fromPlugins = isObject(optimizeDeps) ? [optimizeDeps.exclude ?? []].flat() : []
    this.excluded = [...options.exclude, ...fromPlugins.map(String)]
  }

  /** The folder of the package whose prebundle may hold a file. Undefined if none may. */
  packageFolderOf(file: string): string | undefined {
    if (!isInNodeModules(file) || !/\.(?:[cm]?js|json)$/.test(file)) return undefined
    if (isVirtual(file) || isUnparsed(this.bundler, file)) return undefined
    const folder = getOrCreate(this.packageFolders, dirname(file), () =>
      this.findPackageFolder(dirname(file)),
    )
    // Not memoized, because module-deps resolves the files of `--require` one after another.
    if (!folder || this.walk.exposedFiles.some((exposed) => exposed.startsWith(folder + sep)))
      return undefined
    return getOrCreate(this.verdicts, folder, () => this.isJoinable(folder)) ? folder : undefined
  }

  /** A package may hold a folder named node_modules with mere files of its own, which has no package.json. */
  private findPackageFolder(inner: string): string | undefined {
    // Browserify takes a file's transforms from the nearest package.json, which may be inside its package.
    if (hasTransforms(packageOf(inner, this.job)?.manifest ?? {})) return undefined
    const candidates = ancestors(inner).filter((folder) => nameOf(folder) !== undefined)
    return candidates.find((folder) => this.job.disk.isFile(join(folder, 'package.json'))) ?? candidates[0]
  }

  private isJoinable(folder: string): boolean {
    const { disk } = this.job
    const name = nameOf(folder)!
    const realFolder = disk.realPath(folder)
    const isAppCode = !isInNodeModules(realFolder) || this.walk.isTopLevel(join(folder, 'package.json'))
    // Tools write into folders such as node_modules/.cache while a watcher runs.
    if (isAppCode || realFolder === OWN_FOLDER || name.startsWith('.')) return false
    if (this.excluded.some((excluded) => `${excluded}/`.startsWith(`${name}/`))) return false

    const owner = packageOf(folder, this.job)
    const manifest = owner?.folder === realFolder ? owner.manifest : {}
    const { dependencies } = manifest
    const names = [name, ...Object.keys(isObject(dependencies) ? dependencies : {})]
    return !hasTransforms(manifest) && !names.includes(READS_MODULE_TABLE)
  }
}

function hasTransforms({ browserify }: Record<string, unknown>): boolean {
  return isObject(browserify) && [browserify.transform ?? []].flat().length > 0
}

/** `a` for node_modules/a, and `@a/b` for node_modules/@a/b. Undefined for any other folder. */
function nameOf(folder: string): string | undefined {
  const parent = dirname(folder)
  const modules = basename(parent).startsWith('@') ? dirname(parent) : parent
  const isPackage = basename(modules) === 'node_modules' && !basename(folder).startsWith('@')
  return isPackage ? relativePath(modules, folder) : undefined
}
