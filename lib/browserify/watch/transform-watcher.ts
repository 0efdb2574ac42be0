// Makes up for the changes that watchify misses, when the transform runs without any of our plugins.
//
// A transform cannot reach its bundler. All it can do is name files for watchify to watch. So each component also names
// a signal file of its own, and writing to that makes watchify compile the component again.
import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { attempt, getOrCreate, hash } from '../../base'
import { Disk } from '../../project'
import { cacheFolderOf, rootOf } from '../../project/config/file'
import { realPath } from '../../project/fs-queries'
import type { ModuleCache } from '../bundler'
import { guardedCacheOf, type GuardedCache } from './guarded-cache'
import { Poller } from './poller'
import { Comparison, type ModuleRecord } from './record'
import type { FinishedCompile, Recorder } from './recorder'
import { ModuleRecords } from './records'

/** watchify may not be watching a signal file yet, so it is written again. One that is closed or ignores it never reacts. */
const MAX_UNANSWERED_SIGNALS = 10

interface Signal {
  record: ModuleRecord
  path: string
  /** Has watchify watch the signal file. Does nothing if it is doing so already. */
  watch(): void
  unanswered: number
}

const watchers = new WeakMap<ModuleCache, TransformWatcher>()

/** Call this before Browserify looks up the first component in its cache. */
export function transformWatcherOf(cache: ModuleCache, basedir = '.'): Recorder {
  return getOrCreate(watchers, cache, () => new TransformWatcher(cache, basedir))
}

class TransformWatcher implements Recorder {
  private readonly guardedCache: GuardedCache
  private readonly records = new ModuleRecords()
  private readonly signals = new Map<string, Signal>()
  private readonly signalFolder: string
  private readonly poller = new Poller(() => this.signalChanges())
  private hasSeenBuildThisTurn = false

  constructor(
    private readonly cache: ModuleCache,
    basedir: string,
  ) {
    this.signalFolder = join(cacheFolderOf(rootOf(realPath(basedir), new Disk())), 'signals')
    this.guardedCache = guardedCacheOf(cache)
    this.guardedCache.onLookup = (file, isMiss) => {
      this.onBuildActivity()
      if (isMiss && file.endsWith('.vue')) this.records.beforeRead(file)
    }
  }

  addCompile(compile: FinishedCompile): void {
    const record = this.records.addCompile(compile)
    const { file } = record
    this.guardedCache.guard({ record, code: compile.code, isPrivate: compile.isPrivate })
    // The listeners are kept and not the stream, which would hold on to the whole pipeline of its build.
    const listeners = compile.stream.listeners('file')
    if (listeners.length === 0) return
    const path = this.signals.get(file)?.path ?? this.createSignalFile(file)
    if (!path) return
    const watch = () => listeners.forEach((listener) => listener(path))
    this.signals.set(file, { record, path, watch, unanswered: 0 })
    watch()
    this.guardedCache.addEmptyEntry(file)
    this.poller.restart()
  }

  /** Returns undefined if the folder cannot be written. Changes are then left to watchify alone. */
  private createSignalFile(file: string): string | undefined {
    const path = join(this.signalFolder, hash(file, 16))
    return attempt(() => {
      mkdirSync(dirname(path), { recursive: true })
      // Appending nothing leaves a file that exists untouched, and another watcher may be using it.
      writeFileSync(path, '', { flag: 'a' })
      return path
    })
  }

  /** When watchify hears of a change, it deletes the module's key, stops watching its files, and starts a build. */
  private hasHeardOf({ record }: Signal): boolean {
    return !Object.hasOwn(this.cache, record.file)
  }

  /** A lookup in the cache shows that a build is running, and that watchify has not been closed. */
  private onBuildActivity(): void {
    if (this.hasSeenBuildThisTurn || this.signals.size === 0) return
    this.hasSeenBuildThisTurn = true
    setImmediate(() => (this.hasSeenBuildThisTurn = false))
    this.poller.restart()

    const comparison = new Comparison()
    for (const signal of this.signals.values()) {
      if (!this.hasHeardOf(signal)) continue
      const { record } = signal
      if (signal.unanswered > 0) record.countRetry(comparison)
      signal.unanswered = 0
      record.markHandled(comparison)
      if (record.isDeleted(comparison)) this.guardedCache.dropImportersOf(record.file)
      // The build may not get to compile this module, as when it is deleted, and we must still be able to signal it.
      signal.watch()
      this.guardedCache.addEmptyEntry(record.file)
    }
  }

  private signalChanges(): void {
    const comparison = new Comparison()
    for (const signal of this.signals.values()) {
      if (this.hasHeardOf(signal) || !signal.record.findUnhandledChange(comparison, true)) continue
      if (signal.unanswered < MAX_UNANSWERED_SIGNALS) {
        signal.unanswered++
        attempt(() => writeFileSync(signal.path, String(Date.now())))
      } else {
        signal.unanswered = 0
        signal.record.markHandled(comparison)
      }
    }
  }
}
