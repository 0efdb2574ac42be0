// A second file watcher. It notices what watchify misses (files that are created, deleted, or saved by renaming),
// and reports edits without watchify's delay.
import type { EventEmitter } from 'node:events'
import { relative, sep } from 'node:path'
import type { FSWatcher } from 'chokidar'
import { relativePath, withForwardSlashes } from '../base'
import { hiddenByPnp } from '../project'
import { argumentsOf, flagsOf, onWatch, type Bundler } from '../browserify'
import type { FileEvent } from '../vite-plugins'
import type { WatchedBundle } from './watched-bundle'
import { WatchedFile } from './watched-file'

interface WatchCallbacks {
  /** Called when a file that went into the bundle is edited. */
  onInputEdit(path: string): void
  /** Called for every file in the project. Returns the files that must be built again. */
  onFileChange(path: string, event: FileEvent): string[]
}

export interface ProjectWatcher {
  /** Asks for a build, because these files are stale. */
  rebuild(files: string[]): void
  stop(): void
}

const EVENTS: Record<string, FileEvent> = { add: 'create', change: 'update', unlink: 'delete' }

/** How long to wait for watchify to notice the same edit and ask for the build itself. */
const REBUILD_DELAY_MS = 150

/** Node cannot `require` this ES module through the hooks of Yarn Plug'n'Play. */
function loadChokidar(): typeof import('chokidar') {
  try {
    return require('chokidar') as typeof import('chokidar')
  } catch (cause) {
    throw process.versions.pnp ? new Error(hiddenByPnp('chokidar'), { cause }) : cause
  }
}

/** Filters the events of one of watchify's watchers, which would start a build even for a write of the same bytes. */
function passOnlyEdits(watcher: EventEmitter, file: WatchedFile, isMuted: () => boolean): void {
  const emit = watcher.emit.bind(watcher)
  watcher.emit = (event, ...values) => {
    if (event !== 'change') return emit(event, ...values)
    if (!isMuted()) file.ifEdited(() => isMuted() || emit(event, ...values))
    return true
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

export function watchProject(
  bundler: Bundler,
  bundle: WatchedBundle,
  callbacks: WatchCallbacks,
): ProjectWatcher {
  const root = bundle.basedir
  const { watch } = loadChokidar()
  const { cache = {} } = flagsOf(bundler)
  const watched = new Map<string, WatchedFile>()
  const pending = new Set<string>()
  const isUnwanted = ignoredByCommand(bundler, root)
  const isIgnored = (path: string) =>
    isUnwanted(path) ||
    relative(root, path)
      .split(sep)
      .some((name) => /^(?:node_modules|\.git|\.\.)$/.test(name))
  let watcher: FSWatcher | undefined
  let timer: NodeJS.Timeout | undefined
  let isClosed = false
  let isWatchifyAboutToAsk = false

  function askForBuild(): void {
    if (bundle.build.state === 'running' || isWatchifyAboutToAsk) timer!.refresh()
    else if (pending.size > 0) bundler.emit('update', [...pending])
  }

  function rebuild(files: string[]): void {
    for (const file of files) {
      pending.add(file)
      delete cache[file]
    }
    clearTimeout(timer)
    timer = setTimeout(askForBuild, REBUILD_DELAY_MS)
  }

  function onWatcherEvent(event: string, path: string): void {
    if (event.endsWith('Dir') || bundle.isOutputFile(path)) return
    const file = watched.get(path)
    if (!file) return handleChange(event, path)
    // A tool that scans the project may have read a new file before this hears of it. To others it is still new.
    const stale = event === 'add' && !isClosed ? callbacks.onFileChange(path, 'create') : []
    if (stale.length > 0) rebuild(stale)
    file.ifEdited(() => handleChange(event, path))
  }

  function handleChange(event: string, path: string): void {
    if (isClosed) return
    const stale = [...callbacks.onFileChange(path, EVENTS[event]), ...(watched.has(path) ? [path] : [])]
    if (stale.length === 0) return
    rebuild(stale)
    if (watched.has(path) && event !== 'unlink') callbacks.onInputEdit(path)
  }

  bundler.on('update', () => (isWatchifyAboutToAsk = false))
  // A build that was under way may have put the old module back.
  bundler.on('bundle', () => {
    for (const path of pending) delete cache[path]
    pending.clear()
  })
  onWatch(bundler, (path, polling, fileWatcher) => {
    // A build that outlasts `close` would keep the process alive.
    if (isClosed) {
      fileWatcher.close()
      return
    }
    if (!watched.has(path)) watched.set(path, new WatchedFile(path, bundler))
    passOnlyEdits(fileWatcher, new WatchedFile(path, bundler), () => isClosed || bundle.isOutputFile(path))
    // It asks after its delay, even if there has been a build in the meantime.
    fileWatcher.on('change', () => (isWatchifyAboutToAsk = true))
    if (isIgnored(path)) fileWatcher.on('change', () => handleChange('change', path))
    watcher ??= watch(root, {
      ...polling,
      ignored: isIgnored,
      ignoreInitial: true,
      ignorePermissionErrors: true,
    })
      .on('all', onWatcherEvent)
      .on('error', (error) => process.stderr.write(`vueify-next: warning: ${String(error)}\n`))
  })
  function stop(): void {
    isClosed = true
    clearTimeout(timer)
    void watcher?.close()
  }
  return { rebuild, stop }
}
