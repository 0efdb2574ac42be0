// extract-css with [name]: one stylesheet for each entry.
require('../support/parse-once')
const fs = require('node:fs')
const { relative } = require('node:path')
const { TraceMap, originalPositionFor } = require('@jridgewell/trace-mapping')
const test = require('tape')
const extractCss = require('../../plugins/extract-css')
const hot = require('../../plugins/hot')
const { BLACK, BLUE, GREEN, RED, serve, visit } = require('../support/browser')
const { Project, bundle, failure, squeeze, until } = require('../support/project')
const { WATCH_FLAGS, watch } = require('../support/watch')

const ENTRIES = { entries: ['cart.js', 'admin.js'] }
const WITHOUT_VUE = { ...ENTRIES, bundleExternal: false }
const component = (css, attributes = '') =>
  `<template><p>text</p></template><style ${attributes}>${css}</style>`
const mount = (name) => `require('vue').createApp(require('./${name}.vue')).mount('#app')`
const PAGES = {
  'Red.vue': component('p{color:red}'),
  'Blue.vue': component('p{color:blue}'),
  'Admin.vue': component('h1{color:green}'),
  'cart.js': `require('./Red.vue'); ${mount('Blue')}`,
  'admin.js': `require('./Admin.vue'); require('./Blue.vue'); ${mount('Red')}`,
}

const extracting = (project, bundler, out = 'dist/[name].css', options = {}) =>
  bundler.plugin(extractCss, { out: project.path(out), ...options })
const sheets = (project, ...names) => names.map((name) => squeeze(project.read(`dist/${name}.css`)))

test('with factor-bundle, each page has its own styles in its own order', async (t) => {
  const project = new Project(PAGES, { packages: ['factor-bundle'] })
  fs.mkdirSync(project.path('dist'))
  const { code, stderr } = await project.cli(
    'cart.js admin.js -t vueify-next -p [ vueify-next/plugins/extract-css -o dist/[name].css ] ' +
      '-p [ factor-bundle -o dist/cart.js -o dist/admin.js ] -o dist/common.js',
  )
  t.deepEqual([code, stderr], [0, ''])
  const html = (name) => `<link rel="stylesheet" href="${name}.css"><h1>title</h1><div id="app"></div>
    <script src="common.js"></script><script src="${name}.js"></script>`
  const files = { '/cart': html('cart'), '/admin': html('admin') }
  const url = await serve(t, files, { folder: project.path('dist') })
  for (const [name, colors] of Object.entries({ cart: [BLUE, BLACK], admin: [RED, GREEN] })) {
    const page = await visit(t, url + name)
    t.deepEqual([await page.css('p'), await page.css('h1'), page.problems], [...colors, []], name)
  }
})

test('shared sheets, lazy modules, -r, an entry that imports another, and one without styles', async (t) => {
  const files = {
    'base.css': 'html{top:0}',
    'A.vue': '<style src="./base.css"></style><style>a{top:0}</style>',
    'B.vue': '<style src="./base.css"></style><style>b{top:0}</style>',
    'Lazy.vue': '<style>i{top:0}</style>',
    'Exposed.vue': '<style>u{top:0}</style>',
    'cart.js': `window.load = () => import('./Lazy.vue'); import './A.vue'; import './B.vue'`,
    'admin.js': `import './B.vue'`,
    'both.page.js': `import './admin.js'; import './A.vue'`,
    'plain.js': '',
  }
  const project = new Project(files)
  const flags = { entries: ['cart.js', 'admin.js', 'both.page.js', 'plain.js'] }
  const build = (bundler) => bundle(extracting(project, bundler))
  await build(project.modern({}, flags))
  t.deepEqual(sheets(project, 'cart', 'admin', 'both.page', 'plain'), [
    'html{top:0}a{top:0}b{top:0}i{top:0}',
    'html{top:0}b{top:0}',
    'html{top:0}b{top:0}a{top:0}',
    '',
  ])
  await build(project.modern({}, flags).require('./Exposed.vue', { expose: 'exposed' }))
  t.deepEqual(sheets(project, 'admin', 'plain'), ['html{top:0}b{top:0}u{top:0}', 'u{top:0}'])
})

