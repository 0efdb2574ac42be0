// Hears what watchify does not: files that are created, deleted or saved by rename. And it hears without a delay.
import { relative, sep } from 'node:path'
import type { FSWatcher } from 'chokidar'
import { hiddenByPnp } from '../../../build'
import * as host from '../bundler'
import type { Bundler } from '../bundler'

export interface Listener {
  /** For a file that the bundle was made from. */
  onEdit(path: string): void
  /** For every file. Gives the files that must be built again because of it. */
  onAny(path: string, isEdit: boolean): string[]
  isBuilding(): boolean
}

export interface ProjectWatcher {
  /** Asks for a build, because these files are stale. */
  rebuild(files: string[]): void
  stop(): void
}

/** Longer than watchify's default delay, so that it is first to ask for a build when it has heard too. */
const PATIENCE_MS = 150

/** Node cannot `require` this ES module through the hooks of Yarn Plug'n'Play. */
function loadChokidar(): typeof import('chokidar') {
  try {
    return require('chokidar') as typeof import('chokidar')
  } catch (cause) {
    throw process.versions.pnp ? new Error(hiddenByPnp('chokidar'), { cause }) : cause
  }
}

export function watchProject(bundler: Bundler, root: string, listener: Listener): ProjectWatcher {
  const { watch } = loadChokidar()
  const { cache = {} } = host.flagsOf(bundler)
  const [watched, pending] = [new Set<string>(), new Set<string>()]
  const isIgnored = (path: string) =>
    relative(root, path)
      .split(sep)
      .some((name) => /^(?:node_modules|\.git|\.\.)$/.test(name))
  let watcher: FSWatcher | undefined
  let timer: NodeJS.Timeout | undefined
  let isClosed = false

  function askForBuild(): void {
    if (listener.isBuilding()) timer!.refresh()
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
    if (event.endsWith('Dir') || isClosed) return
    const stale = [...listener.onAny(path, event === 'change'), ...(watched.has(path) ? [path] : [])]
    if (stale.length === 0) return
    rebuild(stale)
    if (watched.has(path) && event !== 'unlink') listener.onEdit(path)
  }

  // A build that was under way may have put the old module back.
  bundler.on('bundle', () => {
    for (const path of pending) delete cache[path]
    pending.clear()
  })
  host.onWatch(bundler, (path, polling, its) => {
    // A build that outlasts `close` would keep the process alive.
    if (isClosed) return void its.close()
    watched.add(path)
    if (isIgnored(path)) its.on('change', () => hear('change', path))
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
