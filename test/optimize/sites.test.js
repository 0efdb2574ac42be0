const fs = require('node:fs')
const vm = require('node:vm')
const test = require('tape')
const { library } = require('../support/modules')
const { PIXEL, Project, bundle, failure } = require('../support/project')
const { WATCH_FLAGS } = require('../support/watch')

const KIT = library('kit', {}, { 'index.js': 'export const a = 1, b = 2' })

/** What a classic script passes to `log`, in a page that has none of Node's globals. */
async function logged(files, options, flags) {
  const project = new Project(files)
  const code = await bundle(project.optimize(options, flags))
  const values = []
  await vm.runInNewContext(code, { log: (...more) => values.push(...more) })
  await new Promise(setImmediate)
  return JSON.parse(JSON.stringify(values))
}

/** `test` for a body that may throw, which tape would take for the end of the file. */
const check = (name, body) => test(name, (t) => body(t).catch((error) => t.fail(error.message)))

check('`require` is a value too, and a parameter of that name is not ours', async (t) => {
  const umd = `(function (factory) {
    if (typeof require === 'function' && typeof exports === 'object') factory(require, exports)
  })(function (require, exports) { exports.b = require('kit').b })`
  t.deepEqual(await logged({ ...KIT, 'main.js': `log(require('./umd').b)`, 'umd.js': umd }), [2])
  t.deepEqual(await logged({ 'main.js': 'log(require.main === module, typeof require)' }), [
    false,
    'function',
  ])
  const prebuilt = {
    'main.js': `log(require('./prebuilt.js'))`,
    'prebuilt.js': `(function (require) { module.exports = require('./inner') })(String)`,
    'inner.js': '',
  }
  t.deepEqual(await logged(prebuilt), ['./inner'])
  t.deepEqual(await logged(prebuilt, {}, { noParse: ['prebuilt.js'] }), ['./inner'])
})

check('a `require` in a promise’s callback is not always an import()', async (t) => {
  const bodies = [
    `require('kit').a`,
    `globalThis.no && require('./loud.js')`,
    `require('./twice.js')(require('./three.js'))`,
    `require('./twice.js')(require('kit').b)`,
  ]
  const all = bodies.map((body) => `Promise.resolve().then(() => ${body})`)
  const files = {
    ...KIT,
    'main.js': `Promise.all([${all}]).then(log)`,
    'loud.js': `log('loud')`,
    'twice.js': 'module.exports = (n) => 2 * n',
    'three.js': 'module.exports = 3',
  }
  t.deepEqual(await logged(files), [[1, null, 6, 4]])
})

check('CommonJS beside a package’s ES modules keeps its shims, and is one module', async (t) => {
  const files = {
    'main.js': `import { old, named } from 'mixed'; import direct from 'mixed/old.js'; log(old === direct, old.size, named)`,
    ...library(
      'mixed',
      {},
      {
        'index.js': `export { default as old, size as named } from './old.js'`,
        'old.js': `log('ran'); module.exports = { size: Buffer.from('ab').length }`,
      },
    ),
  }
  t.deepEqual(await logged(files), ['ran', true, 2, 2])
})

check('a dependency’s ES module is strict, has `global`, and gets Node’s default export', async (t) => {
  const using = (code) => ({
    'main.js': `import value from 'kit'; log(value)`,
    ...library('kit', { type: 'module' }, { 'index.js': code }),
    ...library(
      'old',
      {},
      {
        'index.js': `module.exports = require('./a.js')`,
        'a.js': 'exports.__esModule = true; exports.default = 1',
      },
    ),
  })
  const thrower = `let threw = false; try { Object.freeze(log).a = 1 } catch { threw = true } export default threw`
  t.deepEqual(await logged(using(thrower)), [true])
  t.deepEqual(await logged(using('export default typeof global.Math')), ['object'])
  t.deepEqual(await logged(using(`export { default } from 'old'`)), [{ __esModule: true, default: 1 }])
})