test('[hash], source maps and the event', async (t) => {
  const project = new Project(PAGES)
  const events = []
  const bundler = project.bundler({}, { ...WITHOUT_VUE, debug: true })
  bundler.plugin(extractCss, { out: () => project.path('dist/[name]/[name].[hash].css') })
  await bundle(bundler.on('extract-css', (...given) => events.push(given)))
  t.deepEqual(
    events.map(([, , entry]) => entry),
    [project.path('cart.js'), project.path('admin.js')],
  )
  for (const [index, source] of ['Red.vue', 'Admin.vue'].entries()) {
    const [path, css] = events[index]
    t.match(relative(project.root, path), /^dist.(cart|admin).\1\.[\da-f]{8}\.css$/)
    t.ok(fs.readFileSync(path, 'utf8').startsWith(css))
    const map = new TraceMap(fs.readFileSync(`${path}.map`, 'utf8'))
    t.equal(originalPositionFor(map, { line: 1, column: 0 }).source, `../../${source}`)
  }
})

test('names that clash, and a bundle without an entry', async (t) => {
  const project = new Project({ 'a/index.js': '', 'b/Index.js': '' })
  const clash = project.bundler({}, { entries: ['a/index.js', 'b/Index.js'] })
  const { message } = await failure(bundle(extracting(project, clash)))
  t.match(message, /Index\.js: This entry and \.\.\/a\/index\.js are both named "Index"/)
  const library = project.bundler({}, { entries: [] }).require('./a/index.js')
  t.match((await failure(bundle(extracting(project, library)))).message, /has no entry/)
  t.notOk(project.exists('dist'))
})

test('merge and raw make a unit of each entry; under watchify, an error in one replaces no file', async (t) => {
  const extending = (selector) => component(`@import './bold'; ${selector} { @extend %bold }`, 'lang="scss"')
  const project = new Project(
    {
      ...PAGES,
      '_bold.scss': '%bold { top: 0 }',
      '_admin.scss': 'h2 { top: 1px }',
      'Red.vue': extending('a'),
      'Blue.vue': extending('b'),
      'Admin.vue': component(`@import './admin';`, 'lang="scss"'),
    },
    { packages: ['sass'] },
  )
  await bundle(extracting(project, project.bundler({}, WITHOUT_VUE), 'dist/[name].scss'))
  const compile = (name) =>
    squeeze(require('sass').compile(project.path(name), { logger: { warn() {} } }).css)
  const expected = ['b,a{top:0}', 'h2{top:1px}a,b{top:0}']
  t.deepEqual(['dist/cart.scss', 'dist/admin.scss'].map(compile), expected)

  const bundler = project.bundler({}, { ...WITHOUT_VUE, ...WATCH_FLAGS() })
  const watcher = await watch(t, project, extracting(project, bundler, undefined, { merge: true }))
  t.deepEqual(sheets(project, 'cart', 'admin'), expected)
  await watcher.edit({ '_admin.scss': 'h2 { top: $missing }' })
  const { error } = await watcher.edit({ '_bold.scss': '%bold { left: 0 }' })
  t.match(error.message, /_admin\.scss:1:\d+: Undefined variable/)
  t.deepEqual(sheets(project, 'cart', 'admin'), expected)
  await watcher.edit({ '_admin.scss': '', 'cart.js': `require('./Red.vue')` })
  await until(() => String(sheets(project, 'cart', 'admin')) === 'a{left:0},a,b{left:0}')
})

