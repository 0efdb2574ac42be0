// Makes up for the changes that watchify misses, for a bundler that has one of our plugins. It keeps a record of every
// module, and whenever no build is running, has watchify build again for each record that no longer matches the disk.
import { getOrCreate } from '../../base'
import { isStylesheet } from '../../compile/modules'
import type { Disk } from '../../project'
import { isFile } from '../../project/fs-queries'
import {
  bypassPersistentCache,
  copyRow,
  entriesOf,
  filterCache,
  flagsOf,
  hookIntoWatchify,
  shareFileWatchers,
  onEachPipeline,
  tapStage,
} from '../bundler'
import type { Bundler, ModuleCache, Row, Watchify } from '../bundler'
import { outputOf } from '../output'
import type { CompilingStream, StreamResult } from '../stream'
import { guardedCacheOf, importersOf, type CachedRow } from './guarded-cache'
import { Poller } from './poller'
import { Comparison, ModuleRecord, type InputChange } from './record'
import type { FinishedCompile } from './recorder'
import { ModuleRecords } from './records'
import { versionOf } from './source-version'
import { RebuildThrottle, type Verdict } from './throttle'

interface BuildProgress {
  state: 'running' | 'succeeded' | 'failed'
  /** The modules that it has come to. */
  files: Set<string>
  /** Made when it comes to its first cached module, by when plugins have written the files that they generate. */
  comparison?: Comparison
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
  /** Called for a change that a check has found, before its build is requested. A file watcher may yet report it. */
  onChangeFound?: (path: string) => void
  private readonly cache: ModuleCache | undefined
  /** What the steps that follow the modules have read, such as merging the stylesheet, by the name of the step. */
  private readonly stepRecords = new Map<string, ModuleRecord>()
  /** The rows of this bundler. Another that shares the cache may compile the same files with other options. */
  private readonly rows = new Map<string, CachedRow>()
  private readonly compiled = new WeakSet<ModuleRecord>()
  /** The files to build again for, once the running build has ended. */
  private readonly requested = new Set<string>()
  /** The files that a watcher has reported, and whose build the throttle has put off. */
  private readonly postponed = new Set<string>()
  /** What `holdBuilds` is waiting for. */
  private readonly holds = new Set<Promise<void>>()
  private readonly throttle = new RebuildThrottle()
  private filesInBundle = new Set<string>()
  /** The files that `addInputs` has told watchify of in this build. */
  private readonly announced = new Set<string>()
  private readonly poller = new Poller(() => this.check(this.watchedRecords()))
  private readonly resultListeners: ((result: StreamResult) => void)[] = []
  /** The latest build. Only under watchify does it ever leave the state `running`. */
  private build!: BuildProgress

  constructor(private readonly bundler: Bundler) {
    this.cache = flagsOf(bundler).cache
    bundler.once('bundle', () => {
      shareFileWatchers(bundler)
      this.watchify = hookIntoWatchify(bundler, (path) => this.reportChange(path))
    })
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
    const record = this.records.get(file)
    // The places where an import was sought in vain are many, and matter most while it is missing.
    if (record) record.inputs.include(hasFailed ? disk : disk.files)
    else if (hasFailed) this.watchStep('entries', disk)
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
    this.stepRecords.set(name, new ModuleRecord(entry, versionOf(entry), disk))
  }

  /**
   * Called for each module that a build comes to. Returns whether it need not be loaded again.
   * watchify deletes the module's key when a file changes that another transform has read.
   */
  tryToReuse(record: ModuleRecord): boolean {
    this.addToBundle(record.file)
    if (!Object.hasOwn(this.cache!, record.file)) return false
    const { build } = this
    if (!this.watchify || build.state !== 'running') return record.isCurrent()
    // One comparison serves the whole build, because a later change is found when that ends.
    build.comparison ??= new Comparison()
    return record.isCurrent(record.createdAt < build.comparison.tick ? build.comparison : undefined)
  }

  /** Keeps other bundlers that share the cache from using a module's row. */
  makePrivate(record: ModuleRecord): void {
    guardedCacheOf(this.cache!).guard({ record, isPrivate: true })
  }

  /** Whether to build for a file that a watcher has seen change. If that must wait, the build is requested later. */
  isChangeDue(path: string): boolean {
    const verdict = this.verdictOn({ path, state: versionOf(path).hash }, this.build.state === 'running')
    if (verdict === 'later') this.postponed.add(path)
    else this.postponed.delete(path)
    return verdict === 'due'
  }

  /** Has watchify build again because of these files, once the running build has ended. */
  requestBuild(paths: string[]): void {
    for (const path of paths) this.requested.add(path)
    const mustWait = this.build.state === 'running' || this.holds.size > 0
    if (mustWait || !this.watchify || this.watchify.isClosed) return
    for (const path of this.requested) this.watchify.invalidate(path)
    this.requested.clear()
  }

