// Notices a patch or an install while the watcher runs. It watches each folder of a package, since a watcher for each
// file would cost more than the build. A slow round through all files finds what the system does not report.
import { watch, type FSWatcher } from 'node:fs'
import { dirname, join } from 'node:path'
import { ancestors, attempt } from '../base'
import { rawStampOf } from '../project/fs-queries'
import type { PrebundledPackage } from './package'
import type { Prebundle } from './types'
import { hasVersion } from './versions'

const TURN_MS = 1000
/** About a thousandth of a core. */
const FILES_PER_TURN = 200
/** An install writes many files. They are checked together, this long after the first. */
const SETTLE_MS = 100

/**
 * What npm, pnpm and Yarn write into node_modules as an install ends. An install may change where an import leads
 * without touching a file that is in use, as when pnpm links another version.
 */
const INSTALL_RECORDS = ['.package-lock.json', '.modules.yaml', '.yarn-integrity', '.yarn-state.yml']

export interface PackageListener {
  onChange(changed: PrebundledPackage, path: string): void
  onInstall(path: string): void
}

type Versions = Prebundle['versions']

/** It does not keep the process alive. */
export class PackageWatcher {
  private readonly folderWatchers = new Map<Prebundle, FSWatcher[]>()
  private readonly installStamps: Map<string, string>
  private readonly timer = setInterval(() => this.turn(), TURN_MS).unref()
  private round = this.checkEveryFile()

  constructor(
    basedir: string,
    private readonly packages: Map<string, PrebundledPackage>,
    private readonly listener: PackageListener,
  ) {
    const records = ancestors(basedir).flatMap((folder) =>
      INSTALL_RECORDS.map((name) => join(folder, 'node_modules', name)),
    )
    this.installStamps = new Map(records.map((path) => [path, rawStampOf(path)]))
  }

  close(): void {
    clearInterval(this.timer)
    for (const prebundle of this.folderWatchers.keys()) this.unwatch(prebundle)
  }

  private turn(): void {
    this.checkForInstall()
    this.updateFolderWatchers()
    let isDone = false
    for (let count = 0; count < FILES_PER_TURN && !isDone; count++) isDone = Boolean(this.round.next().done)
    if (isDone) this.round = this.checkEveryFile()
  }

  private checkForInstall(): void {
    for (const [path, before] of this.installStamps) {
      this.installStamps.set(path, rawStampOf(path))
      if (this.installStamps.get(path) !== before) this.listener.onInstall(path)
    }
  }

  private updateFolderWatchers(): void {
    const inUse = new Map([...this.packages.values()].map((one) => [one.current?.prebundle, one]))
    for (const prebundle of this.folderWatchers.keys()) if (!inUse.has(prebundle)) this.unwatch(prebundle)
    for (const [prebundle, one] of inUse)
      if (prebundle && !this.folderWatchers.has(prebundle)) this.watch(one, prebundle)
  }

  /** Yields after each file. */
  private *checkEveryFile(): Generator<void> {
    for (const one of [...this.packages.values()]) {
      const prebundle = one.current?.prebundle
      for (const version of prebundle?.versions ?? []) yield this.check(one, prebundle!, [version])
    }
  }

  private watch(one: PrebundledPackage, prebundle: Prebundle): void {
    let pending: NodeJS.Timeout | undefined
    const checkSoon = () => {
      pending ??= setTimeout(() => {
        pending = undefined
        if (this.folderWatchers.has(prebundle)) this.check(one, prebundle, prebundle.versions)
      }, SETTLE_MS).unref()
    }
    const folders = new Set(prebundle.versions.map(([file]) => join(one.folder, dirname(file))))
    // The system may be out of watchers, or the folder gone.
    const watchFolder = (folder: string) =>
      attempt(() => watch(folder, { persistent: false }, checkSoon).on('error', checkSoon)) ?? []
    this.folderWatchers.set(prebundle, [...folders].flatMap(watchFolder))
    // For a change between the bundling and now.
    checkSoon()
  }

  private unwatch(prebundle: Prebundle): void {
    for (const watcher of this.folderWatchers.get(prebundle)!) watcher.close()
    this.folderWatchers.delete(prebundle)
  }

  private check(one: PrebundledPackage, prebundle: Prebundle, versions: Versions): void {
    if (one.current?.prebundle !== prebundle) return
    const changed = versions.find(([file, version]) => !hasVersion(join(one.folder, file), version))
    if (changed) this.listener.onChange(one, join(one.folder, changed[0]))
  }
}
