const fs = require('node:fs')
const { gzipSync } = require('node:zlib')
const { TraceMap, originalPositionFor } = require('@jridgewell/trace-mapping')
const { parse } = require('acorn')
const test = require('tape')
const through = require('through2')
const extractCss = require('../../plugins/extract-css')
const { BLUE, GREEN, RED, open, serve, visit } = require('../support/browser')
const { library } = require('../support/modules')
const { PIXEL, Project, bundle, failure } = require('../support/project')
const { WATCH_FLAGS, watch } = require('../support/watch')

const MOUNT = `import { createApp } from 'vue'; import App from './App.vue'; createApp(App).mount('#app')`
const HELLO = {
  'main.js': MOUNT,
  'App.vue': `<script setup>const ink = 'red'</script><template><p>Hello</p></template><style scoped>p { color: v-bind(ink) }</style>`,
}
const exportsOf = async (project, options) =>
  project.run(await bundle(project.optimize(options, { standalone: 'x' })))

test('hello world: Vue is shaken, in production mode, and nothing leaks into the page', async (t) => {
  const { stdout, stderr } = await new Project(HELLO).cli('main.js -p vueify-next/plugins/optimize')
  const size = gzipSync(stdout).length
  t.ok(size < 28_000, `${size} bytes`)
  t.match(stdout, /@license MIT/)
  const page = await open(t, stdout, { head: '<script>before = Object.keys(window)</script>' })
  t.deepEqual([await page.css('p'), page.problems, stderr], [RED, [], ''])
  t.deepEqual(
    await page.evaluate(
      'Object.keys(window).filter((name) => !before.includes(name) && !/^(before|__VUE|__play)/.test(name))',
    ),
    [],
  )
  t.equal(
    await bundle(new Project(HELLO, { folder: 'else/where' }).optimize()),
    stdout,
    'the same in any folder',
  )
})

const KIT = library(
  'kit',
  { module: 'index.js', sideEffects: ['./index.js', './loud.js'] },
  {
    'index.js': `import './loud.js'; export * from './a.js'; export { default as Used } from './Used.vue'
      export { default as Unused } from './Unused.vue'; export { plain } from './plain.js'`,
    'a.js': `export const kept = () => 'KEPT', dropped = () => 'DROPPED'`,
    'loud.js': '/*! Licence of loud */ globalThis.order?.push("loud")',
    'plain.js': `import './plain.css'; export const plain = 1`,
    'plain.css': '.plain { top: 0 }',
    'Used.vue':
      '<template><p>used</p></template><style lang="scss">/*! Licence of used */ p { color: red }</style>',
    'Unused.vue': '<template>DROPPED</template><style>.unused { top: 0 }</style>',
  },
)

test('what is not used goes, with its styles; the rest keeps its order', async (t) => {
  const project = new Project(
    {
      ...KIT,
      'main.js': `import './first.js'; import './first.css'; import { kept, Used } from 'kit'; import { createApp } from 'vue'
        import './last.css'; import old from './old.js'; createApp(Used).mount('#app'); order.push(kept(), old)`,
      'first.js': 'globalThis.order = ["first"]',
      'old.js': `const { kept } = require('kit'); module.exports = kept() + require('kit').kept()`,
      'first.css': 'p { color: green; margin-left: 3px }',
      'last.css': 'p { margin-left: 5px }',
    },
    { packages: ['sass'] },
  )
  const injected = await bundle(project.optimize().transform(() => through()))
  const extracted = await bundle(project.optimize().plugin(extractCss, project.path('out.css')))
  const css = project.read('out.css')
  for (const [code, styles] of [[injected], [extracted, css]]) {
    t.doesNotMatch(code + styles, /DROPPED|\.unused|\.plain/)
    t.match(code + styles, /Licence of loud[^]*Licence of used|Licence of used[^]*Licence of loud/)
    const page = await open(t, code, { css: styles })
    t.deepEqual(await page.evaluate('order'), ['first', 'loud', 'KEPT', 'KEPTKEPT'])
    t.deepEqual([await page.css('p'), await page.css('p', 'margin-left'), page.problems], [RED, '5px', []])
  }
})

test('a package without side effects still runs after what is imported before it', async (t) => {
  const project = new Project({
    'main.js': `import './first.js'; import { seen } from 'kit'; import './a.css'; export default seen`,
    'first.js': 'globalThis.first = 1',
    'a.css': 'a { top: 0 }',
    ...library('kit', { sideEffects: false }, { 'index.js': 'export const seen = globalThis.first' }),
  })
  const bundler = project.optimize({}, { standalone: 'x' }).plugin(extractCss, project.path('out.css'))
  t.equal(project.run(await bundle(bundler)).default, 1)
})

