// plugins/hot --splitEntries: the pages of a back end load entries from the dev server.
require('../support/parse-once')
const { spawn } = require('node:child_process')
const { once } = require('node:events')
const http = require('node:http')
const test = require('tape')
const extractCss = require('../../plugins/extract-css')
const hot = require('../../plugins/hot')
const { BLACK, BLUE, GREEN, RED, listen, serve, visit } = require('../support/browser')
const { installing, prebundledIn } = require('../support/prebundle')
const { PIXEL, Project, installed, until } = require('../support/project')
const { WATCH_FLAGS, watch } = require('../support/watch')

const OVERLAY = 'vueify-next-overlay [role=alert]'
const BODY = '<h1>title</h1><div id="cart"></div><div id="admin"></div>'
const ENTRIES = ['src/cart.js', 'src/admin.js']

const counter = (name, css) => `<template><p class="${name}" @click="n++">${name} one {{ n }}</p></template>
<script>module.exports = { data: function () { return { n: 0 } } }</script><style>${css}</style>`

function pages(vue = 3) {
  const mount = (name, App) =>
    vue === 3
      ? `require('vue').createApp(${App}).mount('#${name}')`
      : `new (require('vue'))({ render: function (h) { return h(${App}) } }).$mount('#${name}')`
  const entry = (name, file) =>
    `require('./shared.js'); log.push('${name}'); ${mount(name, `require('${file}')`)}`
  return {
    // An undeclared variable works only outside strict mode.
    'src/shared.js': `log = window.log || []; log.push('shared')
      document.addEventListener('DOMContentLoaded', function () { log.push('ready') })`,
    'src/Cart.vue': counter('cart', '.cart { color: red }'),
    'src/Admin.vue': counter('admin', 'h1 { color: green }'),
    'src/cart.js': entry('cart', './Cart.vue'),
    'src/admin.js': entry('admin', './Admin.vue'),
  }
}

/** The tags that Laravel's `@vite` prints in development. */
function tags(base, ...paths) {
  const tag = (path) =>
    /\.s?css$/.test(path)
      ? `<link rel="stylesheet" href="${base}${path}">`
      : `<script type="module" src="${base}${path}"></script>`
  return `<!doctype html>${['@vite/client', ...paths].map(tag).join('')}${BODY}`
}

/** Opens a page of a back end. It is on `localhost`, which is another site than the dev server's 127.0.0.1. */
async function openPage(t, html, options) {
  return visit(t, (await serve(t, { '/': html }, options)).replace('127.0.0.1', 'localhost'))
}

async function start(t, project, bundler, options) {
  bundler.plugin(hot, { splitEntries: true, port: 0, quiet: true, ...options })
  const watcher = await watch(t, project, bundler)
  watcher.url = `http://127.0.0.1:${/"port":(\d+)/.exec(watcher.last.code)[1]}/`
  watcher.replace = (name, from, to) => watcher.edit({ [name]: project.read(name).replace(from, to) })
  return watcher
}

/** Runs watchify's command until the test ends, and waits for its first build. */
async function runCommand(t, project, command) {
  const child = spawn(process.execPath, [installed('watchify/bin/cmd.js'), ...command.split(' ')], {
    cwd: project.root,
  })
  t.teardown(() => child.kill())
  const output = { stdout: '', stderr: '', stop: () => child.kill() && once(child, 'exit') }
  for (const name of ['stdout', 'stderr']) child[name].on('data', (chunk) => (output[name] += chunk))
  output.url = await until(() => /serving at (\S+)/.exec(output.stderr)?.[1])
  return output
}

async function ask(url, headers) {
  const [response] = await once(http.get(url, { headers }), 'response')
  return Object.assign(response, { body: String(Buffer.concat(await response.toArray())) })
}

const flags = (entries = ENTRIES) => ({ entries, ...WATCH_FLAGS() })
const shows = (page, text) => page.waitForSelector(`text=${text}`)
const turns = (page, selector, color) => until(async () => (await page.css(selector)) === color)

