// Makes up for the changes that watchify misses, when the transform runs without any of our plugins.
//
// A transform cannot reach its bundler. All it can do is name files for watchify to watch. So each component also names
// a signal file of its own, and writing to that makes watchify compile the component again.
//
// What watchify is doing must be read from its `cache` object:
//   a lookup                     a build is running, so watchify has not been closed
//   a lookup with no store yet   that build is still walking the modules, or has failed
//   a module's key is deleted    watchify has heard of a change, has stopped watching that module, and will build
// Nothing shows that it has been closed. A signal file is therefore named only right after one of these, or a closed
// watchify would start watching again.
import { getOrCreate } from '../../base'
import type { Disk } from '../../project'
import { UNKNOWN_CONTENT } from '../../project/fs-queries'
import type { ModuleCache } from '../bundler'
import { guardedCacheOf, type GuardedCache } from './guarded-cache'
import { Poller } from './poller'
import { Comparison, type ModuleRecord } from './record'
import type { FinishedCompile, Recorder } from './recorder'
import { ModuleRecords } from './records'
import { SignalFiles } from './signal-files'
import { RebuildThrottle } from './throttle'

/** watchify may not be watching a signal file yet, so each check writes it again. A closed watchify never answers. */
const MAX_UNANSWERED_SIGNALS = 10
/** After a signal, its answer is looked for this often, and this many times. */
const ANSWER_POLL_MS = 5
const ANSWER_POLLS = 100
/** A walk that has not moved for this long is taken to have failed. */
const STALLED_WALK_MS = 5000

interface WatchedModule {
  record: ModuleRecord
  /** The `file` listeners of its stream, one of which is watchify's. The stream would hold on to its whole pipeline. */
  listeners: ((path: string) => void)[]
  unansweredSignals: number
}

const watchers = new WeakMap<ModuleCache, TransformWatcher>()

/** Call this before Browserify looks up the first component in its cache. */
export function transformWatcherOf(cache: ModuleCache, basedir = '.'): Recorder {
  return getOrCreate(watchers, cache, () => new TransformWatcher(cache, basedir))
}

class TransformWatcher implements Recorder {
  private readonly guardedCache: GuardedCache
  private readonly signalFiles: SignalFiles
  private readonly records = new ModuleRecords()
  private readonly modules = new Map<string, WatchedModule>()
  private readonly throttle = new RebuildThrottle()
  private readonly poller = new Poller((earlierChecks) => this.check(earlierChecks))
  /** The modules that have been looked up and not yet stored. */
  private readonly walking = new Set<string>()
  private lastActivityAt = 0
  private hasSeenBuildThisTurn = false

  constructor(
    private readonly cache: ModuleCache,
    basedir: string,
  ) {
    this.signalFiles = new SignalFiles(basedir)
    this.guardedCache = guardedCacheOf(cache)
    this.guardedCache.onLookup = (file, isMiss) => {
      this.onBuildActivity()
      this.walking.add(file)
      if (isMiss && file.endsWith('.vue')) this.records.beforeRead(file)
    }
    this.guardedCache.onStore = (file) => {
      this.onBuildActivity()
      this.walking.delete(file)
    }
  }

  addCompile(compile: FinishedCompile): void {
    const record = this.records.addCompile(compile)
    this.guardedCache.guard({ record, code: compile.code, isPrivate: compile.isPrivate })
    const listeners = compile.stream.listeners('file') as WatchedModule['listeners']
    if (listeners.length === 0) return
    // Bundlers that share the cache compile a module at the same time, and all must be signalled.
    const previous = this.modules.get(record.file)
    if (previous && previous.record.createdAt > compile.startedAt) listeners.push(...previous.listeners)
    const module = { record, listeners, unansweredSignals: 0 }
    this.modules.set(record.file, module)
    this.watchSignalFile(module)
    this.onBuildActivity()
  }

