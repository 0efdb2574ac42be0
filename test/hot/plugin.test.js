// plugins/hot, by the commands of the manual.
require('../support/parse-once')
const { spawn } = require('node:child_process')
const { once } = require('node:events')
const fs = require('node:fs')
const http = require('node:http')
const test = require('tape')
const { WebSocket } = require('ws')
const hot = require('../../plugins/hot')
const { BLUE, GREEN, RED, listen, serve, visit } = require('../support/browser')
const { PIXEL, Project, ROOT, bundle, installed, until } = require('../support/project')
const { WATCH_FLAGS, watch } = require('../support/watch')

const COMMAND = /^npx watchify (.+)/m.exec(fs.readFileSync(`${ROOT}/README.md`, 'utf8'))[1]
const OVERLAY = 'vueify-next-overlay [role=alert]'

const APP = {
  'index.html': `<!doctype html><title>%VITE_TITLE%</title><link rel="icon" href="/icon.png">
    <script type="module" src="/src/main.ts"></script><div id="app"></div>`,
  '.env': 'VITE_TITLE=App\nSECRET=hunter2',
  'public/icon.png': PIXEL,
  'src/main.ts': `import { createApp } from 'vue'; import App from './App.vue'; createApp(App).mount('#app')`,
  'src/App.vue': `<script setup>import { ref } from 'vue'; const n = ref(0)</script>
<template><p @click="n++">one {{ n }}</p></template>
<style>p { color: red }</style>`,
}

/** Runs watchify's command until the test ends, and waits for its first build. */
async function start(t, project, command = COMMAND.replace('--serve', '--serve --port 0')) {
  const child = spawn(process.execPath, [installed('watchify/bin/cmd.js'), ...command.split(' ')], {
    cwd: project.root,
  })
  t.teardown(() => child.kill())
  const watcher = { stdout: '', stderr: '', stop: () => (child.kill(), once(child, 'exit')) }
  for (const name of ['stdout', 'stderr']) child[name].on('data', (chunk) => (watcher[name] += chunk))
  if (command.includes('--serve'))
    watcher.url = await until(() => /serving at (\S+)/.exec(watcher.stderr)?.[1])
  else await until(() => project.exists('dist/app.js') && project.read('dist/app.js').includes('WebSocket'))
  return watcher
}

const replace = (project, name, from, to) => project.write({ [name]: project.read(name).replace(from, to) })
const shows = (page, text) => page.waitForSelector(`text=${text}`)
const colours = (page, colour) =>
  page.waitForFunction((wanted) => getComputedStyle(document.querySelector('p')).color === wanted, colour)

function get(url, path, headers) {
  return new Promise((done, fail) =>
    http
      .get(url, { path, headers }, async (response) =>
        done({ status: response.statusCode, body: Buffer.concat(await response.toArray()).toString() }),
      )
      .on('error', fail),
  )
}

test('the README’s command: edits, errors and new files, in two tabs', async (t) => {
  const project = new Project(APP)
  const watcher = await start(t, project)
  const [page, other] = [await visit(t, watcher.url), await visit(t, `${watcher.url}some/route`)]
  t.deepEqual([await page.title(), await page.css('p'), await other.text('p')], ['App', RED, 'one 0'])
  await page.click('p')
  replace(project, 'src/App.vue', 'one', 'two')
  await Promise.all([shows(page, 'two 1'), shows(other, 'two 0')])

  replace(project, 'src/App.vue', '</p>', '<img src=x onerror="hacked = 1"></b></p>')
  const late = (await page.waitForSelector(OVERLAY), await visit(t, watcher.url))
  for (const tab of [page, late])
    t.match(await tab.text(OVERLAY), /^src\/App\.vue:2:\d+: Invalid end tag[^]*> 2 \| .*<img src=x[^]*\^/)
  t.equal(await page.locator('img').count(), 0, 'the frame is text')
  replace(project, 'src/App.vue', /<img.*<\/b>/, '')
  await page.waitForSelector(OVERLAY, { state: 'detached' })
  t.equal(await page.text('p'), 'two 1', 'state survives')

  replace(project, 'src/App.vue', 'const n', `import New from './parts/New.vue'; const n`)
  replace(project, 'src/App.vue', '</p>', '</p><New/>')
  t.match(await page.text(OVERLAY), /Cannot find module '.\/parts\/New.vue'/)
  project.write({ 'src/parts/New.vue': '<template>created</template>' })
  await shows(page, 'created')
  for (const text of ['renamed', 'again']) {
    project.write({ 'src/parts/New.vue~': `<template>${text}</template>` })
    fs.renameSync(project.path('src/parts/New.vue~'), project.path('src/parts/New.vue'))
    await shows(page, text)
  }

  replace(project, 'src/main.ts', /$/, `; document.title = Object.keys(import.meta.glob('./parts/*.vue'))`)
  await page.waitForFunction(() => document.title === './parts/New.vue')
  project.write({ 'src/parts/More.vue': '<template>more</template>' })
  await page.waitForFunction(() => document.title === './parts/More.vue,./parts/New.vue')
  replace(project, 'index.html', '<div', '<h1>heading</h1><div')
  await shows(page, 'heading')
  t.deepEqual([page.problems, watcher.stdout], [[], ''])
})