for (const [vue, kind] of [
  [3, 'modern'],
  [2.7, 'bundler'],
]) {
  test(`a page runs its own entries: Vue ${vue}, ${kind === 'modern' ? 'plugins/modern' : 'the transform'}`, async (t) => {
    const project = new Project(pages(vue), { vue })
    const watcher = await start(t, project, project[kind]({}, flags()))
    const cart = await openPage(t, tags(watcher.url, 'src/cart.js'))
    const both = await openPage(t, tags(watcher.url, 'src/admin.js', 'src/cart.js', 'src/admin.js?again'))
    t.deepEqual(await cart.evaluate('log'), ['shared', 'cart', 'ready'])
    t.deepEqual(await both.evaluate('log'), ['shared', 'admin', 'cart', 'ready'])
    t.deepEqual([await cart.css('.cart'), await cart.css('h1'), await both.css('h1')], [RED, BLACK, GREEN])

    await cart.click('.cart')
    await watcher.replace('src/Admin.vue', 'green', 'blue')
    await turns(both, 'h1', BLUE)
    await Promise.all([both.waitForEvent('load'), watcher.replace('src/admin.js', `'admin'`, `'edited'`)])
    t.deepEqual(
      await both.evaluate('log'),
      ['shared', 'edited', 'cart', 'ready'],
      'an entry reloads its pages',
    )
    await watcher.replace('src/Cart.vue', 'one', 'two')
    await shows(cart, 'cart two')
    t.deepEqual([await cart.text('.cart'), await cart.css('h1')], ['cart two 1', BLACK], 'and no other page')
    t.deepEqual([...cart.problems, ...both.problems], [])
  })
}

test('the command: a broken start, an entry that throws, and what may be read', async (t) => {
  const project = new Project({ ...pages(), 'src/Cart.vue': '<template><p></template>', '.env': 'A=1' })
  const command = `src/cart.js src/admin -t vueify-next -p [ vueify-next/plugins/hot --splitEntries --port 0 ] -o dist/app.js`
  const output = await runCommand(t, project, command)
  const { url } = output
  const cart = await openPage(t, tags(url, 'src/cart.js'))
  t.match(await cart.text(OVERLAY), /src\/Cart\.vue:1/)
  project.write({ 'src/Cart.vue': pages()['src/Cart.vue'] })
  await shows(cart, 'cart one')
  t.deepEqual(cart.problems, [])

  const admin = await openPage(t, tags(url, 'src/admin.js'))
  await shows(admin, 'admin one')
  project.write({ 'src/cart.js': `${pages()['src/cart.js']}; throw new Error('thrown')` })
  await until(() => cart.problems.includes('thrown'))
  await cart.click('.cart')
  project.write({ 'src/Admin.vue': counter('admin', 'h1 { color: blue }') })
  await turns(admin, 'h1', BLUE)
  await until(() => output.stderr.includes('updated src/Admin.vue'))
  await cart.click('.cart')
  t.equal(await cart.text('.cart'), 'cart one 2', 'a broken page is not reloaded for another entry')

  for (const path of ['src/shared.js', '.env', 'package.json', 'dist/app.js', '']) {
    const { statusCode, body } = await ask(url + path)
    t.deepEqual(
      [statusCode, body],
      [404, 'Not found. The entries are:\n/src/cart.js\n/src/admin.js'],
      `/${path}`,
    )
  }
  const access = async (path, given) => {
    const { statusCode, headers } = await ask(url + path, given)
    return [statusCode, headers['access-control-allow-origin'], headers['cross-origin-resource-policy']]
  }
  for (const path of ['src/cart.js', '@vite/client', '@vueify-next/entries.js', '@vueify-next/bundle.js']) {
    t.deepEqual(await access(path, { origin: 'http://other.test' }), [403, undefined, 'same-origin'], path)
    t.deepEqual(await access(path, { referer: 'http://other.test/' }), [200, undefined, 'same-origin'], path)
    t.deepEqual(await access(path, { 'sec-fetch-site': 'cross-site' }), [200, undefined, 'same-origin'], path)
  }
  t.equal(output.stdout, '')
})

