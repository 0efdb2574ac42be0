import type { EventEmitter } from 'node:events'
import type { Bundler } from './types'

type PollingOptions = { usePolling?: boolean; interval?: number }
type FileWatcher = EventEmitter & { close(): unknown }

/** watchify has no event for the files that it watches, and makes each watcher through this method. */
type WatchifyBundler = Bundler & { _watcher?(path: string, options: PollingOptions): FileWatcher }

/** Calls back for each file that watchify starts to watch, with the chokidar watcher that it made for it. */
export function onWatch(
  bundler: WatchifyBundler,
  listener: (path: string, polling: PollingOptions, watcher: FileWatcher) => void,
): void {
  const createWatcher = bundler._watcher
  if (!createWatcher) {
    throw new Error(
      'This version of watchify lacks the method "_watcher", which plugins/hot needs. It works with watchify 3.7 to 4.',
    )
  }
  bundler._watcher = (path, options) => {
    const watcher = createWatcher.call(bundler, path, options)
    listener(path, options, watcher)
    return watcher
  }
}
