// Plugins list and read files without saying so. This decides which changes they must be started again for.
import { statSync } from 'node:fs'
import { basename, extname } from 'node:path'
import { attempt, isInNodeModules } from '../base'
import { queryFs, newTick } from '../project/fs-queries'
import type { Snapshot } from './snapshot'
import { isVirtual, nameOfModule } from '../modern/virtual'
import { isStylesheet } from '../compile/modules'
import type { FileEvent, PluginHost } from '../vite-plugins/lifecycle'

/** Editors' scratch files, logs, and the declarations that plugins write. */
const NO_INPUT = /^[.#]|^\d+$|~$|\.d\.[cm]?ts$|\.(?:log|tmp|swp|tsbuildinfo)$|\.tmp\.|___jb_/

/** A file that changes this often in a row while a build runs is written by a plugin, and starts no more. */
const MOST_ECHOES = 2

export class PluginInputs {
  private readonly contents = new Map<string, string>()
  private readonly echoes = new Map<string, number>()
  private lastBuild = { start: 0, end: 0 }

  constructor(private readonly host: PluginHost | undefined) {}

  noteBuild(ended: Promise<unknown>): void {
    const build = { start: Date.now(), end: Infinity }
    this.lastBuild = build
    void ended.then(() => (build.end = Date.now()))
  }

  /** Gives the files that must be built again. */
  hear(path: string, event: FileEvent, snapshot: Snapshot): string[] {
    const { plugins } = this.host ?? {}
    if (!plugins || NO_INPUT.test(basename(path))) return []
    const isModule = snapshot.modules.has(snapshot.nameOf(path))
    const makesModules = plugins.virtualModules.paths.length > 0
    const mayBeRead = isModule ? mayBeScanned(path, snapshot) : makesModules
    const isNeeded = event !== 'update' || mayBeRead || plugins.container.startedFrom(path)
    if (!isNeeded || (!isModule && !this.hasNewContent(path))) return []
    this.host!.restart(path, event)
    if (!isModule && this.isEcho(path)) return []
    return [path, ...(event === 'create' ? mayUseComponent(path, snapshot) : [])]
  }

  private hasNewContent(path: string): boolean {
    const before = this.contents.get(path)
    this.contents.set(path, queryFs('content', path, '', newTick()))
    return before !== this.contents.get(path)
  }

  private isEcho(path: string): boolean {
    const changedAt = attempt(() => statSync(path).mtimeMs) ?? Date.now()
    const { start, end } = this.lastBuild
    const count = changedAt >= start - 1 && changedAt <= end + 1 ? (this.echoes.get(path) ?? 0) + 1 : 0
    this.echoes.set(path, count)
    return count > MOST_ECHOES
  }
}

/** Plugins read scripts for their exports, and the components that their own modules import, such as pages. */
function mayBeScanned(path: string, snapshot: Snapshot): boolean {
  if (isStylesheet(path)) return false
  if (!path.endsWith('.vue')) return true
  const isMadeByPlugin = (file: string) => isVirtual(file) && !nameOfModule(file).file
  return snapshot.importersNear(path).some(isMadeByPlugin)
}

/** The modules that look up a component by a name like that of a new file, which a plugin may now import. */
function mayUseComponent(path: string, { modules }: Snapshot): string[] {
  const simplify = (name: string) => name.replace(/[-_]/g, '').toLowerCase()
  const stem = simplify(basename(path, extname(path)))
  return [...modules.values()].flatMap(({ file, source }) => {
    const lookups = isInNodeModules(file) ? [] : [...source.matchAll(/resolveComponent\)?\(["']([^"']+)/g)]
    return lookups.some(([, name]) => stem === 'index' || simplify(name).endsWith(stem)) ? file : []
  })
}
