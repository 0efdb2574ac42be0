// One package of a watched bundle. Keeps its prebundle from build to build, and replaces it when it no longer serves.
import { join } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import type { ResolvedFile } from '../browserify'
import { copyAssets, type Build, type Disk, type Job } from '../project'
import { isFile } from '../project/fs-queries'
import { pluginsOf } from '../vite-plugins'
import { bundlePackage, jobForPackage } from './bundle'
import { externalNameOf, resolveFromPackage } from './loader'
import { filesChangedByPlugins, hashPluginOutputs } from './plugin-outputs'
import { readPrebundle, writePrebundle } from './store'
import type { Prebundle, PrebundleContext } from './types'
import { hasVersion } from './versions'

/** A prebundle that has been made or checked under one set of settings and plugins. */
export interface CheckedPrebundle {
  prebundle: Prebundle
  /** The files of the externals that are in the bundle, by name. */
  externalFiles: Map<string, ResolvedFile>
  /** What a watcher must follow beside the package's files: the prebundle's `inputs`, and what plugins have read. */
  inputs: Disk
  build: Build
  pluginGeneration: number | undefined
}

export class PrebundledPackage {
  current?: CheckedPrebundle
  /** Those made from the files as they are now, for other entries. A page may still have one of them. */
  private earlier: Pick<Prebundle, 'hash' | 'entries'>[] = []
  private needsCheck = false

  constructor(readonly folder: string) {}

  get entryFiles(): string[] {
    return Object.keys(this.current?.prebundle.entries ?? {}).map((entry) => join(this.folder, entry))
  }

  /** The hashes of the earlier prebundles that have all entries of this one. */
  standInsFor(prebundle: Prebundle): string[] {
    const entries = Object.keys(prebundle.entries)
    return this.earlier.filter((earlier) => hasEntries(earlier, entries)).map(({ hash }) => hash)
  }

  /** Makes the next build resolve the externals again, because another package may have changed. */
  checkAgain(): void {
    this.needsCheck = true
  }

  /** Call this when one of the package's files has changed. */
  forget(): void {
    this.current = undefined
    this.earlier = []
  }

  /** Call this once in each build, before `provide`. Drops a prebundle that is stale, or finds one on the disk. */
  async refresh(context: PrebundleContext): Promise<void> {
    const { current } = this
    if (current && !this.needsCheck && isCheckedFor(current, context)) return
    this.needsCheck = false
    const prebundle = current?.prebundle ?? this.readFromDisk(context)
    const checked = prebundle && (await this.check(prebundle, context).catch(() => undefined))
    if (checked) this.current = checked
    else this.forget()
  }

  /** Returns a prebundle with at least these entries. Throws if the package cannot be prebundled. */
  async provide(entries: string[], context: PrebundleContext): Promise<CheckedPrebundle> {
    const { current } = this
    if (current && hasEntries(current.prebundle, entries)) return current
    // The walk is likely to come to the other entries too, unless an upgrade has removed them.
    const others = Object.keys(current?.prebundle.entries ?? {})
    return this.bundle([...entries, ...others.filter((entry) => isFile(join(this.folder, entry)))], context)
  }

  /** Makes a prebundle with just these entries. */
  async bundle(entries: string[], context: PrebundleContext): Promise<CheckedPrebundle> {
    const { folder } = this
    const bundled = await bundlePackage(folder, [...new Set(entries)].sort(), context)
    const job = jobForPackage(this.folder, context)
    const pluginOutputs = await hashPluginOutputs(
      filesChangedByPlugins(bundled.files, folder, job),
      folder,
      job,
    )
    const prebundle = { ...bundled.prebundle, pluginOutputs }
    writePrebundle(prebundle, folder, context)
    // watcher.ts may not have come to a change yet, and a page must not keep a prebundle from before it.
    // This comes after the bundling, which may have read a change that was made while it waited.
    if (this.current && !this.hasFilesOf(this.current.prebundle)) this.forget()
    if (this.current)
      this.earlier.push({ hash: this.current.prebundle.hash, entries: this.current.prebundle.entries })
    this.current = accept(prebundle, bundled.externalFiles, job, context)
    return this.current
  }

  private readFromDisk(context: PrebundleContext): Prebundle | undefined {
    const stored = readPrebundle(this.folder, context)
    return stored && this.hasFilesOf(stored) ? stored : undefined
  }

  private hasFilesOf({ versions }: Prebundle): boolean {
    return versions.every(([file, version]) => hasVersion(join(this.folder, file), version))
  }

  /** Checks all but the package's own files, which watcher.ts follows. */
  private async check(
    prebundle: Prebundle,
    context: PrebundleContext,
  ): Promise<CheckedPrebundle | undefined> {
    const job = jobForPackage(this.folder, context)
    if (prebundle.key !== context.key || !prebundle.inputs.isCurrent(job.disk.since)) return undefined
    if (Object.entries(prebundle.constants).some(([word, value]) => context.constants[word] !== value))
      return undefined
    const pluginOutputs = await hashPluginOutputs(Object.keys(prebundle.pluginOutputs), this.folder, job)
    if (!isDeepStrictEqual(pluginOutputs, prebundle.pluginOutputs)) return undefined

    const externalFiles = new Map<string, ResolvedFile>()
    for (const [name, { request, importer, isInBundle }] of Object.entries(prebundle.externals)) {
      const found = await resolveFromPackage(request, join(this.folder, importer), context.walk)
      const isSame = found ? isInBundle && externalNameOf(found.file, job) === name : !isInBundle
      if (!isSame) return undefined
      if (found) externalFiles.set(name, found)
    }
    return accept(prebundle, externalFiles, job, context)
  }
}

function hasEntries(prebundle: Pick<Prebundle, 'entries'>, entries: string[]): boolean {
  return entries.every((entry) => Object.hasOwn(prebundle.entries, entry))
}

function isCheckedFor(checked: CheckedPrebundle, { job, key }: PrebundleContext): boolean {
  return (
    checked.prebundle.key === key &&
    checked.build === job.build &&
    checked.pluginGeneration === pluginsOf(job)?.container.generation &&
    checked.inputs.isCurrent(job.disk.since)
  )
}

/** Does what compiling the package's files would have done. `job` has recorded what the plugins read. */
function accept(
  prebundle: Prebundle,
  externalFiles: Map<string, ResolvedFile>,
  job: Job,
  context: PrebundleContext,
): CheckedPrebundle {
  for (const [key, message] of prebundle.warnings) context.job.warnings.set(key, message)
  for (const asset of prebundle.assets) job.assets.push(asset)
  copyAssets(job)
  job.disk.include(prebundle.inputs)
  const pluginGeneration = pluginsOf(job)?.container.generation
  return { prebundle, externalFiles, inputs: job.disk, build: job.build, pluginGeneration }
}
