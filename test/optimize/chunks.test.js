// The site that plugins/optimize writes: what a page fetches, and when.
const fs = require('node:fs')
const { basename, dirname, join } = require('node:path')
const { stripVTControlCharacters } = require('node:util')
const test = require('tape')
const through = require('through2')
const { manifestOf } = require('../support/back-end')
const { BLACK, BLUE, GREEN, RED, serve, visit } = require('../support/browser')
const { library } = require('../support/modules')
const { PIXEL, Project, ROOT, bundle, exec, failure, installed, until } = require('../support/project')

const ENTRY = '<script type="module" src="/main.js"></script>'
const pageWith = (scripts) =>
  `<!doctype html><html><head></head><body><p>page</p><div id="app"></div>${scripts}</body></html>`
const site = (files) => new Project({ 'index.html': pageWith(ENTRY), ...files })
const bundlerOf = (project, options, flags) =>
  project.optimize({ outDir: 'dist', html: 'index.html', ...options }, flags)
const build = (project, options, flags) => bundle(bundlerOf(project, options, flags))

function filesIn(project, folder = 'dist') {
  const names = fs.readdirSync(project.path(folder), { recursive: true })
  return names.filter((name) => fs.statSync(project.path(folder, name)).isFile()).sort()
}

async function openSite(t, project, options) {
  return visit(t, await serve(t, {}, { folder: project.path('dist'), ...options }))
}

/** Opens a site that was built for `/dist/`, or for any folder. */
async function openInFolder(t, project) {
  return visit(t, `${await serve(t, {}, { folder: project.root })}dist/index.html`)
}

/** Keeps the page's requests that match waiting, until `release` is called. */
async function hold(page, pattern) {
  const requested = new Set()
  let release
  const released = new Promise((resolve) => (release = resolve))
  await page.route(pattern, async (route) => {
    requested.add(basename(route.request().url()))
    await released
    await route.continue()
  })
  return { requested, release }
}

const THEMES = {
  'main.js': `import './main.css'
    window.theme = (isDark) => (isDark ? import('./night.css') : import('./day.css'))
    window.about = () => import('./about.js')
    window.modal = () => import('./Modal.vue')`,
  'main.css': 'p { margin-left: 3px }',
  'day.css': 'body { color: green }',
  'night.css': 'body { color: blue }',
  'about.js': `import './about.css'; window.colorAtStart = getComputedStyle(document.querySelector('p')).color`,
  'about.css': 'p { color: red }',
  'Modal.vue': '<script>export default {}</script><style>body { overflow: hidden }</style>',
  'public/probe.js': 'export {}',
}

test('CSS arrives with its chunk', async (t) => {
  const project = site(THEMES)
  await build(project)

  t.test('only what was imported applies', async (t) => {
    const page = await openSite(t, project)
    t.deepEqual([await page.css('p', 'margin-left'), await page.css('p')], ['3px', BLACK])
    await page.evaluate('theme(false)')
    t.equal(await page.css('p'), GREEN, 'one theme')
    t.equal(await page.css('body', 'overflow'), 'visible', 'nothing of a route that was not visited')
    await page.evaluate('modal()')
    t.deepEqual([await page.css('body', 'overflow'), page.problems], ['hidden', []])
  })

  t.test('a chunk waits for a slow stylesheet, however often it is imported', async (t) => {
    const { file, css } = manifestOf(project)['about.js']
    if (css?.length !== 1) return t.fail('the chunk has one stylesheet')
    const page = await openSite(t, project)
    const stylesheet = await hold(page, /\.css$/)
    const script = page.waitForEvent('requestfinished', (request) => request.url().endsWith(file))
    await Promise.all([script, page.evaluate('void (window.loading = Promise.all([about(), about()]))')])
    // A module that is asked for later has run, so the chunk has had its chance.
    await page.evaluate('import("/probe.js")')
    t.equal(await page.evaluate('window.colorAtStart'), undefined, 'it has not run')
    stylesheet.release()
    t.deepEqual([await page.evaluate('loading.then(() => colorAtStart)'), page.problems], [RED, []])
  })

  t.test('a stylesheet that fails rejects the import, and a second try works', async (t) => {
    const page = await openSite(t, project)
    await page.route(/\.css$/, (route) => route.fulfill({ status: 503 }), { times: 1 })
    t.match(await page.evaluate('about().then(() => "loaded", String)'), /Error.*\.css/)
    t.equal(await page.evaluate('window.colorAtStart'), undefined, 'the chunk has not run')
    t.equal(await page.evaluate('about().then(() => colorAtStart)'), RED)
  })

  t.test('a failed build leaves every file of the site as it was', async (t) => {
    const contents = () => filesIn(project).map((name) => [name, project.read(`dist/${name}`)])
    const before = contents()
    project.write({
      'about.css': 'p { color: blue }',
      'public/probe.js': 'export const edited = true',
      'about.js': `import './about.css'; import { missing } from './main.js'; missing()`,
    })
    t.match((await failure(build(project))).message, /missing/)
    t.deepEqual(contents(), before)
  })
})

