// Finds and loads modules for Rolldown, with Browserify's resolver, its flags and the user's transforms.
import { readFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { INLINE_MAP, attempt, getOrCreate, isInNodeModules, type SourceMap } from '../../base'
import { Disk, findPackage, type Job, type Output } from '../../project'
import type { Input } from '../../project/fs-queries'
import { withInlineMap, type CompiledModule } from '../../compile/component'
import type { Row } from '../../extract-css/injection-order'
import { isVirtual } from '../../modern/virtual'
import type { Roots } from '../formats'
import type { Host } from './graph'
import { hasModuleSyntax } from './bridge'
import * as host from '../../browserify/bundler'
import type { Bundler, Located, RootRow, Walk } from '../../browserify/bundler'
import type { Modern } from '../../modern'
import { areUnedited, guardModule } from '../../browserify/module-cache'
import { ownModulesOf } from '../../browserify/compiled-modules'
import type { CompilingStream, StreamResult } from '../../browserify/stream'

interface Module {
  /** Missing for a dependency's ES module. */
  compiled?: CompiledModule
  /** Set if `compiled` is what our transform makes, with no later change. */
  result?: StreamResult
  /** What it was made from. */
  files: Input[]
}

/** Under a watcher, what each bundler has loaded in earlier builds. */
const earlier = new WeakMap<Bundler, Map<string, Module>>()

export class Loader implements Host {
  private readonly located = new Map<string, Located>()
  private readonly rows = new Map<string, Row>()
  private readonly modules = new Map<string, Promise<Module>>()
  private readonly sent = new Map<string, CompiledModule>()
  /** For each importer, the names under which other bundles have what it asks for. */
  private readonly outerNames = new Map<string, Map<string, string>>()
  private readonly packages = new Set<string | undefined>()
  /** For a module that goes straight to Rolldown. A later transform still gets CommonJS. */
  private readonly output: Output

  constructor(
    private readonly bundler: Bundler,
    private readonly walk: Walk,
    private readonly modern: Modern,
    private readonly job: Job,
    private readonly onLoad: (count: number) => void,
  ) {
    this.output = { ...job.output, format: 'linked', isForLinker: true }
  }

  async findRoots(): Promise<Roots> {
    const found: RootRow[] = []
    for (const root of this.walk.roots) {
      const module =
        root.source === undefined ? await this.walk.resolve(root.file) : this.inProject(root.file)
      if (!module) continue
      const row = Object.assign(this.add(module), root.source !== undefined && { source: root.source })
      if (root.entry) Object.assign(row, { entry: true, order: root.order })
      if (root.expose) Object.assign(row, { id: root.id, expose: root.expose })
      if (root.expose) this.walk.expose(root.expose, module.file)
      found.push({ ...root, file: module.file })
    }
    const entries = found.filter(({ entry }) => entry).sort((a, b) => a.order! - b.order!)
    const { standalone: name } = host.flagsOf(this.bundler)
    // Browserify exports the last of them, by id.
    const last = found.toSorted((a, b) => (a.id! < b.id! ? -1 : 1)).at(-1)
    return {
      entries: [...new Set(entries.map(({ file }) => file))],
      exposed: new Map(found.flatMap(({ expose, file }) => (expose ? [[expose, file]] : []))),
      standalone: name && last ? { name, file: last.file } : undefined,
    }
  }

  /** For a script of the page, which Browserify was not told of. */
  async addScript(file: string): Promise<void> {
    this.add((isVirtual(file) ? undefined : await this.walk.resolve(file)) ?? this.inProject(file))
  }

  async resolve(request: string, importer: string): ReturnType<Host['resolve']> {
    // A chunk that a plugin emits has no importer.
    if (!importer) return this.resolve(request, join(this.job.build.root, 'index.html'))
    const from = this.located.get(importer) ?? { ...this.inProject(importer), isDependency: true }
    const isUnparsed = host.isUnparsed(this.bundler, importer) && !request.startsWith(importer)
    const module = isUnparsed ? undefined : await this.walk.resolve(request, from)
    const row = this.rows.get(importer)
    if (row) row.deps[request] = module?.file ?? false
    if (module) return { file: this.add(module).file }
    const names = getOrCreate(this.outerNames, importer, () => new Map<string, string>())
    return { outerName: getOrCreate(names, request, () => this.walk.outerName(request, importer)) }
  }

  async load(file: string): Promise<CompiledModule | undefined> {
    return (await getOrCreate(this.modules, file, () => this.loadOrReuse(file))).compiled
  }

  async loadWithMap(file: string): Promise<CompiledModule | undefined> {
    return (await this.modules.get(file))?.result?.compileAgain(this.output, true)
  }

  /** The rows of the files that Rolldown has asked for. A plugin that may rewrite them gets CommonJS, as ever. */
  async loadedRows(): Promise<Row[]> {
    const isRead = host.hasForeignStage(this.bundler)
    const rows = [...this.modules.keys()].sort().map(async (file) => {
      const { compiled, result } = await this.modules.get(file)!
      const sent = (isRead && (await result?.compileAgain(this.job.output))) || compiled
      if (sent) this.sent.set(file, sent)
      const { deps, ...row } = this.rows.get(file)!
      return { ...row, deps: { ...deps }, source: sent?.code ?? '' }
    })
    return Promise.all(rows)
  }

  /** Takes on what has changed in the rows since the walk, and tells whether anything has. */
  adopt(rows: Map<string, Row>): boolean {
    return [this.adoptSources(rows), this.adoptOuterNames(rows)].includes(true)
  }

  /** `external(otherBundler)` puts that bundler's names into the rows. */
  private adoptOuterNames(rows: Map<string, Row>): boolean {
    let isChanged = false
    for (const [importer, names] of this.outerNames) {
      for (const [request, name] of names) {
        const given = String(rows.get(importer)?.deps[request] || name)
        isChanged ||= given !== name
        names.set(request, given)
      }
    }
    return isChanged
  }

  private adoptSources(rows: Map<string, Row>): boolean {
    const changed = [...this.sent].filter(([file, { code }]) => (rows.get(file)?.source ?? code) !== code)
    for (const [file, sent] of changed) {
      const compiled = { ...sent, ...this.withOwnMap(rows.get(file)!.source, file) }
      this.modules.set(file, Promise.resolve({ compiled, files: [] }))
    }
    return changed.length > 0
  }

  private inProject(file: string): Located {
    return { file, link: file, manifest: {}, isDependency: false }
  }

  private add(module: Located): Row {
    const { file, manifest } = module
    if (manifest?.__dirname && !this.packages.has(manifest.__dirname)) this.walk.emit('package', manifest)
    this.packages.add(manifest?.__dirname)
    if (!this.located.has(file)) this.located.set(file, module)
    return getOrCreate(this.rows, file, () => ({ id: file, file, deps: {} }) as Row)
  }

  /** watchify keeps each row in its cache until it hears of a change. */
  private async loadOrReuse(file: string): Promise<Module> {
    const { cache } = host.flagsOf(this.bundler)
    const known = getOrCreate(earlier, this.bundler, () => new Map<string, Module>())
    const before = known.get(file)
    // A plugin may emit files, or gather what it renders, as it sees the modules.
    if (cache && before && !this.job.build.plugins && Object.hasOwn(cache, file) && areUnedited(before.files))
      return before
    this.walk.emit('file', file, file)
    const module = await this.loadAfresh(this.located.get(file)!)
    this.onLoad(this.modules.size)
    if (!cache) return module
    // Our rows would be of no use to another bundler that shares the cache.
    guardModule(cache, file, module.files, true)
    return known.set(file, module).get(file)!
  }

  private async loadAfresh(module: Located): Promise<Module> {
    const { file, link } = module
    const { cache, fileCache } = host.flagsOf(this.bundler)
    const disk = new Disk()
    const given = this.rows.get(file)!.source ?? fileCache?.[file] ?? (isVirtual(file) ? '\n' : undefined)
    const content = given ?? (cache ? disk.readBytes(file) : readFileSync(file))
    if (this.isLeftToRolldown(module, content)) return { files: disk.files }

    const { results } = ownModulesOf(this.bundler)
    results.delete(file)
    const transforms = this.walk.transformsOf(module)
    const stream = transforms ?? this.modern.transformAlone(link)
    if (!transforms) {
      this.walk.emit('transform', stream, link)
      Object.assign(stream, { finalOutput: this.output } satisfies Partial<CompilingStream>)
    }
    const text = await host.pump(stream, content)
    const result = results.get(file)
    const files = [...disk.files, ...(result?.files ?? [])]
    if (result && !transforms) return { compiled: result.compiled, result, files }
    if (result && text === withInlineMap(result.compiled))
      return { compiled: await result.compileAgain(this.output), result, files }
    if (result && isInNodeModules(file) && hasModuleSyntax(content.toString(), file))
      this.job.warn(
        'It is not shaken, nor is any other ES module that a transform changes.',
        file,
        'not shaken',
      )
    return {
      compiled: { styles: [], stylesFirst: false, ...result?.compiled, ...this.withOwnMap(text, file) },
      files,
    }
  }

  /** envify does what our constants do, and vueify what we do. */
  private isLeftToRolldown({ file, manifest }: Located, content: Buffer | string): boolean {
    if (!isInNodeModules(file) || this.walk.hasGlobalTransforms || isVirtual(file)) return false
    const names = [manifest?.browserify?.transform ?? []].flat().map((entry) => String([entry].flat()[0]))
    const isInstalled = (name: string) =>
      name.startsWith('.') || findPackage(name, [dirname(file), this.job.build.basedir], this.job)
    const needsTransforms = names.some((name) => !/envify|^vueify/.test(name) && isInstalled(name))
    return !needsTransforms && /\.m?js$/.test(file) && hasModuleSyntax(content.toString(), file)
  }

  /** Our maps name sources from the module's folder. One that a later transform has rewritten, from `basedir`. */
  private withOwnMap(text: string, file: string): Pick<CompiledModule, 'code' | 'map'> {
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