  /**
   * A file that changed while a tool was reading it may be one that the tool itself rewrites. watchify would start
   * a build for each rewrite, past the throttle, so only our own checks follow it.
   */
  filesToWithhold(disk: Disk): string[] {
    const unknown = disk.findInputs(({ query, result }) => query === 'content' && result === UNKNOWN_CONTENT)
    return [...unknown].map(({ path }) => path)
  }

  /** Has watchify watch a module's signal file, unless it does already, and gives the module a key for it to delete. */
  private watchSignalFile({ record, listeners }: WatchedModule): void {
    const path = this.signalFiles.create(record.file)
    if (path) for (const listener of listeners) listener(path)
    this.guardedCache.addEmptyEntry(record.file)
  }

  private hasHeardOf({ record }: WatchedModule): boolean {
    return !Object.hasOwn(this.cache, record.file)
  }

  private onBuildActivity(): void {
    if (this.hasSeenBuildThisTurn || this.modules.size === 0) return
    this.hasSeenBuildThisTurn = true
    setImmediate(() => (this.hasSeenBuildThisTurn = false))
    this.lastActivityAt = Date.now()
    this.poller.restart()

    const heard = [...this.modules.values()].filter((module) => this.hasHeardOf(module))
    const comparison = new Comparison()
    for (const { record } of heard) record.markHandled(comparison)
    this.expectBuildFor(heard)
  }

  /** The build may fail before it compiles these modules, as when one is deleted, so they must be watched again now. */
  private expectBuildFor(heard: WatchedModule[]): void {
    if (heard.length > 0) this.throttle.startBuild()
    const comparison = new Comparison()
    for (const module of heard) {
      module.unansweredSignals = 0
      if (module.record.isDeleted(comparison)) this.guardedCache.dropImportersOf(module.record.file)
      this.watchSignalFile(module)
    }
  }

  private check(earlierChecks: number): void {
    if (Date.now() - this.lastActivityAt > STALLED_WALK_MS) this.walking.clear()
    const mayBeBuilding = earlierChecks === 0 || this.walking.size > 0
    const comparison = new Comparison()
    const signalled: WatchedModule[] = []
    for (const module of this.modules.values()) {
      if (this.hasHeardOf(module)) continue
      const isRepeat = module.unansweredSignals > 0 && module.unansweredSignals < MAX_UNANSWERED_SIGNALS
      if (this.needsBuild(module.record, comparison, mayBeBuilding)) {
        module.record.markHandled(comparison)
        module.unansweredSignals = 0
      } else if (!isRepeat) continue
      module.unansweredSignals++
      this.signalFiles.signal(module.record.file)
      signalled.push(module)
    }
    this.awaitAnswers(signalled, ANSWER_POLLS)
  }

  private needsBuild(record: ModuleRecord, comparison: Comparison, mayBeBuilding: boolean): boolean {
    // Whether the last build has failed is not known here, so restoring a file always counts.
    const changes = record.unhandledChanges(comparison, true)
    if (changes.length === 0) return false
    if (record.wasSavedAgain()) return true
    // The build itself may have made these changes. A signal during a build would leave watchify watching the changed
    // files, and it would then start a build for each later rewrite, past the throttle.
    if (mayBeBuilding) for (const change of changes) this.throttle.noteChangeDuringBuild(change)
    return !mayBeBuilding && changes.some((change) => this.throttle.verdictOn(change) === 'due')
  }

  /** A build whose entry is missing fails before its first lookup, so `onBuildActivity` would never see the answer. */
  private awaitAnswers(signalled: WatchedModule[], pollsLeft: number): void {
    const waiting = signalled.filter((module) => module.unansweredSignals > 0)
    if (waiting.length === 0 || pollsLeft === 0) return
    setTimeout(() => {
      const isCurrent = (module: WatchedModule) => this.modules.get(module.record.file) === module
      this.expectBuildFor(waiting.filter((module) => isCurrent(module) && this.hasHeardOf(module)))
      this.awaitAnswers(waiting, pollsLeft - 1)
    }, ANSWER_POLL_MS).unref()
  }
}
