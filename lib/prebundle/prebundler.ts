// Takes the packages out of each build of a watcher, and keeps their prebundles from build to build.
import { attempt, getOrCreate, once } from '../base'
import {
  Walk,
  basedirOf,
  beforeStageEnds,
  bundlerWatcherOf,
  claimFiles,
  flagsOf,
  hasForeignRowStream,
  onEachPipeline,
  runJob,
} from '../browserify'
import type { Bundler, Row, WalkFiles } from '../browserify'
import { modernBundlerOf } from '../modern'
import { Disk, type Build, type Job } from '../project'
import { isFile } from '../project/fs-queries'
import { hashConstants } from './constants'
import { JoinableFiles, type PrebundleOptions } from './joinable'
import { keyOf } from './key'
import { PrebundledPackage } from './package'
import { PackageWalk } from './package-walk'
import { rowsOf } from './rows'
import { splicePrebundles } from './splice'
import type { Prebundle, PrebundleContext } from './types'
import { waitOutClockLag } from './versions'
import { PackageWatcher, type PackageListener } from './watcher'

/** Browserify's options with which a caller takes part in loading each file. */
const HOOK_FLAGS = ['fileCache', 'filter', 'packageFilter', 'postFilter', 'transformKey']

/** Call this as a watcher's first build starts. Returns a function that stops watching the packages. */
export function addPrebundling(bundler: Bundler, options: PrebundleOptions): () => void {
  const hasHooks = Object.entries(flagsOf(bundler)).some(
    ([name, value]) => value && HOOK_FLAGS.includes(name),
  )
  // Rolldown cannot read the archives of Yarn Plug'n'Play.
  if (!modernBundlerOf(bundler) || hasHooks || process.versions.pnp) return () => {}
  const prebundler = new Prebundler(bundler, options)
  onEachPipeline(bundler, () => prebundler.addStages())
  const watcher = new PackageWatcher(basedirOf(bundler), prebundler.packages, prebundler)
  return () => watcher.close()
}

class Prebundler implements PackageListener {
  /** Those of the last good build, and of the builds since, by folder. */
  readonly packages = new Map<string, PrebundledPackage>()
  /** The folders of the packages that Rolldown has failed on. */
  private readonly failed = new Set<string>()
  private readonly settings = new WeakMap<Build, Pick<PrebundleContext, 'key' | 'constants'>>()

  constructor(
    private readonly bundler: Bundler,
    private readonly options: PrebundleOptions,
  ) {}

  addStages(): void {
    const { bundler } = this
    const packed = new Map<string, Prebundle>()
    let job: Job | undefined
    // A broken config is left for the transform to report.
    beforeStageEnds(bundler, 'record', async () => {
      job = await runJob(bundler, flagsOf(bundler).basedir ?? '.', (given) => given).catch(() => undefined)
    })
    // Made for the first file, because only then has module-deps all its transforms.
    const packageWalk = once(() => job && this.startWalk(job))
    claimFiles(bundler, {
      claim: (file) => packageWalk()?.claim(file) ?? false,
      finish: async (walkFiles) => (packageWalk() ? this.finish(packageWalk()!, walkFiles, packed) : []),
    })
    splicePrebundles(bundler, packed)
    bundler.pipeline.on('error', () => {
      // The cause may be in a package, or be an install that has not finished.
      this.failed.clear()
      for (const one of this.packages.values()) one.checkAgain()
    })
  }

  onChange(changed: PrebundledPackage, path: string): void {
    const removed = changed.entryFiles.filter((entry) => !isFile(entry))
    changed.forget()
    this.requestBuild(path, removed)
  }

  onInstall(path: string): void {
    this.failed.clear()
    this.requestBuild(
      path,
      [...this.packages.values()].flatMap(({ entryFiles }) => entryFiles),
    )
  }

  /** An import that led to one of `doubtful` may now lead elsewhere, but a cached module remembers its files. */
  private requestBuild(changedPath: string, doubtful: string[]): void {
    const watcher = bundlerWatcherOf(this.bundler)
    for (const one of this.packages.values()) one.checkAgain()
    watcher.requestBuild([changedPath, ...doubtful.flatMap((file) => watcher.importersOf(file))])
  }

  /** Returns undefined if no package can be prebundled in this build. */
  private startWalk(job: Job): PackageWalk | undefined {
    const { bundler } = this
    const walk = new Walk(bundler)
    // Rolldown does not compile to ES5.
    if (!job.settings.hot || job.settings.syntax === 'es5') return undefined
    if (walk.hasGlobalTransforms || hasForeignRowStream(bundler)) return undefined
    const readSettings = () => ({ key: keyOf(bundler, walk, job), constants: hashConstants(job) })
    // This fails if the base folder has no Vue. A file may still see one from its own folder, or will report it.
    const settings = attempt(() => getOrCreate(this.settings, job.build, readSettings))
    if (!settings) return undefined
    const joinable = new JoinableFiles(bundler, walk, this.options, job)
    const packageIn = (folder: string) =>
      getOrCreate(this.packages, folder, () => new PrebundledPackage(folder))
    const context = { bundler, walk, job, joinable, clockLag: waitOutClockLag(), ...settings }
    return new PackageWalk(context, packageIn, this.failed)
  }

  private async finish(
    packageWalk: PackageWalk,
    walkFiles: WalkFiles,
    packed: Map<string, Prebundle>,
  ): Promise<Row[]> {
    const used = await packageWalk.run(walkFiles)
    const { job } = packageWalk.context
    // The project prints a job's warnings when its task ends.
    await runJob(this.bundler, job.file, ({ warnings }) =>
      job.warnings.forEach((text, key) => warnings.set(key, text)),
    )

    const inputs = new Disk()
    for (const { prebundle, inputs: own } of used.values()) {
      packed.set(prebundle.hash, prebundle)
      inputs.include(own)
    }
    bundlerWatcherOf(this.bundler).watchStep('prebundle', inputs)
    for (const [folder, one] of this.packages) if (!used.has(one)) this.packages.delete(folder)
    return [...used].flatMap(([one, checked]) => rowsOf(one, checked))
  }
}