test('cssCodeSplit: false gives one stylesheet', async (t) => {
  const project = site(THEMES)
  await build(project, { cssCodeSplit: false })
  t.equal(filesIn(project).filter((name) => name.endsWith('.css')).length, 1)
  const page = await openSite(t, project)
  t.deepEqual([await page.css('p'), await page.css('body', 'overflow')], [RED, 'hidden'])
  await page.evaluate('Promise.all([about(), theme(true)])')
  t.deepEqual([await page.evaluate('document.styleSheets.length'), page.problems], [1, []])
})

const SHARED = {
  'main.js': `window.first = () => import('./first.js'); window.second = () => import('./second.js')`,
  'first.js': `import { count } from './shared.js'; import './first.css'; export default count()`,
  'second.js': `import { count } from './shared.js'; export default count()`,
  'shared.js': `import './shared.css'; let calls = 0; export const count = () => ++calls`,
  'first.css': 'p { color: red }',
  'shared.css': 'p { color: blue; margin-left: 3px }',
}

test('the manifest lists a chunk’s imports and CSS, and the page fetches them together', async (t) => {
  const project = site(SHARED)
  await build(project)
  const manifest = manifestOf(project)
  t.deepEqual(manifest['main.js'].dynamicImports.toSorted(), ['first.js', 'second.js'])
  function filesOf(key) {
    const { file, isEntry, css = [], imports = [] } = manifest[key]
    return isEntry ? [] : [file, ...css, ...imports.flatMap(filesOf)]
  }
  const needed = [...new Set(filesOf('first.js'))]
  const css = needed.filter((name) => name.endsWith('.css')).map((name) => project.read(`dist/${name}`))
  t.ok(needed.length - css.length >= 2, 'the chunk, and the one that it shares')
  if (css.length !== 2) return t.fail('each of the two has a stylesheet')

  const page = await openSite(t, project)
  const { requested, release } = await hold(page, /\.(?:js|css)$/)
  await page.evaluate('void (window.loading = first())')
  await until(() => needed.every((name) => requested.has(basename(name))), `requests for ${needed}`)
  release()
  t.equal(await page.evaluate('loading.then((module) => module.default)'), 1)
  t.deepEqual([await page.css('p'), await page.css('p', 'margin-left')], [RED, '3px'], 'in import order')
  t.equal(await page.evaluate('second().then((module) => module.default)'), 2)
  t.deepEqual([await page.css('p'), page.problems], [RED, []], 'shared CSS is not applied again')
})

test('top-level await works with outDir, also when another transform follows', async (t) => {
  const project = new Project({
    'main.js': `import { settings } from './settings.js'
      const { late } = await import('./late.js')
      document.body.innerHTML = '<b>' + settings + ' ' + late + '</b>'`,
    'settings.js': `export const settings = await Promise.resolve('early')`,
    'late.js': `export const late = await Promise.resolve('late')`,
  })
  const bundler = () => project.optimize({ outDir: 'dist' })
  for (const code of [await bundle(bundler()), await bundle(bundler().transform(() => through()))]) {
    const files = { '/': pageWith(ENTRY), '/main.js': code }
    const page = await visit(t, await serve(t, files, { folder: project.path('dist') }))
    t.deepEqual([await page.text('b'), page.problems], ['early late', []])
  }
})

test('the entry can await a router whose first route is lazy', async (t) => {
  const files = {
    'index.html': pageWith(ENTRY),
    'main.js': `import { createApp } from 'vue'
      import { RouterView, createRouter, createWebHistory } from 'vue-router'
      const routes = [{ path: '/', component: () => import('./Home.vue') }]
      const router = createRouter({ history: createWebHistory(), routes })
      const app = createApp(RouterView).use(router)
      await router.isReady()
      app.mount('#app')`,
    'Home.vue': `<script setup>import { useRoute } from 'vue-router'; const route = useRoute()</script>
      <template><b>at {{ route.path }}</b></template><style scoped>b { color: blue }</style>`,
  }
  const project = new Project(files, { vue: 'none' })
  for (const name of ['vue', 'vue-router'])
    project.link(`node_modules/${name}`, join(ROOT, 'examples/vue3/node_modules', name))
  await build(project)
  const page = await openSite(t, project)
  t.deepEqual([await page.text('b'), await page.css('b'), page.problems], ['at /', BLUE, []])
})

