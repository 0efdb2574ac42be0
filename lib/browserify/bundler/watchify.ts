import type { EventEmitter } from 'node:events'
import type { Bundler } from './types'

type Polling = { usePolling?: boolean; interval?: number }
type FileWatcher = EventEmitter & { close(): unknown }

/** watchify has no event for the files that it watches, and makes each watcher through this method. */
type Watchified = Bundler & { _watcher?(path: string, options: Polling): FileWatcher }

/** Tells of each file that watchify starts to watch. */
export function onWatch(
  bundler: Watchified,
  listener: (path: string, polling: Polling, watcher: FileWatcher) => void,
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
