// Follows the imports through the packages in one build. A package's entries are known only when all its importers
// are, so this goes in rounds: prebundle the entries so far, then follow their externals, which may give new entries.
import { join } from 'node:path'
import { getOrCreate, relativePath } from '../base'
import type { ResolvedFile, WalkFiles } from '../browserify'
import { resolveFromPackage } from './loader'
import type { CheckedPrebundle, PrebundledPackage } from './package'
import type { PrebundleContext } from './types'

/** What this build has found of one package. */
interface Progress {
  entries: Set<string>
  /** The entries whose externals have been walked. */
  followed: Set<string>
  checked?: CheckedPrebundle
}

export class PackageWalk {
  private readonly progress = new Map<PrebundledPackage, Progress>()

  /** `failed` has the folders of the packages that cannot be prebundled. This adds to it. */
  constructor(
    readonly context: PrebundleContext,
    private readonly packageIn: (folder: string) => PrebundledPackage,
    private readonly failed: Set<string>,
  ) {}

  /** Notes a file as an entry of its package. Returns false for a file that Browserify must load. */
  claim(file: string): boolean {
    const folder = this.context.joinable.packageFolderOf(file)
    if (!folder || this.failed.has(folder)) return false
    const start = (): Progress => ({ entries: new Set(), followed: new Set() })
    getOrCreate(this.progress, this.packageIn(folder), start).entries.add(relativePath(folder, file))
    return true
  }

  /** Returns the prebundle of each package that the build needs. */
  async run(walkFiles: WalkFiles): Promise<Map<PrebundledPackage, CheckedPrebundle>> {
    for (let due = this.nextRound(); due.length > 0; due = this.nextRound()) {
      const imported = await Promise.all(due.map(([one, progress]) => this.follow(one, progress)))
      await walkFiles(imported.flat().filter(({ file }) => !this.claim(file)))
    }
    return new Map([...this.progress].map(([one, { checked }]) => [one, checked!]))
  }

  /** The packages with new entries. When there are none, those whose prebundle has entries that nothing imports. */
  private nextRound(): [PrebundledPackage, Progress][] {
    const all = [...this.progress]
    const withNewEntries = all.filter(([, progress]) => hasNewEntries(progress))
    if (withNewEntries.length > 0) return withNewEntries
    return all.filter(
      ([, { entries, checked }]) => Object.keys(checked!.prebundle.entries).length > entries.size,
    )
  }

  /** Gets a package's prebundle up to date. Returns the files that the walk must come to next. */
  private async follow(one: PrebundledPackage, progress: Progress): Promise<ResolvedFile[]> {
    const { context } = this
    const entries = [...progress.entries]
    const before = progress.checked
    try {
      if (!before) await one.refresh(context)
      // Leftover entries would make the bundle differ from a clean build's.
      progress.checked = await (hasNewEntries(progress)
        ? one.provide(entries, context)
        : one.bundle(entries, context))
    } catch {
      return this.giveUp(one, entries)
    }
    const { prebundle, externalFiles } = progress.checked
    const due =
      progress.checked === before ? entries.filter((entry) => !progress.followed.has(entry)) : entries
    progress.followed = new Set(entries)
    const names = new Set(
      due.flatMap((entry) => prebundle.entries[entry].requires.map(({ request }) => request)),
    )
    return [...names].flatMap((name) => externalFiles.get(name) ?? [])
  }

  /** Leaves a package to Browserify, which may manage it, and otherwise reports the fault at its place. */
  private async giveUp(one: PrebundledPackage, entries: string[]): Promise<ResolvedFile[]> {
    this.failed.add(one.folder)
    this.progress.delete(one)
    one.forget()
    const files = entries.map((entry) => join(one.folder, entry))
    const found = await Promise.all(files.map((file) => resolveFromPackage(file, file, this.context.walk)))
    return found.flatMap((file) => file ?? [])
  }
}

const hasNewEntries = ({ entries, followed }: Progress): boolean => entries.size > followed.size
