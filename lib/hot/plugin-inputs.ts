// Rollup and Vite plugins list and read files without reporting them. This guesses which changes they must be restarted for.
import { statSync } from 'node:fs'
import { basename, extname } from 'node:path'
import { attempt, isInNodeModules } from '../base'
import { queryFs, newTick } from '../project/fs-queries'
import { isStylesheet } from '../compile/modules'
import { isVirtual, parseModulePath } from '../modern'
import type { FileEvent, PluginLifecycle } from '../vite-plugins'
import type { Snapshot } from './snapshot'

/** Editors' scratch files, logs, and the declarations that plugins write. */
const NEVER_AN_INPUT = /^[.#]|^\d+$|~$|\.d\.[cm]?ts$|\.(?:log|tmp|swp|tsbuildinfo)$|\.tmp\.|___jb_/

/** A file that changes during more builds in a row than this is taken to be written by a plugin, and starts no build. */
const MAX_WRITES_DURING_BUILDS = 2

export class PluginInputs {
  private readonly contents = new Map<string, string>()
  private readonly writesDuringBuilds = new Map<string, number>()
  private lastBuild = { start: 0, end: 0 }

  constructor(private readonly lifecycle: PluginLifecycle | undefined) {}

  trackBuild(ended: Promise<unknown>): void {
    const build = { start: Date.now(), end: Infinity }
    this.lastBuild = build
    void ended.then(() => (build.end = Date.now()))
  }

  /** Returns the files that must be built again. */
  onFileChange(path: string, event: FileEvent, snapshot: Snapshot): string[] {
    const { plugins } = this.lifecycle ?? {}
    if (!plugins || NEVER_AN_INPUT.test(basename(path))) return []
    const isModule = snapshot.modules.has(snapshot.nameOf(path))
    const hasVirtualModules = plugins.virtualModules.paths.length > 0
    const mayBeRead = isModule ? mayBeScanned(path, snapshot) : hasVirtualModules
    const isNeeded = event !== 'update' || mayBeRead || plugins.container.isWatchedByBuildStart(path)
    if (!isNeeded || (!isModule && !this.hasNewContent(path))) return []
    this.lifecycle!.requestRestart(path, event)
    if (!isModule && this.isWrittenByPlugin(path)) return []
    return [path, ...(event === 'create' ? mayUseComponent(path, snapshot) : [])]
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
  if (!path.endsWith('.vue')) return true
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