test('module.hot and import.meta.hot, and Pinia', async (t) => {
  const project = new Project(
    {
      ...APP,
      'src/main.ts': `import { createPinia } from 'pinia'; import { useStore } from './store'; import './old.js'; import './parent'
        import { word } from './word'; window.store = useStore(createPinia()); window.word = word
        import.meta.hot?.accept('./word', (next) => (window.word = next.word))`,
      'src/store.ts': `import { acceptHMRUpdate, defineStore } from 'pinia'
        export const useStore = defineStore('a', { state: () => ({ n: 0 }), actions: { add() { this.n += 1 } } })
        if (import.meta.hot) import.meta.hot.accept(acceptHMRUpdate(useStore, import.meta.hot))`,
      'src/word.ts': `export { default as word } from './word.json'`,
      'src/word.json': '"one"',
      'src/old.js': `window.old = [1, module.hot.data]; module.hot.accept(); module.hot.dispose((data) => (data.was = 1))`,
      'src/parent.ts': `import { n } from './child'; const { data } = import.meta.hot; data.runs = (data.runs ?? 0) + 1
        window.parent_ = [n, data.runs]; import.meta.hot.accept()`,
      'src/child.ts': `export const n = 1, module = 0; import.meta.hot.accept((next) => next.n > 2 && import.meta.hot.invalidate())
        window.child = n`,
    },
    { packages: ['pinia'] },
  )
  const page = await visit(t, (await start(t, project)).url)
  const becomes = (code, value) =>
    page.waitForFunction(`JSON.stringify(${code}) === ${JSON.stringify(JSON.stringify(value))}`)
  await page.evaluate('store.add(), (window.stayed = true), (window.before = store.add)')
  replace(project, 'src/store.ts', '+= 1', '+= 10')
  await becomes('store.add === before', false)
  t.equal(await page.evaluate('store.add(), store.n'), 11)
  replace(project, 'src/word.json', 'one', 'two')
  await becomes('word', 'two')
  replace(project, 'src/old.js', '[1', '[2')
  await becomes('old', [2, { was: 1 }])
  replace(project, 'src/child.ts', 'n = 1', 'n = 2')
  await becomes('[child, parent_]', [2, [1, 1]])
  replace(project, 'src/child.ts', 'n = 2', 'n = 3')
  await becomes('parent_', [3, 2])
  t.deepEqual([await page.evaluate('stayed'), page.problems], [true, []])
})

test('from another server: a broken start, an extracted stylesheet, and a restarted watcher', async (t) => {
  const project = new Project(
    {
      'App.vue': '<template><p>{{ a b }}</p></template><style>p { color: red }</style>',
      'index.html':
        '<link rel="stylesheet" href="dist/app.css"><div id="app"></div><script src="dist/app.js"></script>',
      'dist/app.css': '',
    },
    { vue: 2.6 },
  )
  const command = `main.js -t vueify-next -p vueify-next/plugins/hot -p [ vueify-next/plugins/extract-css -o dist/app.css ] -o dist/app.js`
  const first = await start(t, project, command)
  const page = await visit(t, await serve(t, {}, { folder: project.root }))
  t.match(await page.text(OVERLAY), /^App\.vue:1:/)
  replace(project, 'App.vue', '{{ a b }}', 'one')
  await page.waitForSelector('p:text-is("one")')
  await colours(page, RED)
  await page.evaluate('window.stayed = true')
  replace(project, 'App.vue', 'red', 'blue')
  await colours(page, BLUE)

  await first.stop()
  replace(project, 'App.vue', /one(.*)blue/, 'two$1green')
  await start(t, project, command)
  await Promise.all([shows(page, 'two'), colours(page, GREEN)])
  t.ok(await page.evaluate('window.stayed'), 'it catches up in place')
})

