// `plugins/hot`: follows each build of a watchify bundler, and tells the open pages.
import { mkdirSync } from 'node:fs'
import { basename, dirname } from 'node:path'
import { attempt, hash, isInNodeModules, type CompileError } from '../base'
import type { ProxyTable, Settings } from '../project'
import { isUpToDate, newTick, realPath } from '../project/fs-queries'
import type { Row } from '../extract-css/injection-order'
import { GeneratedFiles } from './server/generated-files'
import { Snapshot } from './snapshot'
import { holdsBundle, type Site } from './server/page-scripts'
import { pageScript } from './client-script'
import { Server, type Listening } from './server/server'
import type { Served } from './server/site'
import { isStylesheet } from '../compile/modules'
import type { Start } from '../runtime/live/types'
import * as host from '../browserify/bundler'
import type { Bundler } from '../browserify/bundler'
import { giveUp } from '../browserify/command'
import { areUnedited } from '../browserify/module-cache'
import { ownModulesOf } from '../browserify/compiled-modules'
import { pluginHostOf, type FileEvent } from '../vite-plugins/lifecycle'
import { projectFor } from '../browserify/stream'
import { compileEarly } from './early-compile'
import { addToFailedBundle, describeFailure } from './failure'
import { ServedPage } from './server/page'
import { PluginInputs } from './plugin-inputs'
import { Reporter } from './reporter'
import { addRoots, addStages } from './stages'
import { watchProject, type ProjectWatcher } from './watcher'

export interface Hot extends Listening {
  url?: string
  site?: Site
  proxy: ProxyTable
  quiet: boolean
}

interface Build {
  /** It is `spoilt` once an early compile has failed, and left the walker's record in doubt. */
  state: 'running' | 'done' | 'spoilt' | 'failed'
  ended: Promise<unknown>
}

let sessions = 0

export class HotSession {
  private readonly basedir: string
  private readonly key: string
  private readonly server: Server
  private readonly served: Served = { script: '', entries: [], generated: new GeneratedFiles() }
  private readonly page?: ServedPage
  /** The files that have been seen to hold the bundle. */
  private readonly copies = new Set<string>()
  private readonly watcher: ProjectWatcher
  private readonly reporter: Reporter
  private readonly pluginInputs: PluginInputs
  /** The config file's, as of the last build. */
  private proxy: Promise<ProxyTable> = Promise.resolve({})
  private start?: Promise<Start | undefined>
  private snapshot: Snapshot
  private build!: Build
  private edits = Promise.resolve()
  private isClosed = false

  constructor(
    private readonly bundler: Bundler,
    private readonly options: Hot,
  ) {
    const basedir = realPath(host.flagsOf(bundler).basedir ?? '.')
    this.basedir = basedir
    const entries = host.entriesOf(bundler)
    const outfile = host.outfileOf(bundler)
    this.served.entries = [...entries.map(realPath), ...(outfile ? [outfile] : [])]
    // watchify's command does not make the folder, and without it a build never ends.
    if (outfile) attempt(() => mkdirSync(dirname(outfile), { recursive: true }))
    this.key = hash(`${[basedir, this.served.entries, sessions++]}`)
    this.snapshot = new Snapshot(basedir)
    this.page = options.site && this.pageOf(options.site)
    this.reporter = new Reporter(bundler, basedir, options.quiet)
    const pluginHost = pluginHostOf(bundler)
    if (pluginHost) pluginHost.known.server = { host: options.host, port: options.port }
    if (pluginHost) pluginHost.known.site ??= options.site
    this.pluginInputs = new PluginInputs(pluginHost)
    this.server = new Server(this.key, options, {
      // The first match wins, so the plugin's entries come first as well as last.
      proxy: async () => ({ ...options.proxy, ...(await this.proxy), ...options.proxy }),
      site: this.page?.handlers(),
    })
    host.changeOutput(bundler, {
      site: {
        isWritten: (path) => this.isWritten(path),
        serve: options.site && ((file, text) => this.served.generated.add(file, text)),
      },
      setup: { cachesDependencies: true },
    })
    this.watcher = watchProject(bundler, basedir, {
      onEdit: (path) => {
        this.reporter.noteEdit(path)
        this.edits = this.edits.then(() => this.sendEarly(path))
      },
      isWritten: (path) => this.isWritten(path),
      onAny: (path, event) => [
        ...this.hear(path, event),
        ...this.pluginInputs.hear(path, event, this.snapshot),
      ],
      isBuilding: () => this.build.state === 'running',
    })

    host.onEachPipeline(bundler, () => this.addStages())
    host.onResult(bundler, ({ file, settings }) => {
      if (isInNodeModules(file)) return
      this.served.assets = settings.assets || undefined
      // The transform may have options of its own.
      if (!settings.hot) this.close()
    })
    bundler.on('vueify-warnings', (warnings: CompileError[]) =>
      this.server.publish({ warnings: warnings.map((warning) => describeFailure(warning, basedir)) }),
    )
    bundler.on('extract-css', (path: string | undefined, text: string) => {
      const name = basename(path ?? 'styles.css')
      this.served.stylesheet = { name, path: path && realPath(path), text }
      this.server.publish({ stylesheet: { name, hash: hash(text) } })
    })
  }

