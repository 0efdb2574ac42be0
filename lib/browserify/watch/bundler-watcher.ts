// Makes up for the changes that watchify misses, for a bundler that has one of our plugins. It keeps a record of every
// module, and whenever no build is running, has watchify build again for each record that no longer matches the disk.
import { getOrCreate } from '../../base'
import { isStylesheet } from '../../compile/modules'
import type { Disk } from '../../project'
import { newTick } from '../../project/fs-queries'
import {
  bypassPersistentCache,
  copyRow,
  entriesOf,
  filterCache,
  flagsOf,
  hookIntoWatchify,
  onEachPipeline,
  tapStage,
} from '../bundler'
import type { Bundler, ModuleCache, Row, Watchify } from '../bundler'
import { outputOf } from '../output'
import type { CompilingStream, StreamResult } from '../stream'
import { guardedCacheOf, type CachedRow } from './guarded-cache'
import { Poller } from './poller'
import { Comparison, ModuleRecord } from './record'
import type { FinishedCompile } from './recorder'
import { ModuleRecords } from './records'
import { versionOf } from './source-version'

interface BuildProgress {
  state: 'running' | 'succeeded' | 'failed'
}

const watchers = new WeakMap<Bundler, BundlerWatcher>()

/** The first call starts the recording, so a plugin must make it before the first build. */
export function bundlerWatcherOf(bundler: Bundler): BundlerWatcher {
  return getOrCreate(watchers, bundler, () => new BundlerWatcher(bundler))
}

export class BundlerWatcher {
  readonly records = new ModuleRecords()
  /** Set when the first build starts, if the bundler has watchify. */
  watchify?: Watchify
  private readonly cache: ModuleCache | undefined
  /** What the steps that follow the modules have read, such as merging the stylesheet, by the name of the step. */
  private readonly stepRecords = new Map<string, ModuleRecord>()
  /** The rows of this bundler. Another that shares the cache may compile the same files with other options. */
  private readonly rows = new Map<string, CachedRow>()
  private readonly compiled = new WeakSet<ModuleRecord>()
  private readonly requested = new Set<string>()
  /** The files that `addInputs` has told watchify of in this build. */
  private readonly announced = new Set<string>()
  private readonly poller = new Poller(() => this.requestChanged())
  private readonly resultListeners: ((result: StreamResult) => void)[] = []
  /** The latest build. Only under watchify does it ever leave the state `running`. */
  private build!: BuildProgress

  constructor(private readonly bundler: Bundler) {
    this.cache = flagsOf(bundler).cache
    bundler.once('bundle', () => (this.watchify = hookIntoWatchify(bundler)))
    bundler.on('bundle', (output) => this.followBuild(output))
    bypassPersistentCache(bundler, (file) => this.mayHaveStylesToCollect(file))
    if (this.cache) filterCache(bundler, (_cache, file) => this.lookUp(file))
    onEachPipeline(bundler, () => this.followPipeline())
  }

  /** Calls back for each module that is compiled for a bundle, which leaves out the early compiles of hot reload. */
  onResultOfBuild(listener: (result: StreamResult) => void): void {
    this.resultListeners.push(listener)
  }

  /** Adds to a module's record what resolving one of its imports has read. */
  addInputs(file: string, disk: Disk, hasFailed: boolean): void {
    if (!this.cache) return
    // The places where an import was sought in vain are many, and matter most while it is missing.
    this.records.get(file)?.inputs.include(hasFailed ? disk : disk.files)
    for (const path of disk.watched.filter((watched) => watched !== file && !this.announced.has(watched))) {
      this.announced.add(path)
      this.bundler.emit('file', path)
    }
  }

  /** Watches what a step of the build has read that belongs to no module. Replaces what that step read before. */
  watchStep(name: string, disk: Disk): void {
    for (const path of disk.watched) this.bundler.emit('file', path)
    const [entry] = entriesOf(this.bundler)
    if (!this.watchify || !entry) return
    const record = new ModuleRecord(entry, versionOf(entry), disk)
    record.replace(this.stepRecords.get(name), newTick())
    this.stepRecords.set(name, record)
  }

  /** Whether a module need not be loaded again. watchify deletes its key for a file that another transform has read. */
  isReusable(record: ModuleRecord): boolean {
    return Object.hasOwn(this.cache!, record.file) && record.isCurrent()
  }