test('an import of a URL is left to the browser', async (t) => {
  const headers = { 'access-control-allow-origin': '*' }
  const cdn = await serve(t, { '/a.js': 'export default "a"', '/b.js': 'export default "b"' }, { headers })
  const project = site({
    'main.js': `import { b } from 'kit'; window.load = async () => [(await import('${cdn}a.js')).default, b]`,
    ...library('kit', {}, { 'index.js': `import name from '${cdn}b.js'; export const b = name` }),
  })
  await build(project, { publicPath: '/dist/' })
  const page = await openInFolder(t, project)
  t.deepEqual([await page.evaluate('load()'), page.problems], [['a', 'b'], []])
})

const WORKER = `import { answer } from './answer.js'; postMessage(answer) // a comment of the source`

test('with a relative publicPath, files are still found after the address changes', async (t) => {
  const project = site({
    'main.js': `import { createApp } from 'vue'; import App from './App.vue'
      window.mount = () => void createApp(App).mount('#app')
      window.late = () => import('./late.js')
      window.work = () => new Promise((resolve) => {
        const worker = new Worker(new URL('./worker.js', import.meta.url))
        worker.onmessage = worker.onerror = (event) => resolve(event.data)
      })`,
    'App.vue': `<script setup>import imported from './imported.png'</script>
      <template><img id="imported" :src="imported"><img id="template" src="./template.png"><img id="public" src="/public.png"></template>`,
    'late.js': `import './late.css'`,
    'late.css': 'p { color: red }',
    'worker.js': WORKER,
    'answer.js': 'export const answer = 42',
    'imported.png': PIXEL,
    'template.png': PIXEL,
    'public/public.png': PIXEL,
  })
  await build(project, { publicPath: './', assets: { inlineLimit: 0 } })
  const page = await openInFolder(t, project)
  await page.evaluate('history.pushState(null, "", "users/7"); mount()')
  for (const id of ['imported', 'template', 'public']) {
    const width = await page.$eval(`#${id}`, (image) => image.decode().then(() => image.naturalWidth, String))
    t.equal(width, 1, `the ${id} image`)
  }
  t.equal(await page.evaluate('work()'), 42, 'the worker')
  await page.evaluate('late()')
  t.deepEqual([await page.css('p'), page.problems], [RED, []])
})

test('import.meta.url is the URL of the chunk', async (t) => {
  const project = site({
    'main.js': `window.urls = async () => [import.meta.url, (await import('./late.js')).default]`,
    'late.js': 'export default import.meta.url',
  })
  await build(project)
  const page = await openSite(t, project)
  const expected = ['main.js', 'late.js'].map((key) => page.url() + manifestOf(project)[key].file)
  t.deepEqual(await page.evaluate('urls()'), expected)
})

test('with --debug, a worker’s source map is a file of its own', async (t) => {
  const project = site({
    'main.js': `new Worker(new URL('./worker.js', import.meta.url))`,
    'worker.js': WORKER,
    'answer.js': 'export const answer = 42',
  })
  await build(project, {}, { debug: true })
  const name = filesIn(project).find((file) => /worker.*\.js$/.test(file))
  const [, mapUrl] = /sourceMappingURL=(\S+)/.exec(project.read(`dist/${name}`))
  t.equal(mapUrl.slice(0, 80), `${basename(name)}.map`)
  t.match(JSON.parse(project.read(`dist/${name}.map`)).sourcesContent.join(), /a comment of the source/)
})

test('every module script of the page is built, and they run in order', async (t) => {
  const project = site({
    'index.html': pageWith(`<script type="module" src="./before.js"></script>${ENTRY}
      <script type="module">import { log } from './log.js'; log('inline')</script>
      <script type="module" src="/after.ts" id="last" data-theme="dark"></script>`),
    'log.js': `const names = []; export function log(name) { names.push(name); window.names = names }`,
    'before.js': `import { log } from './log.js'; log('before')`,
    'main.js': `import { log } from './log.js'; log('main')`,
    'after.ts': `import { log } from './log.js'; import './after.css'; log('after' as string)`,
    'after.css': 'p { color: red }',
  })
  await build(project)
  const page = await openSite(t, project)
  t.deepEqual(await page.evaluate('names'), ['before', 'main', 'inline', 'after'], 'with one log.js')
  t.equal(await page.evaluate('document.querySelector("script#last")?.dataset.theme'), 'dark')
  t.deepEqual([await page.css('p'), page.problems, project.warnings], [RED, [], []])
})

