// Finds and loads modules for Rolldown, with Browserify's resolver, its flags and the user's transforms.
import { readFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { INLINE_MAP, attempt, getOrCreate, isInNodeModules, type SourceMap } from '../base'
import { findPackage, type Job, type Output } from '../project'
import {
  bundlerWatcherOf,
  compiledModulesOf,
  flagsOf,
  hasForeignDepsStream,
  isUnparsed,
  runTransform,
} from '../browserify'
import type {
  Bundler,
  CompilingStream,
  ModuleRecord,
  ResolvedFile,
  RootRow,
  Row,
  StreamResult,
  Walk,
} from '../browserify'
import { withInlineMap, type CompiledModule } from '../compile/component'
import { isVirtual, type ModernBundler } from '../modern'
import { isEsModuleFile, type ImportTarget, type ModuleLoader } from '../rolldown'
import { warnOfLostChunks } from './lost-chunks'

/** The modules that Browserify was asked to bundle. */
export interface Roots {
  entries: string[]
  /** From `--require`, by the names that other bundles use. */
  exposed: Map<string, string>
  /** From `--standalone`. */
  standalone?: { name: string; file: string }
}

interface LoadedModule {
  /** Undefined for a package's ES module, which Rolldown reads by itself. */
  compiled?: CompiledModule
  /** Set if `compiled` is our transform's output, and no later transform has changed it. */
  result?: StreamResult
}

/** Under a watcher, what earlier builds have loaded. */
const loadedEarlier = new WeakMap<ModuleRecord, LoadedModule>()

export class Loader implements ModuleLoader {
  private readonly resolved = new Map<string, ResolvedFile>()
  private readonly rows = new Map<string, Row>()
  private readonly modules = new Map<string, Promise<LoadedModule>>()
  private readonly sentToPipeline = new Map<string, CompiledModule>()
  /** For each importer and request that is left out, the name under which another bundle exposes the module. */
  private readonly externalNames = new Map<string, Map<string, string>>()
  private readonly packages = new Set<string | undefined>()
  /** What to compile a module to if it goes straight to Rolldown. A later transform would need CommonJS. */
  private readonly output: Output

  constructor(
    readonly bundler: Bundler,
    readonly walk: Walk,
    private readonly modern: ModernBundler,
    private readonly job: Job,
    private readonly onLoad: (count: number) => void,
  ) {
    this.output = { ...job.output, format: 'linked', isForLinker: true }
  }

  async findRoots(): Promise<Roots> {
    const found: RootRow[] = []
    for (const root of this.walk.roots) {
      const module =
        root.source === undefined ? await this.walk.resolve(root.file) : this.asProjectFile(root.file)
      if (!module) continue
      const row = this.add(module)
      if (root.source !== undefined) row.source = root.source
      if (root.entry) Object.assign(row, { entry: true, order: root.order })
      if (root.expose) Object.assign(row, { id: root.id, expose: root.expose })
      if (root.expose) this.walk.expose(root.expose, module.file)
      found.push({ ...root, file: module.file })
    }
    const entries = found.filter(({ entry }) => entry).sort((a, b) => a.order! - b.order!)
    const { standalone: name } = flagsOf(this.bundler)
    // With `--standalone`, Browserify exports the root whose id sorts last.
    const last = found.toSorted((a, b) => (a.id! < b.id! ? -1 : 1)).at(-1)
    return {
      entries: [...new Set(entries.map(({ file }) => file))],
      exposed: new Map(found.flatMap(({ expose, file }) => (expose ? [[expose, file]] : []))),
      standalone: name && last ? { name, file: last.file } : undefined,
    }
  }

  /** Adds a script of the page, which is not among Browserify's entries. */
  async addScript(file: string): Promise<void> {
    this.add((isVirtual(file) ? undefined : await this.walk.resolve(file)) ?? this.asProjectFile(file))
  }

  /** Returns the file or, for a module that is left out, the name under which another bundle may expose it. */
  async resolve(request: string, importer: string): Promise<ImportTarget> {
    // A chunk that a plugin emits has no importer.
    if (!importer) return this.resolve(request, join(this.job.build.root, 'index.html'))
    const from = this.resolved.get(importer) ?? { ...this.asProjectFile(importer), isDependency: true }
    const isLeftOut = isUnparsed(this.bundler, importer) && !request.startsWith(importer)
    const module = isLeftOut ? undefined : await this.walk.resolve(request, from)
    const row = this.rows.get(importer)
    if (row) row.deps[request] = module?.file ?? false
    if (module) return { file: this.add(module).file }
    const names = getOrCreate(this.externalNames, importer, () => new Map<string, string>())
    return { externalName: getOrCreate(names, request, () => this.walk.externalNameOf(request, importer)) }
  }

  /** Returns undefined for a package's ES module, which Rolldown reads by itself. */
  async load(file: string): Promise<CompiledModule | undefined> {
    return (await getOrCreate(this.modules, file, () => this.loadOrReuse(file))).compiled
  }

  /** Compiles a loaded file again with a source map. Returns undefined if another transform has changed it. */
  async loadWithMap(file: string): Promise<CompiledModule | undefined> {
    return (await this.modules.get(file))?.result?.compileAgain(this.output, true)
  }

  /** Browserify's rows for the loaded files. If another plugin reads them, they hold the CommonJS that it expects. */
  async loadedRows(): Promise<Row[]> {
    const isRead = hasForeignDepsStream(this.bundler)
    const rows = [...this.modules.keys()].sort().map(async (file) => {
      const { compiled, result } = await this.modules.get(file)!
      const forPipeline = (isRead && (await result?.compileAgain(this.job.output))) || compiled
      if (forPipeline) this.sentToPipeline.set(file, forPipeline)
      const { deps, ...row } = this.rows.get(file)!
      return { ...row, deps: { ...deps }, source: forPipeline?.code ?? '' }
    })
    return Promise.all(rows)
  }

  /** Takes over what other plugins have changed in the rows since the walk. Returns whether anything has changed. */
  applyChangedRows(rows: Map<string, Row>): boolean {
    const hasNewSources = this.applySources(rows)
    const hasNewNames = this.applyExternalNames(rows)
    return hasNewSources || hasNewNames
  }

  /** `external(otherBundler)` puts that bundler's names into the rows. */
  private applyExternalNames(rows: Map<string, Row>): boolean {
    let isChanged = false
    for (const [importer, names] of this.externalNames) {
      for (const [request, name] of names) {
        const given = String(rows.get(importer)?.deps[request] || name)
        isChanged ||= given !== name
        names.set(request, given)
      }
    }
    return isChanged
  }

  private applySources(rows: Map<string, Row>): boolean {
    const changed = [...this.sentToPipeline].filter(
      ([file, { code }]) => (rows.get(file)?.source ?? code) !== code,
    )
    for (const [file, before] of changed) {
      const compiled = { ...before, ...this.splitInlineMap(rows.get(file)!.source, file) }
      this.modules.set(file, Promise.resolve({ compiled }))
    }
    return changed.length > 0
  }

  private asProjectFile(file: string): ResolvedFile {
    return { file, link: file, manifest: {}, isDependency: false }
  }

  /** Records a resolved file, emits Browserify's "package" event for a new package, and returns the file's row. */
  private add(module: ResolvedFile): Row {
    const { file, manifest } = module
    if (manifest?.__dirname && !this.packages.has(manifest.__dirname)) this.walk.emit('package', manifest)
    this.packages.add(manifest?.__dirname)
    if (!this.resolved.has(file)) this.resolved.set(file, module)
    return getOrCreate(this.rows, file, () => ({ id: file, file, deps: {} }) as Row)
  }

  /** Under a watcher, a module is reused for as long as its record is current. */
  private async loadOrReuse(file: string): Promise<LoadedModule> {
    const watcher = bundlerWatcherOf(this.bundler)
    const current = watcher.records.get(file)
    // Nothing is reused with Rollup plugins, because they may emit files or collect data as they transform.
    const earlier = current && !this.job.build.plugins && loadedEarlier.get(current)
    if (earlier && watcher.tryToReuse(current)) return earlier

    if (flagsOf(this.bundler).cache) watcher.records.beforeRead(file)
    this.walk.emit('file', file, file)
    const module = await this.loadAfresh(this.resolved.get(file)!)
    this.onLoad(this.modules.size)
    const record = watcher.records.get(file)
    if (record) {
      loadedEarlier.set(record, module)
      // Our rows would be of no use to another bundler that shares the cache.
      watcher.makePrivate(record)
    }
    return module
  }

  private async loadAfresh(module: ResolvedFile): Promise<LoadedModule> {
    const { file, link } = module
    const { fileCache } = flagsOf(this.bundler)
    const given = this.rows.get(file)!.source ?? fileCache?.[file] ?? (isVirtual(file) ? '\n' : undefined)
    const content = given ?? readFileSync(file)
    if (this.isLeftToRolldown(module, content)) return {}

    const results = compiledModulesOf(this.bundler)
    results.delete(file)
    const transforms = this.walk.transformsOf(module)
    const stream = transforms ?? this.modern.createTransform(link)
    if (!transforms) {
      this.walk.emit('transform', stream, link)
      Object.assign(stream, { finalOutput: this.output } satisfies Partial<CompilingStream>)
    }
    const text = await runTransform(stream, content)
    const result = results.get(file)
    if (result && !transforms) return { compiled: result.compiled, result }
    if (result && text === withInlineMap(result.compiled)) {
      const compiled = await result.compileAgain(this.output)
      await warnOfLostChunks({ file, source: content, code: compiled.code }, this.job)
      return { compiled, result }
    }
    const compileAsEsModule = result && (() => result.compileAgain(this.output))
    await warnOfLostChunks({ file, source: content, code: text, compileAsEsModule }, this.job)
    if (result && isInNodeModules(file) && isEsModuleFile(content.toString(), file))
      this.job.warn(
        'It is not shaken, nor is any other ES module that a transform changes.',
        file,
        'not shaken',
      )
    return {
      compiled: { styles: [], stylesFirst: false, ...result?.compiled, ...this.splitInlineMap(text, file) },
    }
  }

  /**
   * Whether a file is a package's ES module that needs no transform, so that Rolldown can read it by itself. envify
   * and vueify in the package's `browserify.transform` do not count: we replace `process.env.NODE_ENV` and compile
   * components without them.
   */
  private isLeftToRolldown({ file, manifest }: ResolvedFile, content: Buffer | string): boolean {
    if (!isInNodeModules(file) || this.walk.hasGlobalTransforms || isVirtual(file)) return false
    const names = [manifest?.browserify?.transform ?? []].flat().map((entry) => String([entry].flat()[0]))
    const isInstalled = (name: string) =>
      name.startsWith('.') || findPackage(name, [dirname(file), this.job.build.basedir], this.job)
    const needsTransforms = names.some((name) => !/envify|^vueify/.test(name) && isInstalled(name))
    return !needsTransforms && /\.m?js$/.test(file) && isEsModuleFile(content.toString(), file)
  }

  /** Takes the source map out of a transform's output. Its sources are relative to the module, or else to `basedir`. */
  private splitInlineMap(text: string, file: string): Pick<CompiledModule, 'code' | 'map'> {
    const comment = INLINE_MAP.exec(text)
    const code = text.slice(0, comment?.index).replace(/^\uFEFF/, '')
    const map = attempt(() => JSON.parse(Buffer.from(comment![1], 'base64').toString()) as SourceMap)
    if (!map?.sources) return { code, map: undefined }
    const { disk, build } = this.job
    const locate = (source: string) => [dirname(file), build.basedir].map((folder) => resolve(folder, source))
    const sources = map.sources.map(
      (name) => locate(name).find((path) => disk.isFile(path)) ?? locate(name)[0],
    )
    return { code, map: { ...map, sources } }
  }
}
