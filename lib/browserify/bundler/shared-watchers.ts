// watchify makes a chokidar watcher for each pair of a module and a file that it was made from. Every module is made
// from the config file, and a Tailwind stylesheet from every component. This gives each file one watcher.
import { EventEmitter } from 'node:events'
import { basename } from 'node:path'
import { getOrCreate } from '../../base'
import { isFile } from '../../project/fs-queries'
import { idleWatcher, type FileWatcher, type PollingOptions, type WatchifyBundler } from './watchify'

interface SharedWatcher {
  watcher: FileWatcher
  /** What watchify holds in the place of the watcher. */
  handles: Set<FileWatcher>
  ready: Promise<unknown>
}

/** Does nothing for a bundler without watchify. */
export function shareFileWatchers(bundler: WatchifyBundler): void {
  const createWatcher = bundler._watcher
  if (!createWatcher) return
  const byPath = new Map<string, SharedWatcher>()

  function open(path: string, options: PollingOptions): SharedWatcher {
    const watcher = createWatcher!.call(bundler, path, options)
    const handles = new Set<FileWatcher>()
    // One handle will do, since a change to a file is passed on to all modules that were made from it.
    for (const event of ['change', 'error'])
      watcher.on(event, (value) => [...handles].at(-1)?.emit(event, value))
    // chokidar does not follow a file that comes back, so the next module to need it gets a new watcher.
    watcher.on('unlink', () => byPath.get(path)?.watcher === watcher && byPath.delete(path))
    return { watcher, handles, ready: new Promise((resolve) => watcher.once('ready', resolve)) }
  }

  bundler._watcher = (path, options) => {
    // A virtual module. While chokidar waits for a file to appear, it lists the folder after each change in it.
    if (basename(path).includes('?') && !isFile(path)) return idleWatcher()
    const shared = getOrCreate(byPath, path, () => open(path, options))
    const handle: FileWatcher = Object.assign(new EventEmitter(), {
      close() {
        if (!shared.handles.delete(handle) || shared.handles.size > 0) return undefined
        if (byPath.get(path) === shared) byPath.delete(path)
        return shared.watcher.close()
      },
    })
    shared.handles.add(handle)
    void shared.ready.then(() => handle.emit('ready'))
    return handle
  }
}
