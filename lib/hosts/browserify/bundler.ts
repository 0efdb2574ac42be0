// Browserify as our plugins see it. This is the only file that touches its private fields.
import { createHash } from 'node:crypto'
import type { EventEmitter } from 'node:events'
import { readFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { Readable, type Duplex } from 'node:stream'
import { callbackify } from 'node:util'
import through from 'through2'
import { getOrCreate, once, relativePath } from '../../base'
import { Disk, OWN_FOLDER, PLAIN_OUTPUT, type Output } from '../../build'
import type { Row } from '../../bundle/extract/order'
import type { ModuleCache } from './module-cache'
import type { CompilingStream, StreamResult } from './stream'

interface Stage {
  length: number
  get(index: number): unknown
  push(stream: never): unknown
  unshift(stream: never): unknown
  splice(start: number, count: number, stream: never): unknown
}

/** The public part of a Browserify instance that we use. */
export interface Bundler extends EventEmitter {
  pipeline: {
    on(event: 'error', listener: (error: unknown) => void): unknown
    get(label: string): Stage
  }
  transform(transform: never, options?: never): unknown
  exclude(file: string): unknown
  bundle(done: (error: unknown, code: Buffer) => void): unknown
  /** From watchify. */
  close?(): void
}

export interface Importer {
  filename: string
  paths?: string[]
  extensions?: string[]
  /** Node's built-in modules and the exposed ones. */
  modules?: Record<string, string>
  packageFilter?(manifest: object, path: string): object
}

type Resolved = (error: Error | null, file?: string, manifest?: object, link?: string) => void
export type Resolve = (request: string, importer: Importer, done: Resolved) => void

export interface Flags {
  basedir?: string
  standalone?: string
  debug?: boolean
  bare?: boolean
  cache?: ModuleCache
  browserField?: boolean | string
  paths?: string[]
  builtins?: unknown
  noParse?: unknown
  insertGlobals?: boolean
  insertGlobalVars?: object
  preserveSymlinks?: boolean
  fileCache?: Record<string, string>
  persistentCache?: unknown
  transformKey?: unknown
}

type Transform = (file: string) => Duplex
type Loaded = (error: unknown, module?: { source: string; package: unknown; deps: object }) => void
type Load = (source: string | null, done: Loaded) => void
type Manifest = { __dirname?: string; browserify?: { transform?: unknown } } | undefined

/** module-deps. */
interface Walker extends EventEmitter {
  cache?: ModuleCache
  options: {
    resolve: Resolve
    filter?(id: string): boolean
    ignoreMissing?: boolean
    expose: Record<string, string>
    modules: Record<string, string>
    postFilter?(id: string, file: string, manifest: unknown): boolean
  }
  resolver: Resolve
  resolve: Resolve
  transforms: [unknown][]
  globalTransforms: [unknown][]
  paths: string[]
  visited: Record<string, boolean>
  top: { basedir: string }
  _input: { row: RootRow }[]
  _flush(): void
  _isTopLevel(file: string): boolean
  getTransforms(file: string, manifest: Manifest, options: { inNodeModules: boolean }): Duplex
  push(row: Row | null): void
  walk(request: string | Row, importer: object, done?: (error: unknown, file?: string) => void): void
  readFile(file: string, ...more: unknown[]): Readable
  /** From Browserify 16. */
  detective?(source: string): string[]
  parseDeps(file: string, source: string): string[]
  persistentCache(file: string, id: string, manifest: Manifest, load: Load, done: Loaded): void
}

// A key that every copy of this package knows, since two plugins may belong to two copies.
const OUTPUT = Symbol.for('vueify-next.output')

type Polling = { usePolling?: boolean; interval?: number }
type FileWatcher = EventEmitter & { close(): unknown }

interface Internals {
  [OUTPUT]?: Output
  _options: Flags
  _bresolve: Resolve
  _mdeps: Walker
  _transforms: { transform: Transform; options: object; global?: boolean }[]
  _bpack: unknown
  _ignore: string[]
  _external: string[]
  _exclude: string[]
  _extensions: string[]
  _syntaxCache: Record<string, boolean>
  _recorded: Partial<Row>[]
  /** From watchify. */
  _watcher(path: string, options: Polling): FileWatcher
  /** From the command line. */
  argv?: Record<string, unknown>
}

const internals = (bundler: Bundler): Internals => bundler as unknown as Internals

export function flagsOf(bundler: Bundler): Flags {
  return internals(bundler)._options
}

/** Whether `noParse` covers a file, in any of the forms that Browserify takes. */
export function isUnparsed(bundler: Bundler, file: string): boolean {
  const { noParse = [], basedir = '' } = flagsOf(bundler)
  const inPackage = file.replaceAll('\\', '/').split('/node_modules/').at(-1)!
  return [noParse].flat().some((rule) => {
    if (typeof rule !== 'string') return typeof rule === 'function' ? Boolean(rule(file)) : rule === true
    return [inPackage, inPackage.split('/')[0]].includes(rule) || resolve(basedir, rule) === file
  })
}

export function outputOf(bundler: Bundler): Output | undefined {
  return internals(bundler)[OUTPUT]
}

/** Changes what every one of our transforms makes in this bundler, however and whenever it was added. */
export function changeOutput(bundler: Bundler, changes: Partial<Output>): void {
  internals(bundler)[OUTPUT] = { ...(outputOf(bundler) ?? PLAIN_OUTPUT), ...changes }
  bundler.on('transform', (stream: Partial<CompilingStream>) => {
    if (stream.vueify) stream.output = outputOf(bundler)
  })
}

export function onResult(bundler: Bundler, listener: (result: StreamResult) => void): void {
  bundler.on('transform', (stream: Duplex & Partial<CompilingStream>) => {
    if (stream.vueify) stream.on('vueify-result', listener)
  })
}

const hooks = new WeakMap<Bundler, (() => void)[]>()

/** The pipeline is rebuilt for every bundle after the first. One listener serves all, as Node warns of many. */
export function onEachPipeline(bundler: Bundler, hook: () => void): void {
  if (!hooks.has(bundler)) bundler.on('reset', () => hooks.get(bundler)!.forEach((each) => each()))
  getOrCreate(hooks, bundler, () => []).push(hook)
  hook()
}

type Label = 'record' | 'deps' | 'sort' | 'debug' | 'wrap'

const ourStages = new WeakSet<object>()

export function addStage(bundler: Bundler, label: Label, stage: Duplex): void {
  ourStages.add(stage)
  bundler.pipeline.get(label).push(stage as never)
}

/** Whether the rows that leave module-deps go to anyone but us and watchify. */
export function hasForeignStage(bundler: Bundler): boolean {
  const stages = bundler.pipeline.get('deps')
  const all = Array.from({ length: stages.length }, (_, index) => stages.get(index) as object)
  const ofWatchify = bundler.close && flagsOf(bundler).cache ? 1 : 0
  return all.slice(1).filter((stage) => !ourStages.has(stage)).length > ofWatchify
}

/** Looks at what leaves a stage. */
export function tap<T>(bundler: Bundler, label: Label, onItem: (item: T) => void, onEnd?: () => void): void {
  const pass: through.TransformFunction = (item: T, _encoding, next) => (onItem(item), next(null, item))
  addStage(
    bundler,
    label,
    through.obj(pass, (done: () => void) => (onEnd?.(), done())),
  )
}

/** The entries, as they were named. */
export function entriesOf(bundler: Bundler): string[] {
  return internals(bundler)._recorded.flatMap(({ entry, file }) => (entry && file) || [])
}

/** The arguments of Browserify's or watchify's command, if that made the bundler. */
export function argumentsOf(bundler: Bundler): Record<string, unknown> | undefined {
  return internals(bundler).argv
}

export function outfileOf(bundler: Bundler): string | undefined {
  const { o, outfile = o } = internals(bundler).argv ?? {}
  // watchify also takes a shell command.
  return typeof outfile === 'string' && !/[|<>&;]/.test(outfile) ? resolve(outfile) : undefined
}

/** Tells of each file that watchify starts to watch. */
export function onWatch(
  bundler: Bundler,
  listener: (path: string, polling: Polling, watcher: FileWatcher) => void,
): void {
  const { _watcher: create } = internals(bundler)
  internals(bundler)._watcher = (path, options) => {
    const watcher = create.call(bundler, path, options)
    listener(path, options, watcher)
    return watcher
  }
}

const ourTransforms = new WeakSet<Transform>()

export function addTransform(bundler: Bundler, transform: Transform, options: object): void {
  ourTransforms.add(transform)
  bundler.transform(transform as never, options as never)
}

/** Sits below Browserify's handling of `--ignore`, `--external` and symlinks, so those keep working. */
export function replaceResolver(bundler: Bundler, make: (original: Resolve) => Resolve): void {
  internals(bundler)._bresolve = make(internals(bundler)._bresolve)
}

const OUR_RUNTIME = /^(?:@[^/]+\/)?[\w-]+\/lib\/(?:runtime\/|insert-css$)/

/**
 * Browserify follows links with a trip to the thread pool for each folder of each import,
 * and looks for our runtime afresh from each component.
 */
export function shortCutResolving(bundler: Bundler): void {
  onEachPipeline(bundler, () => {
    const { _mdeps: walker, _ignore, _external, _exclude, _options } = internals(bundler)
    const [usual, disk] = [walker.resolver, once(() => new Disk())]
    if (usual !== walker.options.resolve || _options.preserveSymlinks) return
    const find: Resolve = (request, importer, done) =>
      internals(bundler)._bresolve(request, importer, (error, file, manifest) =>
        done(error, file && disk().realPath(file), manifest, file),
      )
    const runtimes = new Map<string, Promise<Parameters<Resolved>>>()
    walker.resolver = (request, importer, done) => {
      const dropsFiles = _ignore.length > 0 || [..._external, ..._exclude].some((name) => name[0] === '/')
      if (dropsFiles) return usual(request, importer, done)
      if (!OUR_RUNTIME.test(request)) return find(request, importer, done)
      const ask = () =>
        new Promise<Parameters<Resolved>>((end) => find(request, importer, (...all) => end(all)))
      // Another package may have such a path too, and a plugin may resolve that by who asks.
      void getOrCreate(runtimes, join(dirname(importer.filename), request), ask).then((answer) =>
        answer[1]?.startsWith(join(OWN_FOLDER, 'lib/'))
          ? process.nextTick(done, ...answer)
          : process.nextTick(find, request, importer, done),
      )
    }
  })
}

/** Browserify's own transform is known only by its name. */
const insertsGlobals = (transform: unknown): boolean =>
  (transform as Transform | undefined)?.name === 'globalTr'

/** Keeps Browserify from inserting Node's globals into some files. */
export function skipGlobals(bundler: Bundler, isSkipped: (file: string) => boolean): void {
  const replace: through.TransformFunction = (row: { transform?: Transform }, _encoding, next) => {
    const globalTr = (file: string) => (isSkipped(file) ? through() : row.transform!(file))
    next(null, insertsGlobals(row.transform) ? { ...row, transform: globalTr } : row)
  }
  onEachPipeline(bundler, () => addStage(bundler, 'record', through.obj(replace)))
}

/** Decides what Browserify's caches give. One that outlasts the process gives nothing that `isWanted`. */
export function filterCaches(
  bundler: Bundler,
  isWanted: (file: string) => boolean,
  get: (cache: ModuleCache, file: string) => unknown,
): void {
  onEachPipeline(bundler, () => {
    const walker = internals(bundler)._mdeps
    const { cache, persistentCache: usual } = walker
    walker.cache &&= new Proxy(cache!, { get })
    if (flagsOf(bundler).persistentCache)
      walker.persistentCache = (file, id, manifest, load, done) =>
        isWanted(file) ? load(null, done) : usual(file, id, manifest, load, done)
  })
}

const withoutFile = new WeakMap<Importer, [path?: string, manifest?: object]>()

/** For a request whose module is no file, or without a path is left out. Browserify makes an importer for each. */
export function answerWithoutFile(importer: Importer, path?: string, manifest?: object): void {
  withoutFile.set(importer, [path, manifest])
}

/** Lets such answers past Browserify, which would look for them on the disk. Their text is up to a transform. */
export function allowModulesWithoutFiles(bundler: Bundler, isVirtual: (file: string) => boolean): void {
  const absent = resolve(flagsOf(bundler).basedir ?? '', '?absent')
  onEachPipeline(bundler, () => {
    const walker = internals(bundler)._mdeps
    const { resolver, readFile, options } = walker
    const { postFilter } = options
    walker.resolver = (request, importer, done) =>
      resolver(request, importer, (...usual) => {
        const [path = absent, manifest] = withoutFile.get(importer) ?? []
        return withoutFile.delete(importer) ? done(null, path, manifest) : done(...usual)
      })
    options.postFilter = (id, file, manifest) => file !== absent && (postFilter?.(id, file, manifest) ?? true)
    walker.readFile = (file, ...more) =>
      isVirtual(file) ? Readable.from(['\n']) : readFile.call(walker, file, ...more)
  })
}

/** Whether a packer, which is spent by this, is Browserify's own with its own prelude. */
export async function isStockPacker(bundler: Bundler, packer: unknown): Promise<boolean> {
  if (packer !== internals(bundler)._bpack) return false
  const Browserify = bundler.constructor as new () => Bundler
  const preludeOf = (stream: unknown) =>
    new Promise((done) => (stream as Duplex).once('data', (chunk) => done(String(chunk))).end())
  return (await preludeOf(packer)) === (await preludeOf(internals(new Browserify())._bpack))
}

/** The row of an entry or of `--require` names its file as the user did. This fills a map to the real ones. */
export function filesOfRoots(bundler: Bundler): Map<string, string> {
  const walker = internals(bundler)._mdeps
  const [walk, files] = [walker.walk, new Map<string, string>()]
  walker.walk = (request, importer, done) =>
    walk.call(walker, request, importer, (error, file) => {
      if (typeof request === 'object' && file) files.set(request.file, file)
      done?.(error, file)
    })
  return files
}

/** An entry, or a module from `--require`. It has a `source` if it was given as a stream. */
export type RootRow = Partial<Row> & { file: string; expose?: string }

/** A file as module-deps finds it. */
export interface Located {
  file: string
  /** The path by which it was found, links and all. */
  link: string
  manifest: Manifest
  /** Whether only global transforms and its package's own apply to it. */
  isDependency: boolean
}

/** What module-deps can do for one who walks the modules in its place. */
export interface Walk {
  roots: RootRow[]
  hasGlobalTransforms: boolean
  /** Whether `--ignore`, `--exclude` or `--external` names a path in a package. */
  dropsPackageFiles: boolean
  /** Gives nothing for a module that is left out. A root has no importer. */
  resolve(request: string, importer?: Located): Promise<Located | undefined>
  /** What another bundle would call a module that is left out. */
  outerName(request: string, importer: string): string
  expose(name: string, file: string): void
  /** The user's transforms for a module, or nothing if ours is the only one. */
  transformsOf(module: Located): Duplex | undefined
  /** Browserify's own transform, which inserts Node's globals. It is not among the others. */
  insertGlobals: Transform
  emit(event: string, ...values: unknown[]): void
}

/** Has `run` do the walk while module-deps' stream is open, and passes on the rows that it gives. */
export function replaceWalk(bundler: Bundler, run: (walk: Walk) => Promise<Row[]>): void {
  const walker = internals(bundler)._mdeps
  walker.cache = undefined
  walker._flush = () =>
    callbackify(() => run(walkOf(bundler, walker)))((error, rows) => {
      if (error) return void walker.emit('error', error)
      for (const row of [...rows, null]) walker.push(row)
    })
}

function walkOf(bundler: Bundler, walker: Walker): Walk {
  const { _ignore, _exclude, _external, _extensions, _options } = internals(bundler)
  const ownIndex = walker.globalTransforms.findIndex(([one]) => insertsGlobals(one))
  const [[insertGlobals]] = walker.globalTransforms.splice(ownIndex, 1)
  const hasForeign = (list: [unknown][]) => list.some(([one]) => !ourTransforms.has(one as Transform))
  const dropsPackageFiles = [..._ignore, ..._exclude, ..._external].some((name) =>
    /node_modules[\\/]/.test(name),
  )
  return {
    roots: walker._input.map(({ row }) => row),
    hasGlobalTransforms: hasForeign(walker.globalTransforms),
    dropsPackageFiles,
    resolve: (request, importer) => locate(walker, request, importer),
    outerName(request, importer) {
      const path = `/${relativePath(resolve(_options.basedir ?? ''), resolve(dirname(importer), request))}`
      const names = [request, path, ..._extensions.map((extension) => path + extension)]
      return names.find((name) => _external.includes(name)) ?? request
    },
    expose: (name, file) => (walker.options.expose[name] = walker.options.modules[name] = file),
    transformsOf({ link, manifest, isDependency }) {
      const listed = _options.transformKey ?? [manifest?.browserify?.transform ?? []].flat().length
      const hasAny =
        listed || hasForeign(walker.globalTransforms) || (!isDependency && hasForeign(walker.transforms))
      return hasAny ? walker.getTransforms(link, manifest, { inNodeModules: isDependency }) : undefined
    },
    insertGlobals: insertGlobals as Transform,
    emit: (event, ...values) => walker.emit(event, ...values),
  }
}

/** The steps that module-deps takes for each request. */
function locate(
  walker: Walker,
  request: string,
  importer: Located | undefined,
): Promise<Located | undefined> {
  const { filter, postFilter, ignoreMissing, modules } = walker.options
  if (importer && filter?.(request) === false) return Promise.resolve(undefined)
  const parent = importer
    ? { id: importer.file, filename: importer.file, basedir: dirname(importer.file), paths: walker.paths }
    : { ...walker.top, filename: join(dirname(resolve(walker.top.basedir, request)), '_fake.js') }
  return new Promise((done, fail) =>
    walker.resolve(request, parent, (error, file = '', manifest, link = file) => {
      if (postFilter?.(request, file, manifest) === false) return done(undefined)
      if (error && !ignoreMissing) return fail(error)
      if (error) return done(void walker.emit('missing', request, parent))
      const isDependency =
        importer?.isDependency || Object.hasOwn(modules, request) || !walker._isTopLevel(link)
      done({ file, link, manifest, isDependency })
    }),
  )
}

/** After a build, the rows of some of its files as they are now, and of whatever they newly require. */
export async function walkAgain(bundler: Bundler, files: string[]): Promise<Row[]> {
  const walker = internals(bundler)._mdeps
  const rows: Row[] = []
  walker.push = (row) => void (row && rows.push(row))
  for (const file of files) delete walker.visited[file]
  await new Promise((done, fail) => {
    walker.removeAllListeners('error').on('error', fail)
    const walk = (file: string) => new Promise((walked) => walker.walk(file, walker.top, walked))
    Promise.all(files.map(walk)).then(done, fail)
  })
  return rows
}

const INHERITED =
  'basedir debug paths extensions browserField builtins detectGlobals insertGlobalVars noParse ignoreMissing preserveSymlinks'

/** A bundler for another entry, with this one's ways of finding files and the user's transforms. */
export function bundlerLike(bundler: Bundler, entry: string, prepare: (inner: Bundler) => void): Bundler {
  const flags = Object.entries(flagsOf(bundler)).filter(([name]) => INHERITED.split(' ').includes(name))
  const Browserify = bundler.constructor as new (flags: object) => Bundler
  const inner = new Browserify({ ...Object.fromEntries(flags), entries: [entry] })
  for (const list of ['_ignore', '_exclude'] as const)
    internals(inner)[list].push(...internals(bundler)[list])
  prepare(inner)
  for (const { transform, options, global } of internals(bundler)._transforms.filter(Boolean))
    if (!ourTransforms.has(transform)) inner.transform(transform as never, { ...options, global } as never)
  return inner
}

/** What a transform makes of some content. */
export function pump(stream: Duplex, content: Buffer | string): Promise<string> {
  return new Promise((done, fail) => {
    const chunks: Buffer[] = []
    stream.on('data', (chunk: Buffer) => chunks.push(Buffer.from(chunk))).on('error', fail)
    stream.on('end', () => done(Buffer.concat(chunks).toString())).end(content)
  })
}

/** All that Browserify's own transform acts on by default. */
const GLOBALS_OR_MARKS = /^\uFEFF|^#!|\b(?:process|global|Buffer|(?:set|clear)Immediate|__(?:file|dir)name)\b/

/**
 * Browserify sends each file through a dozen streams. When it has no transforms but ours and its own,
 * which inserts Node's globals, this sends the file through just `direct` and that one.
 */
export function shortCutTransforms(
  bundler: Bundler,
  direct: Transform,
  isVirtual: (file: string) => boolean,
): void {
  const { fileCache, persistentCache, transformKey, insertGlobals, insertGlobalVars } = flagsOf(bundler)
  if (fileCache ?? persistentCache ?? transformKey) return

  onEachPipeline(bundler, () => {
    const walker = internals(bundler)._mdeps
    // An older one announces a file only when it reads it, and a watcher must hear of each.
    if (!walker.detective) return
    const usual = walker.persistentCache
    // module-deps gives transforms the path by which it found a file, links and all, just before it loads it.
    let foundAt: string | undefined
    const resolveRequest = walker.resolve
    walker.resolve = (request, importer, done) =>
      resolveRequest.call(walker, request, importer, (error, file, manifest, link) => {
        foundAt = link
        done(error, file, manifest, link)
      })
    walker.persistentCache = (file, id, manifest, load, done) => {
      const path = foundAt ?? file
      const others = [...walker.transforms, ...walker.globalTransforms].filter(
        ([one]) => !ourTransforms.has(one as Transform),
      )
      if (others.length !== 1 || manifest?.browserify?.transform) return usual(file, id, manifest, load, done)
      const read = async () => {
        const stream = direct(path)
        walker.emit('transform', stream, path)
        const code = await pump(stream, isVirtual(file) ? '\n' : readFileSync(file))
        const mayChange = insertGlobals || insertGlobalVars || GLOBALS_OR_MARKS.test(code)
        const source = mayChange ? await pump((others[0][0] as Transform)(path), code) : code
        const deps = walker.parseDeps(file, source).map((request) => [request, true])
        return { source, package: manifest, deps: Object.fromEntries(deps) }
      }
      callbackify(read)(done)
    }
  })
}

/** Spares Browserify its two parses of any source for which `known` gives the `require` calls. */
export function shortCutParsing(bundler: Bundler, known: (source: string) => string[] | undefined): void {
  onEachPipeline(bundler, () => {
    const { _mdeps: walker, _syntaxCache: checked } = internals(bundler)
    const { detective, parseDeps } = walker
    const find = (source: string) => {
      const requests = known(source)
      if (requests) checked[createHash('sha1').update(source).digest('hex')] = true
      return requests
    }
    const isParsed = (file: string) => !file.endsWith('.json') && !isUnparsed(bundler, file)
    if (detective) walker.detective = (source) => find(source) ?? detective(source)
    else
      walker.parseDeps = (file, source) =>
        (isParsed(file) && find(source)) || parseDeps.call(walker, file, source)
  })
}
