// Lets Rolldown walk the module graph in the place of module-deps, with module-deps' resolver and transforms.
import { dirname, join, resolve } from 'node:path'
import type { Duplex } from 'node:stream'
import { callbackify } from 'node:util'
import { relativePath } from '../../base'
import { flagsOf } from './flags'
import { fieldsOf, unsupportedVersionError, walkerOf, type Walker } from './private-fields'
import { isForeignTransform, isGlobalsTransform } from './transforms'
import type { Bundler, PackageJson, ResolveCallback, RootRow, Row, Transform } from './types'

/** A file that module-deps has resolved. */
export interface ResolvedFile {
  file: string
  /** The path before symlinks were followed. */
  link: string
  manifest: PackageJson
  /** True inside node_modules, where only global transforms and those of the file's own package apply. */
  isDependency: boolean
}

const WALKER_FIELDS = [
  'options',
  'paths',
  'top',
  'resolve',
  'transforms',
  'globalTransforms',
  'getTransforms',
  '_input',
  '_isTopLevel',
] as const

/** Calls `run` in the place of module-deps' walk, and sends the rows that it returns down the pipeline. */
export function replaceWalk(bundler: Bundler, run: (walk: Walk) => Promise<Row[]>): void {
  const walker = walkerOf(bundler, 'cache', '_flush', 'push')
  const walkAll = callbackify(async () => {
    const walk = new Walk(bundler)
    const { globalTransforms } = walkerOf(bundler, 'globalTransforms')
    // Rolldown must not see shims for globals that a constant will replace.
    globalTransforms.splice(
      globalTransforms.findIndex(([transform]) => isGlobalsTransform(transform)),
      1,
    )
    return run(walk)
  })
  walker.cache = undefined
  walker._flush = () =>
    walkAll((error, rows) => {
      if (error) walker.emit('error', error)
      else for (const row of [...rows, null]) walker.push(row)
    })
}

/** The steps of module-deps (resolve, transform), for a caller that decides their order. */
export class Walk {
  readonly roots: RootRow[]
  /** Browserify's own transform, which inserts Node's globals. After `replaceWalk`, `transformsOf` leaves it out. */
  readonly insertGlobals: Transform
  readonly hasGlobalTransforms: boolean
  /** Whether `--ignore`, `--exclude` or `--external` names a path in a package. */
  readonly dropsPackageFiles: boolean

  private readonly walker: Walker<(typeof WALKER_FIELDS)[number]>

  /** For the current build, once all its transforms and roots have reached module-deps. */
  constructor(private readonly bundler: Bundler) {
    const walker = walkerOf(bundler, ...WALKER_FIELDS)
    this.walker = walker
    this.roots = walker._input.map(({ row }) => row)
    this.insertGlobals = findGlobalsTransform(walker.globalTransforms)
    this.hasGlobalTransforms = hasForeign(walker.globalTransforms)
    this.dropsPackageFiles = this.leftOutNames.flat().some((name) => /node_modules[\\/]/.test(name))
  }

  /** Returns undefined for a module that is left out of the bundle. Entries and `--require` have no importer. */
  async resolve(request: string, importer?: ResolvedFile): Promise<ResolvedFile | undefined> {
    const { walker } = this
    const { filter, postFilter, ignoreMissing, modules } = walker.options
    if (importer && filter?.(request) === false) return undefined
    const parent = importer
      ? { id: importer.file, filename: importer.file, basedir: dirname(importer.file), paths: walker.paths }
      : { ...walker.top, filename: join(dirname(resolve(walker.top.basedir, request)), '_fake.js') }

    const [error, file = '', manifest, link = file] = await new Promise<Parameters<ResolveCallback>>((done) =>
      walker.resolve(request, parent, (...result) => done(result)),
    )
    if (postFilter?.(request, file, manifest) === false) return undefined
    if (error && !ignoreMissing) throw error
    if (error) {
      walker.emit('missing', request, parent)
      return undefined
    }
    const isDependency =
      importer?.isDependency || Object.hasOwn(modules, request) || !walker._isTopLevel(link)
    return { file, link, manifest, isDependency }
  }

  /** The name under which another bundle exposes a module that this one leaves out. */
  externalNameOf(request: string, importer: string): string {
    const { _external, _extensions, _options } = fieldsOf(
      this.bundler,
      '_external',
      '_extensions',
      '_options',
    )
    const file = resolve(dirname(importer), request)
    const path = `/${relativePath(resolve(_options.basedir ?? ''), file)}`
    const names = [request, path, ..._extensions.map((extension) => path + extension)]
    return names.find((name) => _external.includes(name)) ?? (_external.includes(file) ? path : request)
  }

  /** Whether the user's local transforms apply to a file, as they do to all that is not in a package. */
  isTopLevel(file: string): boolean {
    return this.walker._isTopLevel(file)
  }

  /** The files that `--require` exposes. Complete once module-deps has resolved its roots. */
  get exposedFiles(): string[] {
    return Object.values(this.walker.options.expose)
  }

  /** What `--ignore`, `--exclude` and `--external` were given. */
  get leftOutNames(): string[][] {
    const { _ignore, _exclude, _external } = fieldsOf(this.bundler, '_ignore', '_exclude', '_external')
    return [_ignore, _exclude, _external].map((names) => [...new Set(names)])
  }

  /** Lets any module require a file by a name, as `--require` does. */
  expose(name: string, file: string): void {
    this.walker.options.expose[name] = file
    this.walker.options.modules[name] = file
  }

  /** All transforms for a module as one stream. Returns undefined if only ours would run. */
  transformsOf({ link, manifest, isDependency }: ResolvedFile): Duplex | undefined {
    const { walker } = this
    const mayBeListed =
      flagsOf(this.bundler).transformKey ?? [manifest?.browserify?.transform ?? []].flat().length
    const hasAny = mayBeListed || this.hasGlobalTransforms || (!isDependency && hasForeign(walker.transforms))
    return hasAny ? walker.getTransforms(link, manifest, { inNodeModules: isDependency }) : undefined
  }

  emit(event: string, ...values: unknown[]): void {
    this.walker.emit(event, ...values)
  }
}

function hasForeign(transforms: [unknown][]): boolean {
  return transforms.some(([transform]) => isForeignTransform(transform) && !isGlobalsTransform(transform))
}

function findGlobalsTransform(transforms: [unknown][]): Transform {
  const found = transforms.map(([transform]) => transform).find(isGlobalsTransform)
  if (!found) throw unsupportedVersionError('Browserify', 'the transform "globalTr"')
  return found
}
