// watchify has no API for the files that it watches, or to make it build again. Both go through `_watcher`,
// the method with which it makes a chokidar watcher for each file.
import { EventEmitter } from 'node:events'
import { getOrCreate, withProperty } from '../../base'
import type { Bundler } from './types'

export type PollingOptions = { usePolling?: boolean; interval?: number }
export type FileWatcher = EventEmitter & { close(): unknown }
export type WatchifyBundler = Bundler & { _watcher?(path: string, options: PollingOptions): FileWatcher }

/**
 * Takes over the changes that watchify's watchers report: each goes to `onChange`, and watchify does nothing until
 * `invalidate` is called. Returns undefined for a bundler without watchify, or with a version that lacks `_watcher`.
 */
export function hookIntoWatchify(
  bundler: WatchifyBundler,
  onChange: (path: string) => void,
): Watchify | undefined {
  return bundler.close && bundler._watcher ? new Watchify(bundler, onChange) : undefined
}

export class Watchify {
  /** Called for each file that watchify starts to watch. */
  onWatch?: (path: string, polling: PollingOptions) => void
  isClosed = false
  /** Whether watchify has heard of a change, and has yet to emit "update". */
  isUpdatePending = false
  /** For each open watcher of a file, a function that tells watchify that the file has changed. */
  private readonly notifiers = new Map<string, Set<() => void>>()

  constructor(
    private readonly bundler: WatchifyBundler,
    public onChange: (path: string) => void,
  ) {
    const createWatcher = bundler._watcher!
    const close = bundler.close!
    bundler._watcher = (path, polling) => {
      // A build that outlasts `close` would otherwise keep the process alive.
      if (this.isClosed) return idleWatcher()
      const watcher = this.follow(path, createWatcher.call(bundler, path, polling))
      this.onWatch?.(path, polling)
      return watcher
    }
    bundler.close = () => {
      this.isClosed = true
      return close.call(bundler)
    }
    for (const event of ['update', 'bundle']) bundler.on(event, () => (this.isUpdatePending = false))
  }

  /**
   * Tells watchify that a file has changed, whether it watches the file or not. It drops the modules that were made
   * from it, and emits "update" after its delay, unless `ignoreWatch` covers the file. Not for use during a build.
   */
  invalidate(path: string): void {
    // A real watcher would be closed again at once, by the change that follows.
    const createWatcher = () => this.follow(path, idleWatcher())
    if (!this.notifiers.get(path)?.size)
      withProperty(this.bundler, '_watcher', createWatcher, () => this.bundler.emit('file', path))
    for (const notify of [...(this.notifiers.get(path) ?? [])]) notify()
  }

  private follow(path: string, watcher: FileWatcher): FileWatcher {
    const emit = watcher.emit.bind(watcher)
    const close = watcher.close.bind(watcher)
    const notifiers = getOrCreate(this.notifiers, path, () => new Set())
    const notify = () => {
      this.isUpdatePending = true
      emit('change', path)
    }
    notifiers.add(notify)
    watcher.close = () => {
      notifiers.delete(notify)
      return close()
    }
    watcher.emit = (event, ...values) => {
      if (event !== 'change') return emit(event, ...values)
      if (!notifiers.has(notify)) return false
      this.onChange(path)
      return true
    }
    return watcher
  }
}

export function idleWatcher(): FileWatcher {
  return Object.assign(new EventEmitter(), { close() {} })
}
