// Follows each build of a watchify bundler, and sends its modules, stylesheet or error to the open pages.
import { mkdirSync } from 'node:fs'
import { dirname } from 'node:path'
import { attempt, hash, isInNodeModules, type CompileError } from '../base'
import {
  beforeStageEnds,
  bundlerWatcherOf,
  changeOutput,
  exitOrThrow,
  onEachPipeline,
  onResult,
  runJob,
  tapStage,
} from '../browserify'
import type { Bundler, Row } from '../browserify'
import { compileInlineModules } from '../html'
import { addPrebundling } from '../prebundle'
import type { DevServerFacts, Settings } from '../project'
import type { Start } from '../runtime/live/types'
import { pluginLifecycleOf, type FileEvent } from '../vite-plugins'
import { clientScript } from './client-script'
import { compileEarly } from './early-compile'
import { EarlyResults } from './early-results'
import { addToFailedBundle, describeFailure } from './failure'
import { affectedByAddOrRemove } from './invalidation'
import type { HotOptions } from './options'
import { PluginInputs } from './plugin-inputs'
import { Reporter } from './reporter'
import { ASSETS_PREFIX } from './server/generated-files'
import { ServedPage } from './server/served-page'
import { DevServer } from './server/server'
import type { Snapshot } from './snapshot'
import { addClientStages } from './stages'
import { WatchedBundle, type WatchBuild } from './watched-bundle'
import { watchProject } from './watcher'

const FACTOR_BUNDLE_WARNING =
  'vueify-next: warning: plugins/hot: factor-bundle takes the entries out of the bundle, so "splitEntries" cannot serve them. ' +
  'Leave factor-bundle out while you watch.\n'

export class HotSession {
  private readonly bundle: WatchedBundle
  private readonly stopWatching: () => void
  private readonly stopPrebundling?: () => void
  private readonly page?: ServedPage
  private readonly server: DevServer
  private readonly reporter: Reporter
  private readonly pluginInputs: PluginInputs
  /** Edits are compiled early one after another. */
  private earlyCompiles = Promise.resolve()
  private readonly editsSinceBuild = new Set<string>()
  private readonly earlyResults: EarlyResults
  private readonly devServer: DevServerFacts = {}
  private isClosed = false

  constructor(
    private readonly bundler: Bundler,
    private readonly options: HotOptions,
  ) {
    const bundle = new WatchedBundle(bundler, options)
    this.bundle = bundle
    // watchify's command does not make the folder, and without it a build never ends.
    if (bundle.outfile) attempt(() => mkdirSync(dirname(bundle.outfile!), { recursive: true }))
    this.reporter = new Reporter(bundler, bundle.basedir, options.quiet)

    const plugins = pluginLifecycleOf(bundler)
    if (plugins) {
      plugins.features.server = { host: options.host, port: options.port }
      plugins.features.site ??= options.site
    }
    this.pluginInputs = new PluginInputs(plugins)
    this.earlyResults = new EarlyResults(bundler, () => bundle.build.state === 'running')

    changeOutput(bundler, {
      site: {
        isWritten: (path) => bundle.isOutputFile(path),
        serve: options.site && ((file, text) => bundle.generatedFiles.add(file, text)),
        devServer: options.splitEntries ? this.devServer : undefined,
      },
      setup: { cachesDependencies: true },
    })
    if (options.site) compileInlineModules(bundler)

    this.stopWatching = watchProject(bundler, bundle, {
      onInputEdit: (path) => this.onInputEdit(path),
      onFileChange: (path, event) => this.onFileChange(path, event),
    })
    this.page = options.site && new ServedPage(bundler, options.site, bundle)
    this.server = new DevServer(bundle, options, this.page)
    onEachPipeline(bundler, () => this.addStages())
    if (options.prebundle) this.stopPrebundling = addPrebundling(bundler, options.prebundle)
    this.listenToBundler()
  }

  close(): void {
    if (this.isClosed) return
    this.isClosed = true
    this.devServer.assetsUrl = undefined
    this.stopWatching()
    this.stopPrebundling?.()
    this.bundle.connection?.then(
      () => this.server.close(),
      () => {},
    )
  }