  /** Keeps other bundlers that share the cache from using a module's row. */
  makePrivate(record: ModuleRecord): void {
    guardedCacheOf(this.cache!).guard({ record, isPrivate: true })
  }

  /** Has watchify build again because of these files, once the running build has ended. */
  requestBuild(paths: string[]): void {
    for (const path of paths) this.requested.add(path)
    if (this.build.state === 'running' || !this.watchify || this.watchify.isClosed) return
    for (const path of this.requested) this.watchify.invalidate(path)
    this.requested.clear()
  }

  /** Compares the records with the disk soon, because a file has been created or deleted. */
  checkSoon(): void {
    if (this.build.state !== 'running' && !this.watchify?.isClosed) this.poller.restart()
  }

  /** A module that another bundler or process has compiled would come without its styles. */
  private mayHaveStylesToCollect(file: string): boolean {
    return outputOf(this.bundler).collectsStyles && (file.endsWith('.vue') || isStylesheet(file))
  }

  private followPipeline(): void {
    const { bundler, cache } = this
    const build: BuildProgress = { state: 'running' }
    this.build = build
    // A failed build walks on. What it reads counts only until the next one starts.
    const counts = () => build.state === 'running' || (build.state === 'failed' && build === this.build)
    bundler.pipeline.on('transform', (stream: CompilingStream) => {
      if (!stream.vueify) return
      stream.recorder = { addCompile: (compile) => cache && counts() && this.addCompile(compile) }
      stream.on(
        'vueify-result',
        (result) => counts() && this.resultListeners.forEach((listener) => listener(result)),
      )
    })
    if (!cache) return
    bundler.pipeline.on('file', (file: string) => {
      if (counts() && this.records.addUncompiled(file)) delete cache[file]
    })
    tapStage(bundler, 'deps', (row: Row) => {
      if (build === this.build) this.rows.set(row.file, copyRow(row))
    })
  }

  private addCompile(compile: FinishedCompile): void {
    const record = this.records.addCompile(compile)
    this.compiled.add(record)
    this.rows.delete(record.file)
    guardedCacheOf(this.cache!).guard({ record, code: compile.code, isPrivate: compile.isPrivate })
  }

  private lookUp(file: string): unknown {
    const row = this.usableRowOf(file, this.cache!)
    if (!row) this.records.beforeRead(file)
    return row
  }

  private usableRowOf(file: string, cache: ModuleCache): unknown {
    const record = this.records.get(file)
    if (!record) {
      // Another bundler that shares the cache may have read the file. Its row will do unless we compiled that.
      const isShareable = !guardedCacheOf(cache).isGuarded(file) && !this.mayHaveStylesToCollect(file)
      return isShareable ? cache[file] : undefined
    }
    if (!this.isReusable(record)) return undefined
    return this.compiled.has(record) ? this.rows.get(file) : cache[file]
  }

  private followBuild(output: NodeJS.ReadableStream): void {
    const { build } = this
    this.announced.clear()
    if (!this.watchify) return
    this.poller.stop()
    const comparison = new Comparison()
    for (const record of this.allRecords()) {
      record.markHandled(comparison)
      if (record.isDeleted(comparison)) this.dropImportersOf(record.file)
    }

    const onEnd = (state: 'succeeded' | 'failed') => {
      if (build.state !== 'running') return
      build.state = state
      this.checkSoon()
      // watchify's own listener, which may come after this one, must have seen the end too.
      setImmediate(() => this.requestBuild([]))
    }
    output.on('end', () => onEnd('succeeded')).on('error', () => onEnd('failed'))
  }

  /** A cached module remembers the files that its imports led to. */
  private dropImportersOf(file: string): void {
    for (const [importer, { deps }] of this.rows)
      if (Object.values(deps).includes(file)) delete this.cache![importer]
  }

  private requestChanged(): void {
    const { isClosed, isUpdatePending } = this.watchify!
    if (isClosed || isUpdatePending || this.build.state === 'running') return
    const comparison = new Comparison()
    const paths: string[] = []
    for (const record of this.allRecords()) {
      const path = record.findUnhandledChange(comparison, this.build.state === 'failed')
      if (!path) continue
      paths.push(path)
      record.countRetry(comparison)
      record.markHandled(comparison)
    }
    this.requestBuild(paths)
  }

  private allRecords(): ModuleRecord[] {
    return [...this.records.values(), ...this.stepRecords.values()]
  }
}