test('assets, workers and prebundled packages come from the dev server', async (t) => {
  const project = new Project({
    ...installing({
      'icons/index.js': `export { default as icon } from './icon.png'; (globalThis.loads ??= []).push('icons')`,
      'charts/index.js': `export {}; (globalThis.loads ??= []).push('charts')`,
    }),
    'node_modules/icons/icon.png': PIXEL,
    'src/logo.png': PIXEL,
    'src/back.png': PIXEL,
    'src/data.txt': 'fetched',
    'src/worker.js': `fetch(new URL('./data.txt', import.meta.url)).then((one) => one.text()).then(postMessage)`,
    'src/Cart.vue': `<script setup>import { icon } from 'icons'</script>
      <template><img src="./logo.png"><img :src="icon"></template><style>h1 { background: url(./back.png) }</style>`,
    'src/cart.js': `import { createApp } from 'vue'; import Cart from './Cart.vue'; createApp(Cart).mount('#cart')
      window.answer = new Promise((done) => (new Worker(new URL('./worker.js', import.meta.url)).onmessage = (event) => done(event.data)))`,
    'src/admin.js': `import 'charts'; import 'icons'`,
  })
  const options = { cache: true, assets: { outDir: 'public/build', publicPath: '/build/', inlineLimit: 0 } }
  // The second server has another port, so it must not take the first one's URLs from the cache.
  await start(t, project, project.modern(options, flags()))
  const { url, last } = await start(t, project, project.modern(options, flags()))
  t.ok(prebundledIn(last.code).includes('icons'))
  const withoutReferer = await serve(
    t,
    { '/': tags(url, 'src/cart.js') },
    { headers: { 'referrer-policy': 'same-origin' } },
  )
  for (const page of [await openPage(t, tags(url, 'src/cart.js')), await visit(t, withoutReferer)]) {
    const images = await page.evaluate(() =>
      Promise.all(
        [...document.images].map((image) => image.decode().then(() => new URL('/', image.src).href)),
      ),
    )
    t.deepEqual(images, [url, url])
    t.ok((await page.css('h1', 'background-image')).startsWith(`url("${url}`))
    t.deepEqual(await page.evaluate('Promise.all([answer, loads])'), ['fetched', ['icons']])
    t.deepEqual(page.problems, [])
  }
})

test('a stylesheet as an entry, from a link or a script', async (t) => {
  const project = new Project(
    { ...pages(), 'css/app.scss': '$ink: red; h1 { color: $ink }' },
    { packages: ['sass'] },
  )
  const entries = ['css/app.scss', ...ENTRIES]
  const watcher = await start(t, project, project.modern({}, flags(entries)))
  const linked = await openPage(t, tags(watcher.url, 'css/app.scss', 'src/cart.js'))
  const imported = await openPage(
    t,
    `<script type="module" src="${watcher.url}css/app.scss"></script>${BODY}`,
  )
  t.deepEqual([await linked.css('h1'), await imported.css('h1')], [RED, RED])
  await linked.click('.cart')
  await watcher.replace('css/app.scss', 'red', 'blue')
  for (const page of [linked, imported]) await turns(page, 'h1', BLUE)
  t.deepEqual([await linked.text('.cart'), linked.problems], ['cart one 1', []])

  const merging = project
    .modern({}, flags(entries))
    .plugin(extractCss, { out: project.path('app.css'), merge: true })
  const { url } = await start(t, project, merging)
  t.match(
    (await ask(`${url}css/app.scss`, { accept: 'text/css' })).body,
    /color: blue/,
    'also beside --merge',
  )
})

