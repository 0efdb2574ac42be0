const fs = require('node:fs')
const http = require('node:http')
const { extname, join } = require('node:path')
const { chromium } = require('playwright-core')
const test = require('tape')
const { findChromium } = require('../../scripts/chromium')

const TYPES = { '.js': 'text/javascript', '.css': 'text/css', '.png': 'image/png', '.svg': 'image/svg+xml' }

let browser
test.onFinish(async () => (await browser)?.close())

function launch() {
  const executablePath = findChromium()
  if (!executablePath) throw new Error('Chromium is not installed. "npm test" installs it, or set CHROMIUM.')
  const args = [
    '--disable-gpu',
    '--disable-quic',
    '--disable-background-networking',
    '--disable-component-update',
  ]
  return (browser ??= chromium.launch({ executablePath, args }))
}

/** Serves on loopback until the test ends. `files` maps a path to its content or to a function that gives it. */
async function serve(t, files, { folder, headers } = {}) {
  const server = http.createServer((request, response) => {
    const path = decodeURIComponent(new URL(request.url, 'http://localhost').pathname)
    const onDisk = folder && join(folder, path === '/' ? 'index.html' : path)
    const given = typeof files[path] === 'function' ? files[path]() : files[path]
    const body = given ?? (onDisk && fs.existsSync(onDisk) ? fs.readFileSync(onDisk) : undefined)
    const type = `${TYPES[extname(path)] ?? 'text/html'}; charset=utf-8`
    const status = body !== undefined ? 200 : path === '/favicon.ico' ? 204 : 404
    response.writeHead(status, { 'content-type': type, 'cache-control': 'no-store', ...headers }).end(body)
  })
  return listen(t, server)
}

async function listen(t, server) {
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
  t.teardown(() => server.close().closeAllConnections())
  return `http://127.0.0.1:${server.address().port}/`
}

/** A page with shortcuts. Errors and warnings collect in `problems`. */
async function visit(t, url, options) {
  const page = await (await launch()).newPage(options)
  t.teardown(() => page.close())
  page.setDefaultTimeout(60_000)
  const problems = []
  page.on('pageerror', (error) => problems.push(error.message))
  page.on(
    'console',
    (message) => ['error', 'warning'].includes(message.type()) && problems.push(message.text()),
  )
  await page.goto(url)
  return Object.assign(page, {
    problems,
    text: async (selector = 'body') => (await page.locator(selector).first().innerText()).trim(),
    css: (selector, property = 'color') =>
      page
        .locator(selector)
        .first()
        .evaluate((node, name) => getComputedStyle(node).getPropertyValue(name), property),
    /** Ends after the timers that are due, such as the one that removes the styles of a module that has left. */
    flushTimers: () => page.evaluate(() => new Promise((done) => setTimeout(done))),
    snapshot: async () => JSON.parse(await page.evaluate(snapshot)),
  })
}

/** Opens a bundle in a page that has an `#app`. */
async function open(t, script, { head = '', css, nonce = '', ...options } = {}) {
  const link = css === undefined ? '' : '<link rel="stylesheet" href="/bundle.css">'
  const body = `<div id="app"></div><script src="/bundle.js"${nonce && ` nonce="${nonce}"`}></script>`
  const html = `<!doctype html><html><head>${head}${link}</head><body>${body}</body></html>`
  return visit(t, await serve(t, { '/': html, '/bundle.js': script, '/bundle.css': css }, options))
}

/** The body as a user meets it: text, attributes and every computed style, without generated names. */
function snapshot() {
  const describe = (node) => {
    if (node.nodeType === Node.TEXT_NODE) return node.data || []
    if (node.nodeType !== Node.ELEMENT_NODE || node.tagName === 'SCRIPT') return []
    const computed = getComputedStyle(node)
    // Tools encode the same data URL in different ways.
    const attributes = [...node.attributes].filter(
      ({ name, value }) => !/^(?:data-v-|_v-|style$)/.test(name) && !value.startsWith('data:'),
    )
    return {
      tag: node.tagName,
      attributes: attributes.map(({ name, value }) => `${name}=${value}`).sort(),
      style: [...computed]
        .filter((name) => !name.startsWith('--'))
        .map((name) => `${name}:${computed.getPropertyValue(name)}`),
      children: [...node.childNodes].flatMap(describe),
    }
  }
  // Playwright passes one string many times faster than the same data as objects.
  return JSON.stringify(describe(document.body))
}

/** The lines in which two snapshots differ, which reads better than two whole snapshots. */
function differences(a, b, path = 'body') {
  if (typeof a !== 'object' || typeof b !== 'object')
    return a === b ? [] : [`${path}: ${JSON.stringify(a)} / ${JSON.stringify(b)}`]
  const keys = new Set([...Object.keys(a), ...Object.keys(b)])
  return [...keys].flatMap((key) => differences(a[key], b[key], `${path}.${a[key]?.tag ?? key}`)).slice(0, 12)
}

const [RED, GREEN, BLUE, BLACK] = ['rgb(255, 0, 0)', 'rgb(0, 128, 0)', 'rgb(0, 0, 255)', 'rgb(0, 0, 0)']

module.exports = { BLACK, BLUE, GREEN, RED, differences, listen, open, serve, visit }