test('CommonJS behind an ES module keeps its shims and its transforms', async (t) => {
  const project = new Project({
    'main.js': `export { default } from 'outer'`,
    ...library(
      'outer',
      {},
      {
        'index.js': `import inner from 'inner'; import { join } from 'path'; export default [...inner, join('a', 'b')]`,
      },
    ),
    ...library(
      'inner',
      { browserify: { transform: ['./shout.js'] } },
      {
        'index.js': `module.exports = [Buffer.from('ab').length, process.title, typeof require('events'), 'quiet']`,
        'shout.js': `module.exports = () => new (require('stream').Transform)({ transform: (text, _, done) => done(null, String(text).replace('quiet', 'LOUD')) })`,
      },
    ),
  })
  t.deepEqual((await exportsOf(project)).default, [2, 'browser', 'function', 'LOUD', 'a/b'])
})

test('a global transform still sees every dependency', async (t) => {
  const project = new Project({
    'main.js': `export { default } from 'kit'`,
    ...library(
      'kit',
      {},
      { 'index.js': `export { default } from './a.js'`, 'a.js': `export default 'quiet'` },
    ),
  })
  const shout = () => through((text, _, done) => done(null, String(text).replace('quiet', 'LOUD')))
  const code = await bundle(project.optimize({}, { standalone: 'x' }).transform(shout, { global: true }))
  t.equal(project.run(code).default, 'LOUD')
  t.match(project.warnings.join(), /not shaken/)
})

test('CSS is minified alike for all browsers, and a hack is not lost', async (t) => {
  const build = async (files, options) => {
    const project = new Project({ 'main.js': `import './a.css'`, ...files })
    await bundle(project.optimize(options).plugin(extractCss, project.path('out.css')))
    return project.read('out.css').trim()
  }
  const css = { 'a.css': 'a { color: #ff000080; margin: 0px 0px } b { color: #ff000080; margin: 0px 0px }' }
  const minified = 'a{color:#ff000080;margin:0px 0px}b{color:#ff000080;margin:0px 0px}'
  t.equal(await build({ ...css, '.browserslistrc': 'chrome 120' }), minified)
  t.equal(await build({ ...css, '.browserslistrc': 'ie 11' }), minified)
  t.match(await build(css, { minify: false }), /0px 0px/)
  t.equal(await build({ 'a.css': 'a { *zoom: 1 }' }), 'a{*zoom:1}')
})

test('syntax holds for dependencies too, down to ES5', async (t) => {
  const files = {
    'main.js': `export { default } from 'kit'`,
    ...library(
      'kit',
      {},
      {
        'index.js':
          '/*! Licence */ export default new (class { #a = [1]; b = (c) => c?.d ?? this.#a[0] ** 2 })().b(globalThis.none)',
      },
    ),
  }
  const project = new Project(files)
  for (const [syntax, ecmaVersion] of [
    ['es5', 5],
    ['es2015', 2015],
    [undefined, 2020],
  ]) {
    const code = await bundle(project.optimize({ syntax }, { standalone: 'x' }))
    t.doesNotThrow(() => parse(code, { ecmaVersion }), String(syntax))
    t.deepEqual([project.run(code).default, code.includes('Licence')], [1, true])
  }
  t.match(
    (await failure(bundle(project.optimize({ syntax: 'es5', outDir: 'dist' })))).message,
    /"syntax" cannot be es5/,
  )
})

test('--standalone, -x and -r', async (t) => {
  const project = new Project(
    {
      ...KIT,
      ...HELLO,
      'lib.js': `export { Used } from 'kit'; export const own = require('./shared.js')`,
      'shared.js': 'module.exports = 7',
    },
    { packages: ['sass'] },
  )
  const plugin = '-p vueify-next/plugins/optimize'
  const outputs = await Promise.all(
    ['-r vue -r ./shared.js', 'lib.js -x vue -x ./shared.js -s my-lib', 'main.js -x vue'].map((args) =>
      project.cli(`${args} ${plugin}`),
    ),
  )
  const [vendor, lib, app] = outputs.map(({ stdout }) => stdout)
  t.ok(lib.length + app.length < 20_000, 'neither holds Vue')
  const page = await open(t, [vendor, lib, app].join('\n'))
  t.deepEqual(await page.evaluate('[myLib.own, typeof myLib.Used.render, require("vue").version[0]]'), [
    7,
    'function',
    '3',
  ])
  t.deepEqual([await page.text('p'), page.problems], ['Hello', []])
})

