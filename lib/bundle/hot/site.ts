// What `serve` gives out: the page, the bundle, its stylesheet and assets, and `publicDir`. No other file.
import { readFileSync } from 'node:fs'
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http'
import { extname, join } from 'node:path'
import sirv from 'sirv'
import { attempt, messageOf } from '../../base'
import { copyAssets, type Job } from '../../build'
import { urlOfContent } from '../../compile/assets'
import { isStylesheet } from '../../compile/modules'
import { urlOfStylesheet } from '../modern/queries'
import { Page, type Tag } from '../page'

export interface Site {
  html: string
  publicDir: string | false
}

export interface Served {
  script: Buffer | string
  /** The files that the page may name the bundle by. */
  entries: string[]
  stylesheet?: { name: string; path?: string; text: string }
  assets?: { outDir?: string; publicPath?: string }
}

export interface Maker {
  /** Stands in every copy of the bundle. */
  key: string
  /** Waits for a build that is under way. */
  built(): Promise<Served>
  run(task: (job: Job) => Promise<string>): Promise<string>
  /** For a file of `publicDir`. */
  onSent(path: string): void
  /** A script that shows why the page could not be made. */
  standIn(error: unknown): Promise<string>
}

const OURS = '/@vueify-next/'

export function serveSite(site: Site, { key, built, run, onSent, standIn }: Maker): RequestListener {
  async function respond(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    const send = (status: number, type: string, body: Buffer | string) =>
      response
        .writeHead(status, { 'content-type': `text/${type}; charset=utf-8`, 'cache-control': 'no-store' })
        .end(body)
    const sendFrom = (folder: string, url: string) =>
      new Promise<boolean>((done) => {
        response.once('close', () => done(true))
        sirv(folder, { dev: true, etag: true, extensions: [] })(
          Object.assign(request, { url }),
          response,
          () => done(false),
        )
      })
    try {
      if (!/^(?:GET|HEAD)$/.test(request.method!)) return send(405, 'plain', 'Only GET is served.')
      const path = request.url!.replace(/\?.*/, '')
      const served = await built()
      const { script, stylesheet, assets: { outDir, publicPath = '' } = {} } = served
      if (path === `${OURS}bundle.js`) return send(200, 'javascript', script)
      if (stylesheet && path === OURS + encodeURIComponent(stylesheet.name))
        return send(200, 'css', stylesheet.text)
      // `outDir` may hold other things, and a relative URL starts from whichever route is open.
      const asset = /\/[\w.-]+-[\da-f]{8}(?:\.\w+)?$/.exec(path)?.[0]
      const isAsset = outDir && asset && path.endsWith(publicPath.replace(/^\.+\/|\/$/g, '') + asset)
      if (isAsset && (await sendFrom(outDir, asset))) return
      const isHome = path === '/' || path === '/index.html'
      const inPublic = decoded(path).replace(/\/$/, '/index.html')
      // sirv would leave `%2B` and the like as they are.
      const spelt = inPublic.replaceAll('%', '%25')
      if (!isHome && site.publicDir && (await sendFrom(site.publicDir, spelt)))
        return onSent(join(site.publicDir, inPublic))
      // Browsers ask for this by themselves, and log an error if it is not found.
      if (path === '/favicon.ico') return response.writeHead(204).end()
      if (!isHome && !request.headers.accept?.includes('text/html')) return send(404, 'plain', 'Not found.')
      return await run((job) => renderPage(site, served, key, job)).then(
        (page) => send(200, 'html', page),
        async (error) => send(500, 'html', `<!doctype html><script>${await standIn(error)}</script>`),
      )
    } catch (error) {
      return response.headersSent ? response.destroy() : send(500, 'plain', messageOf(error))
    }
  }
  return (request, response) => void respond(request, response)
}

const decoded = (url: string) => attempt(() => decodeURIComponent(url)) ?? url

/** The project's files that the page names go into it, so that no path of the project need be served. */
async function renderPage(
  { html, publicDir }: Site,
  { entries, stylesheet }: Served,
  key: string,
  job: Job,
): Promise<string> {
  const page = new Page(html, job)
  const sheet = stylesheet && OURS + encodeURIComponent(stylesheet.name)
  const edits = await page.buildInline()
  let isLinked = !sheet
  for (const { element, url, file, pointAt } of page.references) {
    const has = (name: string) => element.attrs.some((one) => one.name === name || one.value === name)
    const inPublic = publicDir && join(publicDir, decoded(url.replace(/[?#].*/, '')))
    const isPublic = inPublic && job.disk.isFile(inPublic)
    const places = inPublic ? [inPublic, file] : [file]
    // Only the command line says where the bundle is written. Read past the job, as the page is not made from it.
    const isBundle = (path: string) =>
      entries.includes(path) || attempt(() => readFileSync(path, 'utf8').includes(`"key":"${key}"`))
    if (element.tagName === 'script' && !entries.includes(file) && places.some(isBundle))
      entries.push(...places)
    if (entries.includes(file)) continue
    else if (sheet && places.includes(stylesheet.path!)) isLinked = edits.push(pointAt(sheet)) > 0
    else if (isPublic || extname(file) === '.html' || !job.disk.isFile(file)) continue
    else if (has('module'))
      job.warn(`The script ${url} is not an entry of this bundle, so it is not built.`, html)
    else if (isStylesheet(file)) edits.push(pointAt(await urlOfStylesheet(file, job, true)))
    else {
      // Browsers refuse a data URL in `<use>`.
      const placement = { suffix: /#.*/.exec(url)?.[0], inline: element.tagName !== 'use' }
      edits.push(pointAt(urlOfContent(job.disk.readBytes(file), file, job, placement)))
    }
  }
  copyAssets(job)
  const head: Tag[] = isLinked ? [] : [{ name: 'link', attributes: { rel: 'stylesheet', href: sheet! } }]
  const src = `${OURS}bundle.js`
  const scripts = page.scripts(entries).filter(({ file }) => entries.includes(file))
  if (scripts.length === 0) head.push({ name: 'script', attributes: { defer: '', src } })
  return page.render((one) => (one === scripts[0] ? src : undefined), {
    scripts,
    format: 'classic',
    head,
    edits,
  })
}