  close(): void {
    if (this.isClosed) return
    this.isClosed = true
    this.watcher.stop()
    this.start?.then(
      () => this.server.close(),
      () => {},
    )
  }

  follow(output: NodeJS.ReadableStream): void {
    const settings = this.readSettings()
    // A config that is broken for the moment leaves the proxy as it was.
    this.proxy = Promise.all([this.proxy, settings]).then(([last, next]) =>
      next ? (next.proxy ?? {}) : last,
    )
    // A port that was busy may be free by now. The build reports it if not.
    this.start = this.start?.catch(() => this.listen(settings)) ?? this.listen(settings)
    this.start.catch(() => {})
    this.reporter.start()
    const ended = new Promise<void>((done) => {
      output.on('end', () => {
        if (build.state === 'running') {
          build.state = 'done'
          if (!this.isClosed) this.reporter.end(false)
        }
        done()
      })
      output.prependListener('error', (error) => {
        this.reporter.clearProgress()
        if (build.state === 'running' && build === this.build)
          this.report(error, build).then(done, () => done())
        build.state = 'failed'
      })
    })
    this.pluginInputs.noteBuild(ended)
    const build: Build = { state: 'running', ended }
    this.build = build
  }

  /** Gives nothing for a broken config, which the build reports. */
  private readSettings(): Promise<Settings | undefined> {
    return projectFor({ _flags: host.flagsOf(this.bundler) })
      .run(this.basedir, (job) => job.settings, host.outputOf(this.bundler))
      .catch(() => undefined)
  }

  private async listen(settings: Promise<Settings | undefined>): Promise<Start | undefined> {
    const isHot = (await settings)?.hot ?? process.env.NODE_ENV !== 'production'
    if (!isHot) this.close()
    if (this.isClosed) return undefined
    const { host: address, url, site } = this.options
    const port = await this.server.listen().catch((error) => giveUp(this.bundler, error))
    const name = /^(?:0\.0\.0\.0|::)$/.test(address) ? undefined : address.replace(/.*:.*/, '[$&]')
    if (site) this.reporter.address = `http://${name ?? '127.0.0.1'}:${port}/`
    return { key: this.key, url, host: name, port }
  }