test('an entry and an exposed module are one module each, however they are named', async (t) => {
  const project = new Project({
    'main.js': `exports.a = 1; console.log(require('./back')(), require('kit').name)`,
    'back.js': `module.exports = () => require('./main.js').a`,
    ...library('kit', {}, { 'index.js': `export const name = 'KIT'` }),
  })
  const { stdout } = await project.cli('./main -r kit -p vueify-next/plugins/optimize')
  const logged = []
  require('node:vm').runInNewContext(stdout, { console: { log: (...values) => logged.push(...values) } })
  t.deepEqual(logged, [1, 'KIT'])
})

const SITE = {
  'index.html': `<!doctype html><html><head><title>%VITE_TITLE%</title><link rel="icon" href="/icon.png"></head>
    <body><div id="app"></div><img src="./src/a.png"><script type="module" src="/src/main.js"></script></body></html>`,
  '.env': 'VITE_TITLE=Site',
  'public/icon.png': PIXEL,
  'public/.well-known/a': 'a',
  'src/a.png': PIXEL,
  'src/main.js': `${MOUNT}; window.base = import.meta.env.BASE_URL; window.load = () => import('./late.js'); window.kit = () => import('kit')`,
  'src/late.js': `import { ref } from 'vue'; export default ref('LATE').value`,
  'src/App.vue': `<script setup>import { defineAsyncComponent } from 'vue'; const Lazy = defineAsyncComponent(() => import('./Lazy.vue'))</script>
    <template><p>page</p><Lazy/></template><style>p { color: green }</style>`,
  'src/Lazy.vue': '<template><b>lazy</b></template><style>b { color: blue }</style>',
  ...library('kit', {}, { 'index.js': `export const name = 'KIT'` }),
}
const buildSite = (project, more = '') =>
  project.cli(`src/main.js -p [ vueify-next/plugins/optimize --outDir dist --html index.html ${more}]`)

test('with html: a site, split at each import()', async (t) => {
  const project = new Project({ ...SITE, 'dist/mine.txt': 'mine' })
  t.deepEqual(await buildSite(project), { code: 0, stdout: '', stderr: '' })
  const manifest = JSON.parse(project.read('dist/manifest.json'))
  const { file, css } = manifest['src/main.js']
  t.match(`${file} ${css}`, /^main-\w{8}\.js \w+-\w{8}\.css$/)
  t.doesNotMatch(project.read(`dist/${file}`), /LATE|KIT|lazy</)
  t.deepEqual([project.read('dist/mine.txt'), project.read('dist/.well-known/a')], ['mine', 'a'])

  const url = await serve(t, {}, { folder: project.path('dist') })
  const page = await visit(t, url)
  t.deepEqual([await page.title(), await page.css('p'), await page.css('b')], ['Site', GREEN, BLUE])
  t.deepEqual(
    await page.evaluate(
      'Promise.all([load(), kit(), document.images[0].decode()]).then(([a, b]) => [a.default, b.name])',
    ),
    ['LATE', 'KIT'],
  )
  t.deepEqual(page.problems, [])

  const before = project.read('dist/index.html')
  project.write({ 'src/late.js': 'let = = 1', 'src/Lazy.vue': '<template>edited</template>' })
  t.equal((await buildSite(project)).code, 1)
  t.equal(project.read('dist/index.html'), before, 'a failed build leaves the site')
  fs.rmSync(project.path('dist', manifest['src/late.js'].file))
  t.match(await (await visit(t, url)).evaluate('load().catch(String)'), /Failed to fetch/)
})

test('with publicPath, and with outDir alone', async (t) => {
  const project = new Project(SITE)
  await buildSite(project, '--publicPath /dist ')
  t.match(project.read('dist/index.html'), /href="\/dist\/icon\.png"/)
  const page = await visit(t, `${await serve(t, {}, { folder: project.root })}dist/index.html`)
  t.deepEqual([await page.css('b'), await page.evaluate('base'), page.problems], [BLUE, '/dist/', []])

  const { stdout } = await project.cli('src/main.js -p [ vueify-next/plugins/optimize --outDir out ]')
  const files = {
    '/': '<div id="app"></div><script type="module" src="/js/app.js"></script>',
    '/js/app.js': stdout,
  }
  const other = await visit(t, await serve(t, files, { folder: project.path('out') }))
  t.deepEqual([await other.css('b'), other.problems, project.exists('out/icon.png')], [BLUE, [], false])
})