  /** Puts off the builds that are requested until some more urgent work has ended, or a build starts anyway. */
  holdBuilds(work: Promise<void>): void {
    this.holds.add(work)
    void work.finally(() => {
      this.holds.delete(work)
      this.requestBuild([])
    })
  }

  /** The modules that have imported a file, as of their last build. */
  importersOf(file: string): string[] {
    return importersOf(file, this.rows)
  }

  /** Compares the records with the disk soon, because a file has been created or deleted. */
  checkSoon(): void {
    if (this.build.state !== 'running' && !this.watchify?.isClosed) this.poller.restart()
  }

  private reportChange(path: string): void {
    if (this.isChangeDue(path)) this.requestBuild([path])
  }

  /** A module that another bundler or process has compiled would come without its styles. */
  private mayHaveStylesToCollect(file: string): boolean {
    return outputOf(this.bundler).collectsStyles && (file.endsWith('.vue') || isStylesheet(file))
  }

  private followPipeline(): void {
    const { bundler, cache } = this
    const build: BuildProgress = { state: 'running', files: new Set() }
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
      if (!counts()) return
      this.addToBundle(file)
      if (this.records.addUncompiled(file)) delete cache[file]
    })
    tapStage(bundler, 'deps', (row: Row) => {
      if (build === this.build) this.rows.set(row.file, copyRow(row))
    })
  }

  private addCompile(compile: FinishedCompile): void {
    const record = this.records.addCompile(compile)
    this.addToBundle(record.file)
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
    if (!this.tryToReuse(record)) return undefined
    return this.compiled.has(record) ? this.rows.get(file) : cache[file]
  }

  private followBuild(output: NodeJS.ReadableStream): void {
    const { build } = this
    this.announced.clear()
    this.holds.clear()
    if (!this.watchify) return
    this.poller.stop()
    this.throttle.startBuild()
    const comparison = new Comparison()
    for (const record of this.watchedRecords()) {
      record.markHandled(comparison)
      if (!record.isDeleted(comparison)) continue
      for (const importer of importersOf(record.file, this.rows)) delete this.cache![importer]
    }

    const onEnd = (state: 'succeeded' | 'failed') => {
      if (build.state !== 'running') return
      build.state = state
      if (state === 'succeeded') this.filesInBundle = build.files
      // Deferred, because watchify's own listener, which may come after this one, must have seen the end too.
      setImmediate(() => this.check(this.watchedRecords(), true))
      // watchify is already watching the files of all other modules.
      const newRecords = () => this.watchedRecords().filter(({ createdAt }) => createdAt > comparison.tick)
      if (state === 'failed') this.checkSoon()
      else if (!this.watchify!.isClosed) this.poller.restart(() => this.check(newRecords()))
    }
    output.on('end', () => onEnd('succeeded')).on('error', () => onEnd('failed'))
  }

  /** Requests a build for each change that is due. The first check after a build finds those that came during it. */
  private check(records: ModuleRecord[], isFirstAfterBuild = false): void {
    const { isClosed, isUpdatePending } = this.watchify!
    if (isClosed || isUpdatePending || this.build.state === 'running') return
    const comparison = new Comparison()
    const paths: string[] = []
    const changed = new Set<string>()
    for (const record of records) {
      const changes = record.unhandledChanges(comparison, this.build.state === 'failed')
      if (changes.length === 0) continue
      const due = changes.filter((change) => this.verdictOn(change, isFirstAfterBuild) === 'due')
      if (due.length === 0) continue
      for (const { path } of due) changed.add(path)
      // A folder cannot be given to watchify, which would watch all that is in it.
      paths.push(due.find(({ path }) => isFile(path))?.path ?? record.file)
      record.markHandled(comparison)
    }
    for (const path of changed) this.onChangeFound?.(path)
    for (const path of [...this.postponed]) this.reportChange(path)
    this.requestBuild(paths)
  }

  /** A save of a module's own file is never held back, because no tool is likely to have made it. */
  private verdictOn(change: InputChange, cameDuringBuild: boolean): Verdict {
    if (this.records.get(change.path)?.wasSavedAgain()) return 'due'
    if (cameDuringBuild) this.throttle.noteChangeDuringBuild(change)
    return this.throttle.verdictOn(change)
  }

  /** The records of the last good bundle's modules, and of those that builds have come to since. */
  private watchedRecords(): ModuleRecord[] {
    const records = [...this.records.values()].filter(({ file }) => this.filesInBundle.has(file))
    return [...records, ...this.stepRecords.values()]
  }

  private addToBundle(file: string): void {
    this.build.files.add(file)
    this.filesInBundle.add(file)
  }
}