  private addStages(): void {
    const { bundler, page, served } = this
    const { pipeline } = bundler
    const onWalked = (rows: Row[]) => {
      const next = this.snapshot.next(rows)
      served.entries = [
        ...new Set([...served.entries, ...rows.flatMap((row) => (row.entry ? row.file : []))]),
      ]
      const isCurrent = pipeline === bundler.pipeline && this.build.state === 'running'
      if (isCurrent && next.parsesSince(this.snapshot)) this.publish(next)
      return next
    }
    addStages(bundler, onWalked, async () => (this.isClosed ? undefined : this.start))
    if (!page) return
    addRoots(bundler, () => page.readRoots())
    const chunks: Buffer[] = []
    const keep = (chunk: Buffer | string) => chunks.push(Buffer.from(chunk))
    host.tap(bundler, 'wrap', keep, () => (served.script = Buffer.concat(chunks.splice(0))))
  }

  private publish(snapshot: Snapshot): void {
    // A file that was saved after it was read may have been read half written, and another build will follow.
    const { results } = ownModulesOf(this.bundler)
    const isOvertaken = (file: string) =>
      results.get(file)?.files.some((input) => input.path === file && !isUpToDate(input, newTick()))
    if (snapshot.editedSince(this.snapshot).some(isOvertaken)) return
    this.snapshot = snapshot
    this.server.publish({ snapshot, error: undefined })
  }

  private async sendEarly(path: string): Promise<void> {
    const { build, snapshot } = this
    if (build.state !== 'done') return
    const next = await compileEarly(path, snapshot, this.bundler)
    if (!next) build.state = 'spoilt'
    else if (build === this.build && next.version !== snapshot.version) this.publish(next)
  }

  private async report(error: unknown, build: Build): Promise<void> {
    this.server.publish({ error: describeFailure(error, this.basedir) })
    const start = await this.start
    const outfile = host.outfileOf(this.bundler)
    if (!start || this.isClosed) return
    this.reporter.end(true)
    const script = pageScript(start)
    this.served.script ||= script
    if (outfile) void addToFailedBundle(outfile, script, () => build === this.build)
  }

  private isWritten(path: string): boolean {
    const { stylesheet, assets } = this.served
    if (path === host.outfileOf(this.bundler) || path === stylesheet?.path) return true
    if (dirname(path) === assets?.outDir && /-[\da-f]{8}(?:\.\w+)?$/.test(path)) return true
    // A task does not say where it writes the bundle, and empties that file first.
    if (/\.[cm]?js$/.test(path) && holdsBundle(path, this.key)) this.copies.add(path)
    return this.copies.has(path)
  }

  private hear(path: string, event: FileEvent): string[] {
    if (this.page?.needsReload(path, event)) this.server.reloadPages()
    if (event === 'update') return []
    const { results } = ownModulesOf(this.bundler)
    const listsOtherFiles = (file: string) =>
      !areUnedited(results.get(file)?.files.filter(({ query: question }) => question === 'listing'))
    const isNeeded = this.build.state === 'failed' || this.snapshot.files.some(listsOtherFiles)
    // A cached module also keeps where its imports led.
    const scanners = event === 'create' ? this.stylesheetsScanning(path) : []
    return [...(isNeeded ? [path] : []), ...this.snapshot.importersNear(path), ...scanners]
  }

  /** UnoCSS names each file that it has scanned for classes, but not the folders, so it may want a new one too. */
  private stylesheetsScanning(path: string): string[] {
    if (!/\.(?:vue|md|html|[jt]sx?)$/.test(path)) return []
    const { results } = ownModulesOf(this.bundler)
    const scansComponents = (file: string) =>
      results.get(file)?.files.some((input) => input.path.endsWith('.vue'))
    return this.snapshot.files.filter((file) => isStylesheet(file) && scansComponents(file))
  }

  private pageOf(site: Site): ServedPage {
    const { basedir, key, served } = this
    return new ServedPage(this.bundler, site, {
      basedir,
      key,
      served,
      snapshot: () => this.snapshot,
      buildEnded: () => this.build.ended,
      rebuild: (changed) => this.watcher.rebuild(changed),
      scriptShowing: async (error) =>
        pageScript({ ...(await this.start)!, error: describeFailure(error, basedir) }),
    })
  }
}