test('it gives out no other file, and nothing to another site', async (t) => {
  const project = new Project({
    ...APP,
    'public-not/a.txt': 'hunter2',
    'public/a+100%.txt': '',
    'public/docs/index.html': '',
    'out/other.txt': 'hunter2',
    'vue.config.js': `module.exports = { assets: { outDir: 'out', publicPath: '/files/', inlineLimit: 0 } }`,
    'src/App.vue': '<template><img src="./a.png"></template>',
    'src/a.png': PIXEL,
  })
  const watcher = await start(
    t,
    project,
    COMMAND.replace('--serve', '--serve --port 0 --allowedHosts .mine.test'),
  )
  const { url } = watcher
  const page = await visit(t, url)
  t.match(
    await page.evaluate('document.images[0].decode().then(() => document.images[0].src)'),
    /\/files\/a-/,
  )
  const paths =
    `/.env /src/main.ts /../.env /%2e%2e/.env /..%2f.env /..\\.env /../public-not/a.txt //.env /%00 /%
    /files/other.txt /files/../.env /@vueify-next/../.env ${project.path('.env')}`.split(/\s+/)
  const answers = await Promise.all(paths.map((path) => get(url, path)))
  t.deepEqual(
    paths.filter((_, index) => answers[index].status !== 404),
    [],
  )

  for (const path of ['/a%2B100%25.txt', '/docs/']) t.equal((await get(url, path)).status, 200, path)
  const status = async (headers) => (await get(url, '/icon.png', headers)).status
  const cases = [{ host: 'a.localhost' }, { host: 'a.mine.test' }, { origin: 'http://localhost:1' }]
  t.deepEqual(await Promise.all(cases.map(status)), [200, 200, 200])
  const foreign = [
    { host: 'other.test' },
    { host: '127.0.0.1.other.test' },
    { origin: 'https://notmine.test' },
    { origin: 'null' },
  ]
  t.deepEqual(await Promise.all(foreign.map(status)), [403, 403, 403, 403])
  const [error] = await once(new WebSocket(url, { origin: 'https://other.test' }), 'error')
  t.match(error.message, /403/)
  await until(() => watcher.stderr.includes('add --allowedHosts other.test'))
})

test('two bundlers on one page, and each hears only its own', async (t) => {
  const entry = (name) => `document.body.append(require('./${name}.json')); module.hot.accept()`
  const project = new Project({ 'a.js': entry('a'), 'b.js': entry('b'), 'a.json': '"a1"', 'b.json': '"b1"' })
  const watchers = []
  for (const name of ['a.js', 'b.js'])
    watchers.push(
      await watch(t, project, project.bundler({}, { ...WATCH_FLAGS(), entries: [name] }).plugin(hot)),
    )
  const [a, b] = watchers.map(({ last }) => last.code)
  const page = await visit(
    t,
    await serve(t, {
      '/': '<body><script src="a.js"></script><script src="b.js"></script>',
      '/a.js': a,
      '/b.js': b,
    }),
  )
  await watchers[1].edit({ 'b.json': '"b2"' })
  await shows(page, 'b2')
  await watchers[0].edit({ 'a.json': '"a2"' })
  await shows(page, 'a2')
  t.equal(await page.text(), 'a1b1b2a2')
})

test('a busy port is an error, closing lets Node exit, and production gets nothing', async (t) => {
  const project = new Project(
    {
      'App.vue': '<template><p/></template>',
      'watch.js': `const b = require('browserify')('main.js', { cache: {}, packageCache: {} }).external('vue')
        b.transform('vueify-next').plugin('vueify-next/plugins/hot', { port: process.argv[2], serve: true }).plugin('watchify')
        b.bundle((error) => (console.log(error ? error.message : 'built'), b.close()))`,
    },
    { packages: ['browserify', 'watchify'] },
  )
  const { port } = new URL(await listen(t, http.createServer()))
  const [busy, free] = await Promise.all([port, '0'].map((number) => project.node(['watch.js', number])))
  t.deepEqual([busy.code, free.code, free.stdout], [0, 0, 'built\n'])
  t.match(busy.stdout, new RegExp(`port ${port} of 127.0.0.1: it is in use`))

  for (const kind of ['bundler', 'modern']) {
    const build = (flags) => project[kind]({ production: true }, flags).external('vue')
    const { last } = await watch(t, project, build(WATCH_FLAGS()).plugin(hot))
    t.equal(last.code, await bundle(build()), kind)
  }
  t.throws(() => project.bundler().plugin(hot, { prot: 1 }), /no option "prot"/)
})
