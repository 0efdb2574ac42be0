// The HTML page under `serve`: renders it, adds its scripts to the bundle, and knows when it must be reloaded.
import { isDeepStrictEqual } from 'node:util'
import { ancestors, hash } from '../../base'
import { bundlerWatcherOf, outputOf, projectFor, type Bundler } from '../../browserify'
import { urlOfContent } from '../../compile/assets'
import { Page, finishPage, type PageScript, type Tag } from '../../html'
import { cssOf } from '../../modern'
import { amendOutput, copyAssets, type Job, type Project } from '../../project'
import type { FileEvent } from '../../vite-plugins'
import { clientScript } from '../client-script'
import { describeFailure } from '../failure'
import type { ServedSite } from '../options'
import type { WatchedBundle } from '../watched-bundle'
import { INTERNAL_PREFIX } from './generated-files'
import { candidateFilesOf, extraModulesFor, findCopiesOfBundle, type ExtraModule } from './page-scripts'

interface RenderedPage {
  html: string
  /** A hash of the files that the page was made from. */
  version: string
}

/** The start of an error page's version. */
const ERROR_PAGE = 'error-'

export class ServedPage {
  /** A project of its own, because the page is requested between builds. */
  private readonly project: Project
  /** The files whose change reloads the page. */
  private readonly files = new Set<string>()
  /** What the page added to the last build. */
  private extraModules: ExtraModule[] = []
  private isBroken = false
  private fileEvents = 0

  constructor(
    private readonly bundler: Bundler,
    readonly site: ServedSite,
    private readonly bundle: WatchedBundle,
  ) {
    this.project = projectFor({ _flags: { basedir: bundle.basedir } })
  }

  /** The page for a request. If it cannot be made, a page that shows why. */
  async respond(originalUrl: string | undefined): Promise<{ status: number; html: string }> {
    const render = async (job: Job) =>
      finishPage((await this.render(job)).html, { filename: this.site.html, originalUrl }, job)
    const page = this.errorPageVersion
    try {
      return { status: 200, html: await this.runAndTrack(render) }
    } catch (error) {
      this.isBroken = true
      const { connection, basedir } = this.bundle
      const script = clientScript({ ...(await connection)!, page, error: describeFailure(error, basedir) })
      return { status: 500, html: `<!doctype html><script>${script}</script>` }
    }
  }

  /** Whether a page that was served with this version would be made from the same files now. */
  async isCurrent(version: string): Promise<boolean> {
    if (version.startsWith(ERROR_PAGE)) return version === this.errorPageVersion
    await this.bundle.build.ended
    const page = await this.runAndTrack((job) => this.render(job)).catch(() => undefined)
    return page?.version === version
  }

  /** The rows that a build must have beside its entries, for the page's other scripts. */
  async readExtraModules(): Promise<ExtraModule[]> {
    const read = async (job: Job) =>
      job.settings.hot ? this.findScripts(await Page.read(this.site.html, job)).extraModules : []
    // A page that is missing or broken is reported when it is requested.
    this.extraModules = await this.run(read).catch(() => [])
    // Copies, because Browserify rewrites rows in place.
    return this.extraModules.map((row) => ({ ...row }))
  }

  /** Makes a change to a file reload the page. */
  reloadOnChange(path: string): void {
    this.files.add(path)
  }

  /** Returns whether the open pages must be reloaded. */
  onFileChange(path: string, event: FileEvent): boolean {
    this.fileEvents++
    const { publicDir } = this.site
    const isPublic = event === 'update' && publicDir !== false && ancestors(path).includes(publicDir)
    // A script in `publicDir` counts only once it has been served, because it may be a copy of this bundle.
    const isShown = this.files.has(path) || (isPublic && !/\.(?:js|map)$/.test(path))
    return this.isBroken || (isShown && !this.bundle.paths.includes(path))
  }

  /** Any file may be the one that fixes the error, so every change makes a new version. */
  private get errorPageVersion(): string {
    return ERROR_PAGE + this.fileEvents
  }

  private findScripts(page: Page): { scripts: PageScript[]; extraModules: ExtraModule[] } {
    const { site, bundle } = this
    bundle.addPaths(findCopiesOfBundle(page, site, bundle))
    const scripts = page.scripts(bundle.paths, site.publicDir)
    const others = scripts.filter(({ file }) => !bundle.paths.includes(file))
    return { scripts, extraModules: extraModulesFor(others, site.html) }
  }

