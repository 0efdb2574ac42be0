// The routes of `serve` and `splitEntries`: the page, the bundle, its entries, stylesheets and assets, and `publicDir`.
// No other file is served.
import type { IncomingMessage, ServerResponse } from 'node:http'
import { join } from 'node:path'
import { decodeUrl, literal, messageOf } from '../../base'
import type { WatchedBundle } from '../watched-bundle'
import { findEntryFile, isEntryRoute } from './entry-routes'
import { ASSETS_PREFIX, INTERNAL_PREFIX, type ServedText } from './generated-files'
import type { ServedPage } from './served-page'
import { sendFile } from './static-files'

export const pathOf = (request: IncomingMessage): string => request.url!.replace(/\?.*/, '')

export async function serveSite(
  request: IncomingMessage,
  response: ServerResponse,
  page: ServedPage | undefined,
  bundle: WatchedBundle,
): Promise<void> {
  try {
    if (!/^(?:GET|HEAD)$/.test(request.method!))
      return sendText(response, 405, 'plain', 'Only GET is served.')
    await bundle.build.ended
    await route(request, response, page, bundle)
  } catch (error) {
    if (response.headersSent) response.destroy()
    else sendText(response, 500, 'plain', messageOf(error))
  }
}

async function route(
  request: IncomingMessage,
  response: ServerResponse,
  page: ServedPage | undefined,
  bundle: WatchedBundle,
): Promise<void> {
  const path = pathOf(request)
  const inMemory = findInMemory(path, request.url!, bundle)
  if (inMemory) return sendText(response, 200, inMemory.type, inMemory.text)
  if (sendAsset(path, request, response, bundle)) return

  const publicDir = page?.site.publicDir
  const isHome = path === '/' || path === '/index.html'
  const publicFile = decodeUrl(path).replace(/\/$/, '/index.html')
  // A public file loses to an entry's own path, but wins over one that only ends like it.
  const mayBePublic = !isHome && !isEntryRoute(decodeUrl(path), bundle)
  if (mayBePublic && publicDir && sendFile(publicDir, publicFile, request, response))
    return page.reloadOnChange(join(publicDir, publicFile))
  const { accept = '' } = request.headers
  const entryFile = findEntryFile(decodeUrl(path), accept.startsWith('text/css'), bundle)
  if (entryFile) return sendText(response, 200, entryFile.type, entryFile.text)
  // Browsers ask for this by themselves, and log an error if it is not found.
  if (path === '/favicon.ico') {
    response.writeHead(204).end()
    return
  }
  if (!page || (!isHome && !accept.includes('text/html')))
    return sendText(response, 404, 'plain', notFoundText(bundle))
  const { status, html } = await page.respond(request.url)
  sendText(response, status, 'html', html)
}

function notFoundText({ splitEntries }: WatchedBundle): string {
  if (!splitEntries) return 'Not found.'
  return ['Not found. The entries are:', ...splitEntries.routes.map(({ path }) => path)].join('\n')
}

function findInMemory(path: string, url: string, bundle: WatchedBundle): ServedText | undefined {
  const { chunks, extracted, generatedFiles } = bundle
  if (path === `${INTERNAL_PREFIX}bundle.js`) return { type: 'javascript', text: Buffer.concat(chunks) }
  if (path === `${INTERNAL_PREFIX}run.js`) return { type: 'javascript', text: runScript(url) }
  const stylesheet = extracted.list().find((sheet) => sheet.url === path)
  return stylesheet ? { type: 'css', text: stylesheet.text } : generatedFiles.find(path)
}

/** Runs the module that the URL's query names. While the first build is broken, there is no bundle to run it. */
function runScript(url: string): string {
  const name = decodeUrl(url.replace(/^[^?]*\??/, ''))
  return `window.__vueifyRun && __vueifyRun(${literal(name)})`
}

/** Only hashed names are served, since `outDir` may hold other files. A relative URL may start from any route. */
function sendAsset(
  path: string,
  request: IncomingMessage,
  response: ServerResponse,
  { assets, splitEntries }: WatchedBundle,
): boolean {
  const { outDir, publicPath = '' } = assets ?? {}
  const name = /\/[\w.-]+-[\da-f]{8}(?:\.\w+)?$/.exec(path)?.[0]
  const folder = splitEntries ? ASSETS_PREFIX : publicPath
  if (!outDir || !name || !path.endsWith(folder.replace(/^\.+\/|\/$/g, '') + name)) return false
  return sendFile(outDir, name, request, response)
}

function sendText(response: ServerResponse, status: number, type: string, body: Buffer | string): void {
  response
    .writeHead(status, { 'content-type': `text/${type}; charset=utf-8`, 'cache-control': 'no-store' })
    .end(body)
}
