// What `serve` gives out: the page, the bundle, its stylesheet and assets, and `publicDir`. No other file.
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http'
import { extname, join } from 'node:path'
import { attempt, hash, literal, messageOf } from '../../base'
import { copyAssets, type Job } from '../../project'
import { urlOfContent } from '../../compile/assets'
import { isStylesheet } from '../../compile/modules'
import { cssOf } from '../../modern/queries'
import { Page, type PageScript, type Tag } from '../../html/page'
import { pluginsOf } from '../../vite-plugins'
import { OURS, type GeneratedFiles } from './generated-files'
import { placesOf, type Site } from './page-scripts'
import { sendFile } from './static-files'

export interface Served {
  script: Buffer | string
  /** The files that the page may name the bundle by. */
  entries: string[]
  generated: GeneratedFiles
  stylesheet?: { name: string; path?: string; text: string }
  assets?: { outDir?: string; publicPath?: string }
}

export interface Maker {
  /** Waits for a build that is under way. */
  built(): Promise<Served>
  run<T>(task: (job: Job) => Promise<T>): Promise<T>
  /** The page's scripts. Starts a build if the last one lacks any of them. */
  scriptsOf(page: Page): PageScript[]
  /** What the page's runtime calls a script's module. Empty for a file that holds the whole bundle. */
  nameOf(script: PageScript): string
  /** For a file of `publicDir`. */
  onSent(path: string): void
  /** A script that shows why the page could not be made. */
  standIn(error: unknown): Promise<string>
}

export function serveSite(site: Site, maker: Maker): RequestListener {
  const { built, run, onSent, standIn } = maker
  async function respond(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    const send = (status: number, type: string, body: Buffer | string) =>
      response
        .writeHead(status, { 'content-type': `text/${type}; charset=utf-8`, 'cache-control': 'no-store' })
        .end(body)
    try {
      if (!/^(?:GET|HEAD)$/.test(request.method!)) return send(405, 'plain', 'Only GET is served.')
      const path = request.url!.replace(/\?.*/, '')
      const served = await built()
      const { script, stylesheet, assets: { outDir, publicPath = '' } = {} } = served
      if (path === `${OURS}bundle.js`) return send(200, 'javascript', script)
      if (path === `${OURS}run.js`) return send(200, 'javascript', runScript(request.url!))
      if (stylesheet && path === OURS + encodeURIComponent(stylesheet.name))
        return send(200, 'css', stylesheet.text)
      const generated = served.generated.find(path)
      if (generated) return send(200, generated.type, generated.text)
      // `outDir` may hold other things, and a relative URL starts from whichever route is open.
      const asset = /\/[\w.-]+-[\da-f]{8}(?:\.\w+)?$/.exec(path)?.[0]
      const isAsset = outDir && asset && path.endsWith(publicPath.replace(/^\.+\/|\/$/g, '') + asset)
      if (isAsset && sendFile(outDir, asset, request, response)) return
      const isHome = path === '/' || path === '/index.html'
      const inPublic = decoded(path).replace(/\/$/, '/index.html')
      if (!isHome && site.publicDir && sendFile(site.publicDir, inPublic, request, response))
        return onSent(join(site.publicDir, inPublic))
      // Browsers ask for this by themselves, and log an error if it is not found.
      if (path === '/favicon.ico') return response.writeHead(204).end()
      if (!isHome && !request.headers.accept?.includes('text/html')) return send(404, 'plain', 'Not found.')
      const render = async (job: Job) => {
        const { html } = await renderPage(site, served, maker, job)
        return (
          pluginsOf(job)?.finishedPage(html, { filename: site.html, originalUrl: request.url }, job) ?? html
        )
      }
      return await run(render).then(
        (html) => send(200, 'html', html),
        async (error) => send(500, 'html', `<!doctype html><script>${await standIn(error)}</script>`),
      )
    } catch (error) {
      return response.headersSent ? response.destroy() : send(500, 'plain', messageOf(error))
    }
  }
  return respond
}

/** Whether a page that was served with this stamp would be made from the same files now. */
export async function isPageCurrent(stamp: string, site: Site, maker: Maker): Promise<boolean> {
  const served = await maker.built()
  const page = await maker.run((job) => renderPage(site, served, maker, job)).catch(() => undefined)
  return page?.stamp === stamp
}

function stampOf({ disk }: Job): string {
  const inputs = disk.files.filter(({ watched }) => watched).map(({ path, result: answer }) => path + answer)
  return hash([...new Set(inputs)].sort().join())
}

const decoded = (url: string) => attempt(() => decodeURIComponent(url)) ?? url

/** Runs one module of a bundle that was told to wait. While the first build is broken, there is none. */
function runScript(url: string): string {
  const name = decoded(url.replace(/^[^?]*\??/, ''))
  return `window.__vueifyRun && __vueifyRun(${literal(name)})`
}

/** The project's files that the page names go into it, so that no path of the project need be served. */
async function renderPage(
  site: Site,
  served: Served,
  maker: Maker,
  job: Job,
): Promise<{ html: string; stamp: string }> {
  const { stylesheet } = served
  const page = await Page.read(site.html, job)
  const scripts = maker.scriptsOf(page)
  const sheet = stylesheet && OURS + encodeURIComponent(stylesheet.name)
  const edits = await page.buildInline()
  let isLinked = !sheet
  for (const reference of page.references) {
    const { element, url, file, pointAt } = reference
    if (scripts.some((script) => script.element === element)) continue
    const places = placesOf(reference, site)
    const isPublic = site.publicDir && job.disk.isFile(places[0])
    if (sheet && places.includes(stylesheet.path!)) isLinked = edits.push(pointAt(sheet)) > 0
    else if (isPublic || extname(file) === '.html' || !job.disk.isFile(file)) continue
    else if (isStylesheet(file))
      edits.push(pointAt(served.generated.add(file.replace(/\w+$/, 'css'), await cssOf(file, job))))
    else {
      // Browsers refuse a data URL in `<use>`.
      const placement = { suffix: /#.*/.exec(url)?.[0], inline: element.tagName !== 'use' }
      edits.push(pointAt(urlOfContent(job.disk.readBytes(file), file, job, placement)))
    }
  }
  copyAssets(job)
  const head: Tag[] = isLinked ? [] : [{ name: 'link', attributes: { rel: 'stylesheet', href: sheet! } }]
  const rendering = { scripts, format: 'classic', head, edits } as const
  const stamp = stampOf(job)
  const src = `${OURS}bundle.js?page=${stamp}`
  const namesEntry = scripts.some(({ file }) => served.entries.includes(file))
  if (scripts.length === 0) head.push(scriptTag({ defer: '', src }))
  if (scripts.length === (namesEntry ? 1 : 0)) return { html: page.render(() => src, rendering), stamp }

  // The bundle loads first and waits. Each tag then runs its own module, so the browser decides the order.
  const runUrl = (name: string) => `${OURS}run.js?${encodeURIComponent(name)}`
  const beforeScripts = [scriptTag({ src, 'data-vueify-scripts': JSON.stringify(scripts.map(maker.nameOf)) })]
  if (!namesEntry) beforeScripts.push(scriptTag({ defer: '', src: runUrl('') }))
  return {
    html: page.render((script) => runUrl(maker.nameOf(script)), { ...rendering, beforeScripts }),
    stamp,
  }
}

const scriptTag = (attributes: Tag['attributes']): Tag => ({ name: 'script', attributes })