check('a dependency’s ES module gets the shim for a `node:` import', async (t) => {
  const kit = library('kit', {}, { 'index.js': `import { join } from 'node:path'; log(join('a', 'b'))` })
  t.deepEqual(await logged({ ...kit, 'main.js': `import 'kit'` }), ['a/b'])
})

check('TypeScript’s `export =` is a default', async (t) => {
  t.deepEqual(await logged({ 'main.js': `import a from './a.ts'; log(a)`, 'a.ts': 'export = 5' }), [5])
})

check('a bundle for Node reads the real environment', async (t) => {
  const project = new Project({
    'main.js': `import path from 'kit'; export default [process.env.PATH, path]`,
    ...library('kit', {}, { 'index.js': 'export default process.env.PATH' }),
  })
  for (const [options, flags] of [
    [{}, { node: true }],
    [{}, { bare: true }],
    [{ target: 'server' }, { node: true }],
  ]) {
    const code = await bundle(project.optimize(options, { standalone: 'x', ...flags }))
    t.ok(
      project.run(code).default.every((value) => value === process.env.PATH),
      JSON.stringify(flags),
    )
  }
})

check('rollupPlugins reach dependencies', async (t) => {
  const hooks = []
  const plugin = {
    name: 'mine',
    buildStart: () => void hooks.push('start'),
    buildEnd: () => void hooks.push('end'),
    resolveId: (id) => (id === 'virtual:x' ? '\0x' : null),
    load: (id) => (id === '\0x' ? 'export default 7' : null),
    transform: (code) => (code.includes('quiet') ? code.replace('quiet', 'LOUD') : null),
  }
  const using = (code) => ({
    'main.js': `import x from 'virtual:x'; import value from 'kit'; log(x, value)`,
    ...library('kit', {}, { 'index.js': `export { default } from './a.js'`, 'a.js': code }),
  })
  const options = { rollupPlugins: [plugin] }
  t.deepEqual(await logged(using(`export { default } from 'virtual:x'`), options), [7, 7])
  t.deepEqual(await logged(using(`export default 'quiet'`), options), [7, 'LOUD'])
  t.deepEqual(hooks, ['start', 'end', 'start', 'end'])
})

/** Builds a site, and gives the text of its files by extension. */
async function site(project, options) {
  fs.rmSync(project.path('dist'), { recursive: true, force: true })
  await bundle(project.optimize({ outDir: 'dist', html: 'index.html', ...options }).external('vue'))
  const names = fs.readdirSync(project.path('dist'))
  return (end) => names.flatMap((name) => (name.endsWith(end) ? project.read(`dist/${name}`) : [])).join()
}

