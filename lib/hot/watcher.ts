// Hears what watchify does not: files that are created, deleted or saved by rename. And it hears without a delay.
import type { EventEmitter } from 'node:events'
import { relative, sep } from 'node:path'
import type { FSWatcher } from 'chokidar'
import { relativePath, withForwardSlashes } from '../base'
import { hiddenByPnp } from '../project'
import * as host from '../browserify/bundler'
import type { Bundler } from '../browserify/bundler'
import type { FileEvent } from '../vite-plugins/lifecycle'
import { WatchedFile } from './watched-file'

export interface Listener {
  /** For a file that the bundle was made from. */
  onEdit(path: string): void
  /** For every file. Gives the files that must be built again because of it. */
  onAny(path: string, event: FileEvent): string[]
  isBuilding(): boolean
  /** Whether the build itself writes a file. */
  isWritten(path: string): boolean
}

export interface ProjectWatcher {
  /** Asks for a build, because these files are stale. */
  rebuild(files: string[]): void
  stop(): void
}

const EVENTS: Record<string, FileEvent> = { add: 'create', change: 'update', unlink: 'delete' }

/** How long watchify gets to hear of the same edit, and then to ask for the build itself. */
const PATIENCE_MS = 150

/** Node cannot `require` this ES module through the hooks of Yarn Plug'n'Play. */
function loadChokidar(): typeof import('chokidar') {
  try {
    return require('chokidar') as typeof import('chokidar')
  } catch (cause) {
    throw process.versions.pnp ? new Error(hiddenByPnp('chokidar'), { cause }) : cause
  }
}

/** watchify starts a build for every `change` event. */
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
  const given = host.argumentsOf(bundler) ?? {}
  const globs = [given.ignoreWatch ?? given['ignore-watch'] ?? given.iw]
    .flat()
    .filter((glob) => glob && typeof glob === 'string')
  if (globs.length === 0) return () => false
  const picomatch = require('picomatch') as (globs: unknown[], options: object) => (path: string) => boolean
  const matches = picomatch(globs, { dot: true })
  return (path) => path !== root && (matches(withForwardSlashes(path)) || matches(relativePath(root, path)))
}

export function watchProject(bundler: Bundler, root: string, listener: Listener): ProjectWatcher {
  const { watch } = loadChokidar()
  const { cache = {} } = host.flagsOf(bundler)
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
    if (listener.isBuilding() || isWatchifyAboutToAsk) timer!.refresh()
    else if (pending.size > 0) bundler.emit('update', [...pending])
  }

  function rebuild(files: string[]): void {
    for (const file of files) {
      pending.add(file)
      delete cache[file]
    }
    clearTimeout(timer)
    timer = setTimeout(askForBuild, PATIENCE_MS)
  }

  function hear(event: string, path: string): void {
    if (event.endsWith('Dir') || listener.isWritten(path)) return
    const file = watched.get(path)
    if (!file) return react(event, path)
    // A tool that scans the project may have read a new file before this hears of it. To others it is still new.
    const stale = event === 'add' && !isClosed ? listener.onAny(path, 'create') : []
    if (stale.length > 0) rebuild(stale)
    file.ifEdited(() => react(event, path))
  }

  function react(event: string, path: string): void {
    if (isClosed) return
    const stale = [...listener.onAny(path, EVENTS[event]), ...(watched.has(path) ? [path] : [])]
    if (stale.length === 0) return
    rebuild(stale)
    if (watched.has(path) && event !== 'unlink') listener.onEdit(path)
  }

  bundler.on('update', () => (isWatchifyAboutToAsk = false))
  // A build that was under way may have put the old module back.
  bundler.on('bundle', () => {
    for (const path of pending) delete cache[path]
    pending.clear()
  })
  host.onWatch(bundler, (path, polling, fileWatcher) => {
    // A build that outlasts `close` would keep the process alive.
    if (isClosed) {
      fileWatcher.close()
      return
    }
    if (!watched.has(path)) watched.set(path, new WatchedFile(path, bundler))
    passOnlyEdits(fileWatcher, new WatchedFile(path, bundler), () => isClosed || listener.isWritten(path))
    // It asks after its delay, even if there has been a build in the meantime.
    fileWatcher.on('change', () => (isWatchifyAboutToAsk = true))
    if (isIgnored(path)) fileWatcher.on('change', () => react('change', path))
    watcher ??= watch(root, {
      ...polling,
      ignored: isIgnored,
      ignoreInitial: true,
      ignorePermissionErrors: true,
    })
      .on('all', hear)
      .on('error', (error) => process.stderr.write(`vueify-next: warning: ${String(error)}\n`))
  })
  function stop(): void {
    isClosed = true
    clearTimeout(timer)
    void watcher?.close()
  }
  return { rebuild, stop }
}