  private async render(job: Job): Promise<RenderedPage> {
    const page = await Page.read(this.site.html, job)
    const { scripts, extraModules } = this.findScripts(page)
    if (!isDeepStrictEqual(extraModules, this.extraModules))
      bundlerWatcherOf(this.bundler).requestBuild([this.site.html])
    const skipped = this.entriesSkippedBy(scripts)
    const head = await this.rewriteUrls(page, scripts, skipped, job)
    const version = versionOf(job)
    const src = `${INTERNAL_PREFIX}bundle.js?page=${version}`

    const namesBundle = scripts.some(({ file }) => this.bundle.paths.includes(file))
    if (scripts.length === 0) head.push({ tag: 'script', attrs: { defer: true, src } })
    const hasOtherScripts = scripts.length > (namesBundle ? 1 : 0)
    if (!hasOtherScripts && skipped.length === 0)
      return { html: page.render({ scripts, urlOf: () => src, format: 'classic', head }), version }

    // The bundle loads first without running. Each tag then runs its own module, so the browser decides the order.
    const runUrl = (name: string) => `${INTERNAL_PREFIX}run.js?${encodeURIComponent(name)}`
    // An entry that is listed here runs only from a tag of its own.
    const names = [
      ...scripts.map((script) => this.moduleNameOf(script)),
      ...skipped.map((file) => this.bundle.snapshot.nameOf(file)),
    ]
    const beforeScripts: Tag[] = [
      { tag: 'script', attrs: { src, 'data-vueify-scripts': JSON.stringify(names) } },
    ]
    if (!namesBundle) beforeScripts.push({ tag: 'script', attrs: { defer: true, src: runUrl('') } })
    const urlOf = (script: PageScript) => runUrl(this.moduleNameOf(script))
    return { html: page.render({ scripts, urlOf, format: 'classic', head, beforeScripts }), version }
  }

  /** Under `splitEntries`, a page that names some entries does not run the others. Returns their files. */
  private entriesSkippedBy(scripts: PageScript[]): string[] {
    const entries = this.bundle.splitEntries?.list.map(({ file }) => file) ?? []
    const unnamed = entries.filter((entry) => !scripts.some(({ file }) => file === entry))
    return unnamed.length < entries.length ? unnamed : []
  }

  /**
   * Inlines the project's files that the page names, or serves them from memory, so that no source path is served.
   * Returns a link to each stylesheet of extract-css that the page lacks, except those of `skipped` entries.
   */
  private async rewriteUrls(page: Page, scripts: PageScript[], skipped: string[], job: Job): Promise<Tag[]> {
    const { site } = this
    const { extracted, generatedFiles } = this.bundle
    const sheets = extracted.list()
    const unlinked = new Set(sheets.filter(({ entry }) => !entry || !skipped.includes(entry)))
    await page.rewriteUrls(scripts, {
      siteFile(reference) {
        const files = candidateFilesOf(reference, site)
        const isPublic = site.publicDir && job.disk.isFile(files[0])
        const sheet = sheets.find(({ path }) => path && files.includes(path))
        if (!sheet) return isPublic ? reference.url : undefined
        unlinked.delete(sheet)
        return sheet.url
      },
      stylesheet: async (file) => generatedFiles.add(file.replace(/\w+$/, 'css'), await cssOf(file, job)),
      asset({ element, url, file }) {
        // Browsers refuse a data URL in `<use>`.
        const placement = { suffix: /#.*/.exec(url)?.[0], inline: element.tagName !== 'use' }
        return urlOfContent(job.disk.readBytes(file), file, job, placement)
      },
    })
    copyAssets(job)
    return [...unlinked].map(({ url }) => ({ tag: 'link', attrs: { rel: 'stylesheet', href: url } }))
  }

  /** The name by which the client runs a script. Empty for a file that holds the whole bundle. */
  private moduleNameOf({ file }: PageScript): string {
    const { snapshot, paths } = this.bundle
    const name = snapshot.nameOf(file)
    return paths.includes(file) && !snapshot.modules.has(name) ? '' : name
  }

  private run<T>(task: (job: Job) => Promise<T>): Promise<T> {
    const output = amendOutput(outputOf(this.bundler), { setup: { defaults: { assets: true } } })
    return this.project.run(this.site.html, task, output)
  }

  /** Runs a task, and makes a change to any file that it has read reload the page. */
  private runAndTrack<T>(task: (job: Job) => Promise<T>): Promise<T> {
    this.isBroken = false
    return this.run((job) =>
      task(job).finally(() => {
        for (const path of [this.site.html, ...job.dependencies]) this.reloadOnChange(path)
      }),
    )
  }
}

function versionOf({ disk }: Job): string {
  const inputs = disk.files.filter(({ watched }) => watched).map(({ path, result }) => path + result)
  return hash([...new Set(inputs)].sort().join())
}