check('files of publicDir are found under publicPath', async (t) => {
  const project = new Project({
    'index.html': '<img src="/a%20b.png">',
    'App.vue': `<template><img src="/a.png"><img src="/api/b.png"></template><style>p { background: url(/a.png?v=1) }</style>`,
    'public/a.png': PIXEL,
    'public/a b.png': PIXEL,
    'static/api/b.png': PIXEL,
  })
  const text = await site(project, { publicPath: '/sub/', cache: true })
  t.match(text('.js'), /\/sub\/a\.png.*[`"]\/api\/b\.png/s)
  t.match(text('.css'), /\/sub\/a\.png\?v=1/)
  t.match(text('.html'), /"\/sub\/a%20b\.png"/)
  const other = await site(project, { publicPath: '/sub/', cache: true, publicDir: 'static' })
  t.match(other('.js'), /[`"]\/a\.png.*\/sub\/api\/b\.png/s)
})

check('assets.inlineLimit does not take assets out of outDir', async (t) => {
  const files = {
    'index.html': '',
    'main.js': `import './a.css'`,
    'a.css': 'a { background: url(a.png) }',
    'a.png': PIXEL,
  }
  const options = { assets: { inlineLimit: 0 } }
  t.match((await site(new Project(files), options))('.css'), /url\("\/a-\w+\.png"\)/)
  const config = { 'vue.config.js': `module.exports = ${JSON.stringify(options)}` }
  t.match((await site(new Project({ ...files, ...config })))('.css'), /url\("\/a-\w+\.png"\)/)
})

check('styles behind a package’s CommonJS keep their place', async (t) => {
  const project = new Project({
    'index.html': '',
    'main.js': `import 'kit'`,
    ...library(
      'kit',
      {},
      {
        'index.js': `import './old.js'; import './b.css'`,
        'old.js': `require('./a.css')`,
        'a.css': 'a { top: 0 }',
        'b.css': 'b { left: 0 }',
      },
    ),
  })
  t.equal((await site(project))('.css').trim(), 'a{top:0}\nb{left:0}')
})

check('an index file keeps the stylesheet that it imports, though it has no side effects', async (t) => {
  const files = {
    'index.js': `import './a.css'; export * from './a.js'`,
    'a.js': 'export const a = {}',
    'a.css': 'a { top: 0 }',
  }
  const project = new Project({
    'index.html': '',
    'main.js': `import { a } from 'kit'; log(a)`,
    ...library('kit', { sideEffects: ['*.css'] }, files),
  })
  t.equal((await site(project))('.css').trim(), 'a{top:0}')
})

check('a watcher is told of the modules that only Rolldown reads', async (t) => {
  const project = new Project({
    'main.js': `import 'kit'`,
    ...library('kit', {}, { 'index.js': `import './a.js'`, 'a.js': 'export default log()' }),
  })
  const files = []
  await bundle(project.optimize({}, WATCH_FLAGS()).on('file', (file) => files.push(file)))
  t.ok(files.includes(project.path('node_modules/kit/a.js')))
})

check('a classic script cannot import a URL, except with import()', async (t) => {
  const using = (code) =>
    bundle(new Project({ 'main.js': `import 'kit'`, ...library('kit', {}, { 'index.js': code }) }).optimize())
  t.match(await using(`export default import('https://cdn.invalid/a.js')`), /import\(.https:/)
  t.match((await failure(using(`import 'https://cdn.invalid/a.js'`))).message, /index\.js:1:.*cdn\.invalid/)
})

check('the page’s srcset, styles and other URLs lead to files of the site', async (t) => {
  const project = new Project({
    'index.html': `<meta property="og:image" content="/b.png"><meta name="title" content="a.png">
      <style>@import './a.css'; p { background: url(./a.png) }</style>
      <img srcset="./a.png 1x, /b.png?a&amp;b 2x,https://cdn.invalid/c.png 3x">
      <p style="top: 0; background: url('/b.png')"></p>
      <template><svg><use xlink:href="./a.svg#one" /></svg></template>`,
    'main.js': '',
    'a.css': 'b { content: "</style>" }',
    'a.png': PIXEL,
    'a.svg': '<svg/>',
    'public/b.png': PIXEL,
  })
  const page = (await site(project, { publicPath: '/sub/', assets: { inlineLimit: 0 } }))('.html')
  t.match(page, /content="\/sub\/b\.png"><meta name="title" content="a\.png">/)
  t.match(page, /<style>b\{content:"<\\\/style>"\}p\{background:url\("\/sub\/a-\w+\.png"\)\}<\/style>/)
  t.match(page, /srcset="\/sub\/a-\w+\.png 1x, \/sub\/b\.png\?a&#38;b 2x,https:\/\/cdn\.invalid\/c\.png 3x"/)
  t.match(page, /style="top:0;background:url\(&#34;\/sub\/b\.png&#34;\);?"/)
  t.match(page, /<use xlink:href="\/sub\/a-\w+\.svg#one"/)
})

check('an inline module is built only if a browser could not run it', async (t) => {
  const using = (code, head = '') => {
    const page = `${head}\n<script type="module">\n${code}</script>`
    const files = { 'index.html': page, 'main.js': '', 'a.ts': 'log("TYPED" as string)', 'public/b.js': '' }
    return site(new Project({ ...KIT, ...files }))
  }
  for (const [code, expected] of [
    [`import './a'`, /TYPED/],
    [`import('/a.ts')`, /TYPED/],
    [`import { b } from 'kit'; log(b)`, /log\(2\)/],
    ['log(import.meta.env.MODE)', /production/],
  ]) {
    const text = await using(code)
    t.ok(expected.test(text('.js')) && !text('.html').includes(code), code)
  }
  t.match((await failure(using(`import './a'; import './no'`))).message, /index\.html:3:23: Cannot find/)
  const fine = `import '/b.js'; import 'https://cdn.invalid/a.js'; import 'kit'; log(import.meta.url)`
  t.ok((await using(fine, '<script type="importmap">{}</script>'))('.html').includes(fine))
})

check('%NAME% in the page follows `define`, and an unknown one is a warning', async (t) => {
  const project = new Project({
    'index.html': '%VITE_A% %VITE_B% %MODE% %20a%20\n%VITE_C%',
    'main.js': '',
    '.env': 'VITE_A=a',
  })
  const page = (await site(project, { define: { 'import.meta.env.VITE_B': '"b"' } }))('.html')
  t.match(page, /a b production %20a%20\n%VITE_C%/)
  t.match(project.warnings.join(), /^[^,]*index\.html:2:1: %VITE_C% stays as written/)
})

const exporting = (code, manifest, files) => ({
  'main.js': `import value from 'kit'; log(value)`,
  ...library('kit', manifest, { 'index.js': code, ...files }),
})

check('a dependency’s ES module gets the shims for Node’s globals, unless it can do without', async (t) => {
  const needy = `#!/bin/node\nexport default [Buffer.from('ab').length, process.cwd(), [setImmediate].length]`
  t.deepEqual(await logged(exporting(needy)), [[2, '/', 1]])
  const constants = `export default [process.env.NODE_ENV, process.arch, { process }.process.title, __dirname]`
  t.deepEqual(await logged(exporting(constants), { define: { 'process.arch': '1' } }), [
    ['production', 1, 'browser', '/node_modules/kit'],
  ])
  const insertGlobalVars = { process: () => '{ title: "mine" }' }
  t.deepEqual(await logged(exporting('export default process.title'), {}, { insertGlobalVars }), ['mine'])
  for (const [code, flags] of [
    [`export default typeof Buffer === 'function' && Buffer.from('a')`],
    [`export default process.env.A; export const unused = () => Buffer.from(process.title)`],
    [`export default (Buffer) => Buffer.from('a')`],
    [needy, { detectGlobals: false }],
  ])
    t.ok((await bundle(new Project(exporting(code)).optimize({}, flags))).length < 1000, code)
})

check('`require` in a dependency’s ES module gives what a package’s CommonJS would', async (t) => {
  const dual = library(
    'dual',
    { exports: { import: './a.mjs', require: './a.js' } },
    { 'a.mjs': 'export default () => 1', 'a.js': 'module.exports = () => 1' },
  )
  t.deepEqual(await logged({ ...dual, ...exporting(`export default require('dual')()`) }), [1])
})

check('a file that the `browser` field leaves out is an empty object', async (t) => {
  const browser = { './node.js': false }
  const files = exporting(
    `export { default } from './node.js'`,
    { browser },
    { 'node.js': 'export default 1' },
  )
  t.deepEqual(await logged(files), [{}])
})

check('--standalone spells its global as Browserify does', async (t) => {
  const page = {}
  const project = new Project({ 'main.js': 'module.exports = 1' })
  vm.runInNewContext(await bundle(project.optimize({}, { standalone: '1x.2my-lib' })), page)
  t.equal(page.x.myLib, 1)
})

check('browserField holds between a dependency’s ES modules', async (t) => {
  const files = exporting(
    `export { default } from './a.js'`,
    { browser: { './a.js': './b.js' } },
    { 'a.js': `export default 'a'`, 'b.js': `export default 'b'` },
  )
  t.deepEqual([await logged(files), await logged(files, {}, { browserField: false })], [['b'], ['a']])
})

check('a constant that is not valid code is an error where a dependency uses it', async (t) => {
  const define = { TITLE: 'a b' }
  t.deepEqual(await logged(exporting(`export default 'TITLE'`), { define }), ['TITLE'])
  const { message } = await failure(logged(exporting('export default TITLE'), { define }))
  t.match(message, /index\.js:1:16: The value of "TITLE"/)
})
