// A second file watcher. It notices what watchify misses (files that are created, deleted, or saved by renaming),
// and reports edits without watchify's delay.
import type { Stats } from 'node:fs'
import { relative, sep } from 'node:path'
import type { FSWatcher } from 'chokidar'
import { relativePath, withForwardSlashes } from '../base'
import { hiddenByPnp } from '../project'
import { hashOfContent, newTick, queryFs } from '../project/fs-queries'
import { argumentsOf, bundlerWatcherOf, type Bundler, type PollingOptions } from '../browserify'
import type { FileEvent } from '../vite-plugins'
import type { WatchedBundle } from './watched-bundle'

interface WatchCallbacks {
  /** Called when a file that went into the bundle is edited. */
  onInputEdit(path: string): void
  /** Called for every file in the project. Returns the files that must be built again. */
  onFileChange(path: string, event: FileEvent): string[]
}

const EVENTS: Record<string, FileEvent> = { add: 'create', change: 'update', unlink: 'delete' }

const EMPTY_FILE = hashOfContent(Buffer.alloc(0))
/** An editor empties a file before it writes it. This is how long an empty file is given to fill. */
const WRITE_MS = 50

/** Empty for a file that does not exist. */
const contentHashOf = (path: string) => queryFs('content', path, '', newTick())

/** Node cannot `require` this ES module through the hooks of Yarn Plug'n'Play. */
function loadChokidar(): typeof import('chokidar') {
  try {
    return require('chokidar') as typeof import('chokidar')
  } catch (cause) {
    throw process.versions.pnp ? new Error(hiddenByPnp('chokidar'), { cause }) : cause
  }
}

/** What the `--ignore-watch` of watchify's command covers. */
function ignoredByCommand(bundler: Bundler, root: string): (path: string) => boolean {
  const given = argumentsOf(bundler) ?? {}
  const globs = [given.ignoreWatch ?? given['ignore-watch'] ?? given.iw]
    .flat()
    .filter((glob) => glob && typeof glob === 'string')
  if (globs.length === 0) return () => false
  const picomatch = require('picomatch') as (globs: unknown[], options: object) => (path: string) => boolean
  const matches = picomatch(globs, { dot: true })
  return (path) => path !== root && (matches(withForwardSlashes(path)) || matches(relativePath(root, path)))
}

/** Starts builds for the changes that matter, and calls back. Returns a function that stops it. */
export function watchProject(bundler: Bundler, bundle: WatchedBundle, callbacks: WatchCallbacks): () => void {
  const root = bundle.basedir
  const { watch } = loadChokidar()
  const builds = bundlerWatcherOf(bundler)
  const { watchify } = builds
  if (!watchify) {
    throw new Error(
      'This version of watchify lacks the method "_watcher", which plugins/hot needs. It works with watchify 3.7 to 4.',
    )
  }
  /** The content of each file that watchify watches, as of its last event. Both watchers report most changes. */
  const lastHashes = new Map<string, string>()
  const isIgnoredByCommand = ignoredByCommand(bundler, root)
  const isIgnored = (path: string) =>
    isIgnoredByCommand(path) ||
    relative(root, path)
      .split(sep)
      .some((name) => /^(?:node_modules|\.git|\.\.)$/.test(name))
  let watcher: FSWatcher | undefined
  let isStopped = false

  function onProjectEvent(event: string, path: string): void {
    if (isStopped || event.endsWith('Dir') || bundle.isOutputFile(path)) return
    if (event !== 'change') builds.checkSoon()
    const isInput = lastHashes.has(path)
    // A new file may be an input already, if UnoCSS has scanned it. Plugins must still be told that it was created.
    if (!isInput || event === 'add') builds.requestBuild(callbacks.onFileChange(path, EVENTS[event]))
    if (isInput) onInputEvent(path)
  }

  /** A write of the same bytes, which some plugins do in every build, starts nothing. */
  function onInputEvent(path: string, mayWait = true): void {
    if (isStopped || bundle.isOutputFile(path)) return
    const hash = contentHashOf(path)
    if (hash === lastHashes.get(path)) return
    if (hash === EMPTY_FILE && mayWait) {
      setTimeout(onInputEvent, WRITE_MS, path, false).unref()
      return
    }
    const event = lastHashes.get(path) ? 'update' : 'create'
    lastHashes.set(path, hash)
    if (!builds.isChangeDue(path)) return
    // First, so that it can put the build off.
    if (hash) callbacks.onInputEdit(path)
    builds.requestBuild([path, ...callbacks.onFileChange(path, hash ? event : 'delete')])
  }

  function onWatch(path: string, polling: PollingOptions): void {
    if (!lastHashes.has(path)) lastHashes.set(path, contentHashOf(path))
    watcher ??= startWatcher(polling)
  }

  /** The first scan of a large project outlasts a build. A file that it reaches late may have been written since. */
  function startWatcher(polling: PollingOptions): FSWatcher {
    const startedAt = Date.now()
    const isSinceStart = (time: number) => Math.floor(time) > startedAt && Math.floor(time) <= Date.now()
    let isScanning = true
    function onEvent(event: string, path: string, stats?: Stats): void {
      if (!isScanning || event !== 'add' || !stats) onProjectEvent(event, path)
      else if (isSinceStart(stats.ctimeMs))
        onProjectEvent(isSinceStart(stats.birthtimeMs) ? 'add' : 'change', path)
    }
    return watch(root, { ...polling, ignored: isIgnored, ignorePermissionErrors: true })
      .on('all', onEvent)
      .on('ready', () => (isScanning = false))
      .on('error', (error) => process.stderr.write(`vueify-next: warning: ${String(error)}\n`))
  }

  const { onChange } = watchify
  watchify.onWatch = onWatch
  watchify.onChange = onInputEvent
  // A check may come before the watchers' events. The build would then start without the early compile or the plugins.
  builds.onChangeFound = (path) => lastHashes.has(path) && onInputEvent(path)
  return () => {
    isStopped = true
    watchify.onWatch = undefined
    watchify.onChange = onChange
    builds.onChangeFound = undefined
    void watcher?.close()
  }
}
