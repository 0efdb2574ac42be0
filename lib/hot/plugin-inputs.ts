// Rollup and Vite plugins list and read files without reporting them. This guesses which changes they must be restarted for.
import { readFileSync, statSync } from 'node:fs'
import { basename, extname } from 'node:path'
import { attempt, isInNodeModules } from '../base'
import { Disk, Job } from '../project'
import { queryFs, newTick } from '../project/fs-queries'
import { isScript, isStylesheet } from '../compile/modules'
import { isVirtual, parseModulePath } from '../modern'
import type { FileEvent, PluginLifecycle } from '../vite-plugins'
import { outlineOf } from './outline'
import type { Snapshot } from './snapshot'

/** Editors' scratch files, logs, and the declarations that plugins write. */
const NEVER_AN_INPUT = /^[.#]|^\d+$|~$|\.d\.[cm]?ts$|\.(?:log|tmp|swp|tsbuildinfo)$|\.tmp\.|___jb_/

/** A file that changes during more builds in a row than this is taken to be written by a plugin, and starts no build. */
const MAX_WRITES_DURING_BUILDS = 2

export class PluginInputs {
  private readonly contents = new Map<string, string>()
  /** The text of each script and component, as of its last edit or else its first compile. */
  private readonly sources = new Map<string, Buffer>()
  private readonly writesDuringBuilds = new Map<string, number>()
  private lastBuild = { start: 0, end: 0 }

  constructor(private readonly lifecycle: PluginLifecycle | undefined) {}

  trackBuild(ended: Promise<unknown>): void {
    const build = { start: Date.now(), end: Infinity }
    this.lastBuild = build
    void ended.then(() => (build.end = Date.now()))
  }

  addModule(path: string, content: Buffer): void {
    if (!this.sources.has(path)) this.sources.set(path, content)
  }

  /** Returns the files that must be built again. */
  onFileChange(path: string, event: FileEvent, snapshot: Snapshot): string[] {
    const { plugins } = this.lifecycle ?? {}
    if (!plugins || NEVER_AN_INPUT.test(basename(path))) return []
    const isModule = snapshot.modules.has(snapshot.nameOf(path))
    const hasVirtualModules = plugins.virtualModules.paths.length > 0
    const mayBeRead = isModule ? mayBeScanned(path, snapshot) : hasVirtualModules || isScript(path)
    if (mayBeRead) this.lifecycle!.requestReload()
    const hasOutline = isModule ? isOutlined(path, snapshot) : !hasVirtualModules
    const isScanOutdated = mayBeRead && (!hasOutline || this.hasNewOutline(path))
    // The text that is kept would not be the one that the plugins scan next.
    if (!mayBeRead || !hasOutline) this.sources.delete(path)
    const isNeeded = event !== 'update' || isScanOutdated || plugins.container.isWatchedByBuildStart(path)
    if (!isNeeded || (!isModule && !this.hasNewContent(path))) return []
    this.lifecycle!.requestRestart(path, event)
    if (!isModule && this.isWrittenByPlugin(path)) return []
    return [path, ...(event === 'create' ? mayUseComponent(path, snapshot) : [])]
  }

  private hasNewOutline(path: string): boolean {
    const before = this.sources.get(path)
    const now = attempt(() => readFileSync(path))
    if (!now) return true
    this.sources.set(path, now)
    const job = new Job(path, this.lifecycle!.build!, new Disk())
    const outline = before && outlineOf(before, job)
    return outline === undefined || outline !== outlineOf(now, job)
  }

  private hasNewContent(path: string): boolean {
    const before = this.contents.get(path)
    this.contents.set(path, queryFs('content', path, '', newTick()))
    return before !== this.contents.get(path)
  }

  private isWrittenByPlugin(path: string): boolean {
    const changedAt = attempt(() => statSync(path).mtimeMs) ?? Date.now()
    const { start, end } = this.lastBuild
    const count =
      changedAt >= start - 1 && changedAt <= end + 1 ? (this.writesDuringBuilds.get(path) ?? 0) + 1 : 0
    this.writesDuringBuilds.set(path, count)
    return count > MAX_WRITES_DURING_BUILDS
  }
}

/** Plugins scan scripts for exports to auto-import, and components that a virtual module imports, such as routes. */
function mayBeScanned(path: string, snapshot: Snapshot): boolean {
  if (isStylesheet(path)) return false
  return !path.endsWith('.vue') || isImportedByPlugin(path, snapshot)
}

/** Whether a module's outline has all that plugins scan it for. A script that is a page may have its route in a comment. */
function isOutlined(path: string, snapshot: Snapshot): boolean {
  return path.endsWith('.vue') || (isScript(path) && !isImportedByPlugin(path, snapshot))
}

function isImportedByPlugin(path: string, snapshot: Snapshot): boolean {
  const isMadeByPlugin = (file: string) => isVirtual(file) && !parseModulePath(file).file
  return snapshot.possibleImportersOf(path).some(isMadeByPlugin)
}

/** The modules that call `resolveComponent` with a name like the new file's, which a plugin may now auto-import. */
function mayUseComponent(path: string, { modules }: Snapshot): string[] {
  const simplify = (name: string) => name.replace(/[-_]/g, '').toLowerCase()
  const stem = simplify(basename(path, extname(path)))
  return [...modules.values()].flatMap(({ file, source }) => {
    const lookups = isInNodeModules(file) ? [] : [...source.matchAll(/resolveComponent\)?\(["']([^"']+)/g)]
    return lookups.some(([, name]) => stem === 'index' || simplify(name).endsWith(stem)) ? file : []
  })
}