test('source maps lead to the line of the component', async (t) => {
  const project = new Project({
    'main.js': `import './src/App.vue'`,
    'src/App.vue': `<template><p/></template>\n<script>\nimport { h } from 'vue'\nconsole.log(h,\n'NEEDLE')\n</script>`,
  })
  for (const syntax of ['es2020', 'es5']) {
    const code = await bundle(project.optimize({ syntax }, { debug: true }).external('vue'))
    const before = code.slice(0, code.indexOf('NEEDLE')).split('\n')
    const map = new TraceMap(atob(code.split('base64,').at(-1)))
    const { source, line } = originalPositionFor(map, { line: before.length, column: before.at(-1).length })
    t.equal(`${source}:${line}`, 'src/App.vue:5', syntax)
    t.notOk(JSON.stringify(map.sources).includes(project.root))
  }
})

test('the cache and watchify give what a clean build gives', async (t) => {
  const project = new Project(
    { ...KIT, 'main.js': `import { kept, Used } from 'kit'; console.log(kept, Used)` },
    { packages: ['sass'] },
  )
  const build = (options, flags) => project.optimize(options, flags).external('vue')
  const clean = await bundle(build())
  t.deepEqual([await bundle(build({ cache: true })), await bundle(build({ cache: true }))], [clean, clean])
  const watcher = await watch(t, project, build({}, WATCH_FLAGS()))
  for (const edit of [
    { 'main.js': `import { dropped, Used } from 'kit'; console.log(dropped, Used)` },
    { 'node_modules/kit/Used.vue': '<template>edited</template>' },
  ])
    t.equal((await watcher.edit(edit)).code, await bundle(build()))
})

test('a named import that does not exist is an error at its place', async (t) => {
  const message = async (files) =>
    (await failure(bundle(new Project({ ...KIT, ...files }, { packages: ['sass'] }).optimize()))).message
  t.match(
    await message({ 'main.js': `\nimport { kept, nope } from 'kit'; kept(nope)` }),
    /main\.js:2:16: "kit" does not export "nope"/,
  )
  t.match(
    await message({ 'main.js': `import './a.css'; import { nope as a } from 'kit'; a()`, 'a.css': '' }),
    /main\.js:1:28: .*"nope"/,
  )
  t.match(
    await message({
      'App.vue': `<script setup>\nimport { b } from './a'\nb()</script>`,
      'a.js': 'export const a = 1',
    }),
    /App\.vue:2:10: ".\/a" does not export "b"/,
  )
  t.match(
    await message({ 'main.js': `import a from './a'; a()`, 'a.js': 'export const a = 1' }),
    /main\.js:1:8: .*"default"/,
  )
  t.match(
    await message({
      'main.js': `import 'kit/b.js'`,
      'node_modules/kit/b.js': `\nimport { c } from './a.js'; c()`,
    }),
    /b\.js:2:10: .*"c"/,
  )
  const probing = new Project({
    ...KIT,
    'main.js': `import * as kit from 'kit/a.js'; export default kit.nope`,
  })
  t.equal((await exportsOf(probing)).default, undefined, 'asking a namespace is no mistake')
})

test('what cannot work with it is refused', async (t) => {
  const project = new Project(
    { 'main.js': '', 'index.html': '', 'out/a': '' },
    { packages: ['proxyquireify', 'factor-bundle'] },
  )
  const said = async (args) => (await project.cli(`main.js ${args}`)).stderr
  const plugin = (options = '') => `-p [ vueify-next/plugins/optimize ${options}]`
  t.match(
    await said(`${plugin()} -p proxyquireify/plugin`),
    /cannot work with a plugin or option that changes Browserify's "pack" stage/,
  )
  for (const plugins of [`${plugin()} -p factor-bundle`, `-p factor-bundle ${plugin()}`])
    t.match(await said(plugins), /cannot work with factor-bundle\. .*"splitEntries"/)
  t.match(await said(plugin('--splitEntries ')), /"splitEntries" needs "outDir"/)
  t.match(await said(plugin('--outDir out --splitEntries --html index.html ')), /cannot go with "html"/)
  t.match(await said(plugin('--outDir out --splitEntries a.js ')), /"splitEntries" must be true or false/)
  t.match(await said(`${plugin('--outDir dist ')} -s x`), /--standalone and --require cannot work/)
  t.match(await said(`${plugin('--outDir out --html index.html ')} -o out/index.html`), /Leave -o out/)
  project.write({ 'main.js': 'with (Math) console.log(PI)' })
  t.match(await said(plugin('--outDir dist ')), /main\.js:.*\bwith\b/i)
  t.match(await said(plugin('--html index.html ')), /"html" needs "outDir"/)
  t.match(await said(plugin('--outDir . --html index.html ')), /would write over/)
})