  /** Called as each build starts, with its output stream. */
  followBuild(output: NodeJS.ReadableStream): void {
    const { bundle } = this
    const settings = this.readSettings()
    this.server.updateProxy(settings)
    // A port that was busy may be free by now. If not, the build reports it.
    bundle.connection = bundle.connection?.catch(() => this.listen(settings)) ?? this.listen(settings)
    bundle.connection.catch(() => {})
    this.reporter.start()
    this.earlyCompiles = Promise.resolve()
    this.editsSinceBuild.clear()

    const ended = new Promise<void>((resolve) => {
      output.on('end', () => {
        if (build.state === 'running') {
          build.state = 'done'
          if (!this.isClosed) this.reporter.end(false)
        }
        resolve()
      })
      output.prependListener('error', (error) => {
        this.reporter.clearProgress()
        if (build.state === 'running' && build === bundle.build)
          this.showError(error, build).then(resolve, () => resolve())
        build.state = 'failed'
      })
    })
    this.pluginInputs.trackBuild(ended)
    const build: WatchBuild = { state: 'running', ended }
    bundle.build = build
  }

  private listenToBundler(): void {
    const { bundler, bundle, server } = this
    onResult(bundler, ({ file, content, settings }) => {
      if (isInNodeModules(file)) return
      this.pluginInputs.addModule(file, content)
      bundle.assets = settings.assets || undefined
      // The transform may have been given `hot: false` as an option of its own.
      if (!settings.hot) this.close()
    })
    if (bundle.splitEntries) {
      bundler.once('factor.pipeline', () => this.isClosed || process.stderr.write(FACTOR_BUNDLE_WARNING))
    }
    bundler.on('vueify-warnings', (warnings: CompileError[]) =>
      server.publish({ warnings: warnings.map((warning) => describeFailure(warning, bundle.basedir)) }),
    )
    bundler.on('extract-css', (path: string | undefined, text: string, entry?: string) =>
      bundle.extracted.set(path, text, entry),
    )
  }

  /** Returns undefined for a broken config, which the build reports. */
  private readSettings(): Promise<Settings | undefined> {
    return runJob(this.bundler, this.bundle.basedir, (job) => job.settings).catch(() => undefined)
  }

  private async listen(settings: Promise<Settings | undefined>): Promise<Start | undefined> {
    const isHot = (await settings)?.hot ?? process.env.NODE_ENV !== 'production'
    if (!isHot) this.close()
    if (this.isClosed) return undefined
    const { url, site, splitEntries } = this.options
    const port = await this.server.listen().catch((error) => exitOrThrow(this.bundler, error))
    const host = hostInUrl(this.options.host)
    const origin = `http://${host ?? '127.0.0.1'}:${port}`
    if (site || splitEntries) this.reporter.address = `${origin}/`
    this.devServer.assetsUrl = (url ?? origin).replace(/^ws/, 'http').replace(/\/$/, '') + ASSETS_PREFIX
    return { key: this.bundle.key, url, host, port }
  }

  private addStages(): void {
    const { bundler, bundle, page } = this
    const { pipeline } = bundler
    const onWalked = (rows: Row[]) => {
      const snapshot = bundle.snapshot.ofBuild(rows)
      const entryFiles = rows.filter((row) => row.entry).map((row) => row.file)
      bundle.addPaths(entryFiles)
      bundle.splitEntries?.updateFiles(entryFiles)
      const isLatestBuild = pipeline === bundler.pipeline && bundle.build.state === 'running'
      if (isLatestBuild && snapshot.changesParse(bundle.snapshot)) this.publishBuild(snapshot)
      return snapshot
    }
    addClientStages(bundler, onWalked, async () => (this.isClosed ? undefined : bundle.connection))
    // This comes after the stream of extract-css, which was added before the first build.
    beforeStageEnds(bundler, 'wrap', () => this.publishStylesheets())
    if (bundle.splitEntries) {
      // Asset URLs have the server's port, so no module is compiled until it listens.
      beforeStageEnds(bundler, 'record', async () => {
        await Promise.allSettled([bundle.connection])
      })
    }
    // As rows of this build alone, because `bundler.require` would keep them for every later one.
    if (page) beforeStageEnds(bundler, 'record', () => page.readExtraModules())
    if (!page && !bundle.splitEntries) return
    const chunks: Buffer[] = []
    const keepChunk = (chunk: Buffer | string) =>
      chunks.push(Buffer.isBuffer(chunk) ? chunk : Buffer.from(chunk))
    const keepCode = () => {
      bundle.chunks = chunks
    }
    tapStage(bundler, 'wrap', keepChunk, keepCode)
  }

