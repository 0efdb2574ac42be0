// The page that `plugins/hot` serves: what it is made from, and which scripts it adds to the bundle.
import { isDeepStrictEqual } from 'node:util'
import { ancestors } from '../../base'
import { PLAIN_OUTPUT, amendOutput, type Job, type Project } from '../../project'
import type { Snapshot } from '../snapshot'
import { copiesOfBundle, rootsFor, type Root, type Site } from './page-scripts'
import type { Handlers } from './server'
import { isPageCurrent, serveSite, type Maker, type Served } from './site'
import { Page, type PageScript } from '../../html/page'
import * as host from '../../browserify/bundler'
import type { Bundler } from '../../browserify/bundler'
import type { FileEvent } from '../../vite-plugins/lifecycle'
import { projectFor } from '../../browserify/stream'

/** What the page needs of the session that builds its bundle. */
export interface PageSession {
  basedir: string
  key: string
  served: Served
  snapshot(): Snapshot
  buildEnded(): Promise<unknown>
  rebuild(changed: string[]): void
  scriptShowing(error: unknown): Promise<string>
}

export class ServedPage {
  /** Its own project, since a page is asked for between builds. */
  private readonly project: Project
  /** The files that it was made from. */
  private readonly files = new Set<string>()
  /** What the last build took from it. */
  private roots: Root[] = []
  private isBroken = false

  constructor(
    private readonly bundler: Bundler,
    private readonly site: Site,
    private readonly session: PageSession,
  ) {
    this.project = projectFor({ _flags: { basedir: session.basedir } })
  }

  handlers(): Handlers['site'] {
    const { site, session } = this
    const maker: Maker = {
      built: () => session.buildEnded().then(() => session.served),
      run: (task) => {
        this.isBroken = false
        return this.run((job) => task(job).finally(() => this.noteFiles(job)))
      },
      scriptsOf: (page) => {
        const { scripts, roots } = this.readScripts(page)
        if (!isDeepStrictEqual(roots, this.roots)) session.rebuild([site.html])
        return scripts
      },
      nameOf: ({ file }) => {
        const snapshot = session.snapshot()
        const name = snapshot.nameOf(file)
        return session.served.entries.includes(file) && !snapshot.modules.has(name) ? '' : name
      },
      onSent: (path) => this.files.add(path),
      standIn: (error) => {
        this.isBroken = true
        return session.scriptShowing(error)
      },
    }
    return { respond: serveSite(site, maker), isPageCurrent: (stamp) => isPageCurrent(stamp, site, maker) }
  }

  async readRoots(): Promise<Root[]> {
    const read = async (job: Job) =>
      job.settings.hot ? this.readScripts(await Page.read(this.site.html, job)).roots : []
    // A page that is missing or broken says so when it is asked for.
    this.roots = await this.run(read).catch(() => [])
    return this.roots
  }

  needsReload(path: string, event: FileEvent): boolean {
    const { publicDir } = this.site
    const isPublic = event === 'update' && publicDir !== false && ancestors(path).includes(publicDir)
    // A script that no page has asked for may be this bundle, as a task has written it.
    const isShown = this.files.has(path) || (isPublic && !/\.(?:js|map)$/.test(path))
    return this.isBroken || (isShown && !this.session.served.entries.includes(path))
  }

  private readScripts(page: Page): { scripts: PageScript[]; roots: Root[] } {
    const { site, session } = this
    const { entries } = session.served
    entries.push(...copiesOfBundle(page, site, entries, session.key))
    const scripts = page.scripts(entries, site.publicDir)
    const others = scripts.filter(({ file }) => !entries.includes(file))
    return { scripts, roots: rootsFor(others, site.html) }
  }

  private run<T>(task: (job: Job) => Promise<T>): Promise<T> {
    const output = host.outputOf(this.bundler) ?? PLAIN_OUTPUT
    return this.project.run(
      this.site.html,
      task,
      amendOutput(output, { setup: { defaults: { assets: true } } }),
    )
  }

  private noteFiles(job: Job): void {
    for (const path of [this.site.html, ...job.dependencies]) this.files.add(path)
  }
}