test('a prefix, and a proxy in either direction', async (t) => {
  const project = new Project(pages())
  const backend = await serve(t, { '/': tags('/', 'src/cart.js') })
  const watcher = await start(t, project, project.modern({}, flags()), {
    proxy: { '^/$': backend, '/src': backend },
  })
  const { url } = watcher
  // Like vite_ruby, this passes on plain requests below one path.
  const rails = http.createServer((request, response) => {
    if (!request.url.startsWith('/vite-dev/')) return response.end(tags('/vite-dev/', 'src/cart.js'))
    http.get(url + request.url.slice(1), (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    )
  })
  const all = [
    await openPage(t, tags(`${url}static/`, 'src/cart.js')),
    await visit(t, await listen(t, rails)),
    await visit(t, url),
  ]
  await watcher.replace('src/Cart.vue', 'one', 'two')
  for (const page of all) {
    await shows(page, 'cart two')
    t.deepEqual([await page.evaluate('log'), page.problems], [['shared', 'cart', 'ready'], []])
  }
})

test('with serve, the served page runs only the entries that it names', async (t) => {
  const html = `<script type="module" src="/src/cart.js"></script>${BODY}`
  const project = new Project({ ...pages(), 'index.html': html, 'public/lib/src/cart.js': 'public' })
  const bundler = project.modern({}, flags()).plugin(extractCss, project.path('dist/[name].css'))
  const watcher = await start(t, project, bundler, { serve: true })
  const served = await visit(t, watcher.url)
  t.deepEqual(await served.evaluate('log'), ['shared', 'cart', 'ready'])
  t.deepEqual([await served.css('.cart'), await served.css('h1')], [RED, BLACK])
  t.equal((await ask(`${watcher.url}lib/src/cart.js`)).body, 'public')

  // Laravel's starter kits for Inertia add a tag for the page's component.
  const admin = await openPage(t, tags(watcher.url, 'src/admin.js', 'src/Admin.vue'))
  await admin.click('.admin')
  project.write({ 'index.html': html.replace('title', 'edited') })
  await shows(served, 'edited')
  await watcher.replace('src/Admin.vue', 'one', 'two')
  await shows(admin, 'admin two')
  t.deepEqual(
    [await admin.text('.admin'), admin.problems],
    ['admin two 1', []],
    'a back end’s page is not reloaded',
  )
})

test('an open page finds a watcher that was restarted with another entry', async (t) => {
  const project = new Project(pages())
  const run = (entries, port) =>
    runCommand(
      t,
      project,
      `${entries} -t vueify-next -p [ vueify-next/plugins/hot --splitEntries --port ${port} ] -o app.js`,
    )
  const first = await run('src/cart.js', 0)
  const cart = await openPage(t, tags(first.url, 'src/cart.js'))
  await first.stop()
  project.write({ 'src/Cart.vue': project.read('src/Cart.vue').replace('one', 'two') })
  await run('src/admin.js src/cart.js', new URL(first.url).port)
  await shows(cart, 'cart two')
  t.deepEqual(await cart.evaluate('log'), ['shared', 'cart', 'ready'])
})

test('an entry outside basedir or behind a symlink answers to its key in the manifest', async (t) => {
  const project = new Project({
    'common/log.js': 'module.exports = []',
    'common/outside.js': `require('./log.js').push(1)`,
    'web/real/linked.js': `window.log = require('../../common/log.js').concat(2)`,
  })
  project.link('web/link', project.path('web/real'))
  const given = { ...flags(['../common/outside.js', 'link/linked.js']), basedir: project.path('web') }
  const { url } = await start(t, project, project.modern({}, given))
  for (const linked of ['web/real/linked.js', 'link/linked.js']) {
    const page = await openPage(t, tags(url, 'common/outside.js', linked))
    t.deepEqual([await page.evaluate('window.log'), page.problems], [[1, 2], []], linked)
  }
})

test('factor-bundle gets a warning', async (t) => {
  const project = new Project({ 'a.js': '', 'b.js': '' }, { packages: ['factor-bundle'] })
  const plugins =
    '-p [ vueify-next/plugins/hot --splitEntries --port 0 ] -p [ factor-bundle -o a.out -o b.out ]'
  const { stderr } = await runCommand(t, project, `a.js b.js ${plugins} -o common.out`)
  t.match(stderr, /warning: .*Leave factor-bundle out/)
})

test('a bad value, and no entry is served without the option', async (t) => {
  const project = new Project(pages())
  const { code, stderr } = await project.cli('-p [ vueify-next/plugins/hot --splitEntries src/cart.js ]')
  t.equal(code, 1)
  t.match(stderr, /"splitEntries" must be true or false, not 'src\/cart\.js'/)
  const { url } = await start(t, project, project.modern({}, flags()), { splitEntries: false, serve: true })
  for (const path of ['src/cart.js', '@vite/client', '@vueify-next/entries.js']) {
    const { statusCode, headers } = await ask(url + path, { origin: 'http://localhost:8000' })
    t.deepEqual([statusCode, headers['access-control-allow-origin']], [404, undefined], path)
  }
})