  private publishBuild(snapshot: Snapshot): void {
    // A file that was saved after it was read may have been read half written. The page waits for the next build.
    const watcher = bundlerWatcherOf(this.bundler)
    const changed = snapshot.filesChangedSince(this.bundle.snapshot)
    const savedAgain = changed.filter((file) => watcher.records.get(file)?.wasSavedAgain())
    if (savedAgain.length > 0) watcher.requestBuild(savedAgain)
    else this.publish(snapshot)
    this.bundle.build.isPublished = savedAgain.length === 0
  }

  private publish(snapshot: Snapshot): void {
    this.bundle.snapshot = snapshot
    this.server.publish({ snapshot, error: undefined })
  }

  private async publishStylesheets(): Promise<void> {
    const { extracted, splitEntries } = this.bundle
    await splitEntries?.updateStylesheets()
    const ofEntries = (splitEntries?.routes ?? []).flatMap(({ path, css }) =>
      css === undefined ? [] : { name: path.slice(1), text: css },
    )
    const stylesheets = [...extracted.list(), ...ofEntries].map(({ name, text }) => ({
      name,
      hash: hash(text),
    }))
    if (stylesheets.length > 0) this.server.publish({ stylesheets })
  }

  private async showError(error: unknown, build: WatchBuild): Promise<void> {
    const { bundle } = this
    this.server.publish({ error: describeFailure(error, bundle.basedir) })
    const connection = await bundle.connection
    if (!connection || this.isClosed) return
    this.reporter.end(true)
    // A page that is opened now has no bundle, and still needs the client to show the error.
    const script = clientScript(connection)
    if (bundle.chunks.length === 0) bundle.chunks = [Buffer.from(script)]
    if (bundle.outfile) void addToFailedBundle(bundle.outfile, script, () => build === bundle.build)
  }

  private onInputEdit(path: string): void {
    this.reporter.addEdit(path)
    const { build, snapshot } = this.bundle
    // Any other file may be one that a compile writes, and early compiles would then follow each other without end.
    const isModule = snapshot.modules.has(snapshot.nameOf(path))
    if (!isModule && (build.state === 'running' || this.editsSinceBuild.has(path))) return
    this.editsSinceBuild.add(path)
    this.earlyCompiles = this.earlyCompiles.then(() => this.sendEarly(path, build))
    // A build that started meanwhile would take the processor, and the page would have to wait for all of it.
    bundlerWatcherOf(this.bundler).holdBuilds(this.earlyCompiles)
  }

  private async sendEarly(path: string, build: WatchBuild): Promise<void> {
    await build.ended
    if (build.state !== 'done' || !build.isPublished || build !== this.bundle.build) return
    for await (const next of compileEarly(path, this.bundle.snapshot, this.bundler)) {
      if (build !== this.bundle.build) return
      if (!next) build.state = 'stale'
      else if (next.version !== this.bundle.snapshot.version) this.publish(next)
    }
  }

  /** Returns the files that must be built again. */
  private onFileChange(path: string, event: FileEvent): string[] {
    const { bundler, bundle } = this
    if (this.page?.onFileChange(path, event)) this.server.reloadPages()
    const forPlugins = this.pluginInputs.onFileChange(path, event, bundle.snapshot)
    if (event === 'update') return forPlugins
    // A tool that scans folders may not have reported them.
    this.earlyResults.clear()
    // The file may be what a failed build was missing, or one that is still running is about to.
    const { build } = bundle
    void build.ended.then(() => {
      if (build.state === 'failed' && build === bundle.build) bundlerWatcherOf(bundler).requestBuild([path])
    })
    return [...affectedByAddOrRemove(path, event, bundle.snapshot, bundler), ...forPlugins]
  }
}

/** The listening address as a URL has it, with IPv6 in brackets. Undefined for "all addresses". */
function hostInUrl(address: string): string | undefined {
  if (address === '0.0.0.0' || address === '::') return undefined
  return address.includes(':') ? `[${address}]` : address
}