test('under plugins/hot, a page swaps its own stylesheet', async (t) => {
  const project = new Project({ ...PAGES, 'index.html': '<h1>title</h1><div id="app"></div>' })
  const bundler = project.modern({}, { ...ENTRIES, ...WATCH_FLAGS() })
  extracting(project, bundler.plugin(hot, { serve: true, port: 0, quiet: true }), 'dist/[name]/style.css')
  const watcher = await watch(t, project, bundler)
  const html = (name) => `<link rel="stylesheet" href="/${name}/style.css"><h1>title</h1><div id="app"></div>
    <script src="/app.js"></script>`
  const files = { '/cart': html('cart'), '/admin': html('admin'), '/app.js': () => watcher.last.code }
  const url = await serve(t, files, { folder: project.path('dist') })
  const [cart, admin] = [await visit(t, 'about:blank'), await visit(t, `${url}admin`)]
  // On its first update, a page swaps its stylesheet if any may have changed since it was loaded.
  let hasHeard = false
  cart.on('websocket', (socket) => socket.on('framereceived', () => (hasHeard = true)))
  await cart.goto(`${url}cart`)
  await until(() => hasHeard)
  const linkOfCart = () => cart.locator('link').last().getAttribute('href')
  const before = await linkOfCart()
  const served = await visit(t, `http://127.0.0.1:${/"port":(\d+)/.exec(watcher.last.code)[1]}/`)
  t.equal(await served.css('h1'), GREEN, 'the served page gets the links that it lacks')
  await watcher.edit({ 'Admin.vue': component('h1{color:red}') })
  for (const page of [admin, served]) await until(async () => (await page.css('h1')) === RED)
  t.equal(await linkOfCart(), before)
  t.equal(await cart.css('h1'), BLACK)
})

test('with watchify, plugins/hot and factor-bundle together', async (t) => {
  const project = new Project(PAGES, { packages: ['factor-bundle'] })
  const bundler = project.modern({}, { ...ENTRIES, ...WATCH_FLAGS() }).plugin(hot, { port: 0, quiet: true })
  const outputs = [project.path('cart.out.js'), project.path('admin.out.js')]
  const watcher = await watch(t, project, extracting(project, bundler).plugin('factor-bundle', { outputs }))
  await until(() => project.read('admin.out.js').includes('Admin.vue'))
  const html = `<link rel="stylesheet" href="/dist/admin.css"><h1>title</h1><div id="app"></div>
    <script src="/common.js"></script><script src="/admin.out.js"></script>`
  const files = { '/': html, '/common.js': watcher.last.code }
  const page = await visit(t, await serve(t, files, { folder: project.root }))
  t.equal(await page.css('p'), RED)
  await watcher.edit({ 'Admin.vue': component('h1{color:blue}') })
  await until(async () => (await page.css('h1')) === BLUE)
  t.deepEqual(page.problems, [])
})

test('beside plugins/optimize, the styles are tree-shaken, and each entry of a site gets its own', async (t) => {
  const project = new Project({
    ...PAGES,
    'package.json': '{ "sideEffects": ["*.js", "*.vue"] }',
    'Unused.vue': component('u{top:0}', 'scoped'),
    'Lazy.vue': '<style>i{top:0}</style>',
    'Exposed.vue': '<style>b{top:0}</style>',
    'barrel.js': `export { default as Red } from './Red.vue'; export { default as Unused } from './Unused.vue'`,
    'cart.js': `import { Red } from './barrel.js'; import Blue from './Blue.vue'
      window.all = [Red, Blue, () => import('./Lazy.vue')]`,
  })
  const expected = ['p{color:red}p{color:blue}i{top:0}', 'h1{color:green}p{color:blue}p{color:red}']
  const optimize = (options) => extracting(project, project.optimize({ minify: false, ...options }, ENTRIES))
  await bundle(optimize().require('./Exposed.vue', { expose: 'exposed' }))
  t.deepEqual(
    sheets(project, 'cart', 'admin'),
    expected.map((css) => `${css}b{top:0}`),
  )

  const inManifest = (key) =>
    JSON.parse(project.read('site/manifest.json'))[key].css.map((name) =>
      squeeze(project.read(`site/${name}`)),
    )
  await bundle(optimize({ outDir: 'site', splitEntries: true }))
  t.deepEqual(sheets(project, 'cart', 'admin'), expected)
  t.deepEqual([inManifest('cart.js'), inManifest('admin.js')], [[expected[0]], [expected[1]]])
  await bundle(optimize({ outDir: 'site' }))
  t.deepEqual(inManifest('cart.js'), expected, 'entries that run together get all')
})