test('under a nonce policy, the entry, a lazy chunk and its CSS load', async (t) => {
  const project = site({
    ...SHARED,
    'index.html': pageWith('<script type="module" nonce="abc" src="/main.js"></script>'),
  })
  await build(project)
  const headers = { 'content-security-policy': `script-src 'nonce-abc'; style-src 'nonce-abc'` }
  const page = await openSite(t, project, { headers })
  t.deepEqual(page.problems, [])
  t.equal(await page.evaluate(() => globalThis.first().then((module) => module.default)), 1)
  t.deepEqual([await page.css('p'), await page.css('p', 'margin-left'), page.problems], [RED, '3px', []])
})

// The terminal comes from util-linux's `script`.
test('progress and a summary go to a terminal only', { skip: process.platform !== 'linux' }, async (t) => {
  const project = site({
    ...SHARED,
    // Makes the build long enough to show progress.
    'slow.js': `module.exports = (file) => new (require('stream').PassThrough)({
      flush: (done) => setTimeout(done, file.endsWith('first.js') ? 1000 : 0),
    })`,
  })
  const args = (options) =>
    `main.js -t ./slow.js -p [ vueify-next/plugins/optimize --html index.html ${options} ]`
  function onTerminal(options) {
    const command = `stty cols 100 rows 30; "$NODE" "$BROWSERIFY" ${args(options)} > /dev/null`
    const paths = { NODE: process.execPath, BROWSERIFY: installed('browserify/bin/cmd.js') }
    const env = { ...process.env, ...paths, SHELL: '/bin/sh', TERM: 'xterm' }
    return exec('script', ['-qec', command, '/dev/null'], { cwd: project.root, env })
  }
  const [terminal, quiet, piped] = await Promise.all([
    onTerminal('--outDir dist'),
    onTerminal('--outDir quiet --quiet'),
    project.cli(args('--outDir piped')),
  ])
  const silent = { code: 0, stdout: '', stderr: '' }
  t.deepEqual(quiet, silent, 'quiet')
  t.deepEqual(piped, silent, 'in a pipe')

  const output = stripVTControlCharacters(terminal.stdout).trim()
  const lines = output.split(/[\r\n]+/)
  t.equal(terminal.code, 0)
  t.match(output, /Building: \d+ modules?/)
  t.match(lines.at(-1), /Built in/)
  for (const name of filesIn(project).filter((file) => /\.(?:js|css|html)$/.test(file))) {
    const line = lines.find((text) => text.includes(name)) ?? ''
    const kilobytes = Number(/([\d.]+) kB/.exec(line)?.[1])
    const { size } = fs.statSync(project.path('dist', name))
    t.ok(Math.abs(kilobytes - size / 1000) < 0.1, `${name} is listed with its size`)
  }
})

test('a style file that two chunks share applies once, where it first arrives', async (t) => {
  const shared = '<script>export default {}</script><style src="./shared.css"></style>'
  const project = site({
    'main.js': `window.load = () => import('./First.vue').then(() => import('./Second.vue')).then(() => {})`,
    'shared.css': 'p { color: red; margin-left: 3px }',
    'First.vue': `${shared}<style>p { color: blue }</style>`,
    'Second.vue': shared,
  })
  await build(project)
  const page = await openSite(t, project)
  await page.evaluate('load()')
  t.deepEqual([await page.css('p'), await page.css('p', 'margin-left')], [BLUE, '3px'])
})

test('source maps hold only the user’s sources, and no absolute path', async (t) => {
  const project = site({
    'main.js': `import './effect.js'; window.values = [require('./value.js'), () => import('./Old.vue')]`,
    'effect.js': 'window.effect = 1',
    'value.js': 'export default 1',
    'Old.vue': '<script>module.exports = {}</script>',
  })
  await build(project, {}, { debug: true })
  const leaking = filesIn(project).filter((name) =>
    project.read(`dist/${name}`).includes(basename(dirname(project.root))),
  )
  t.deepEqual(leaking, [])
})
