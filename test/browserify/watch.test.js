const fs = require('node:fs')
const { join } = require('node:path')
const { pathToFileURL } = require('node:url')
const test = require('tape')
const extractCss = require('../../plugins/extract-css')
const { PIXEL, Project, ROOT, bundle, until } = require('../support/project')
const { WATCH_FLAGS, watch } = require('../support/watch')

const packages = ['sass', 'less', 'stylus', 'pug']
const rule = (n) => `a { top: ${n}px }\n`

// A component, the files that it reads, and then an edit to the last of them.
const READERS = {
  Script: ['<script src="./a.js"></script>', { 'a.js': 'exports.a = 1' }, 'exports.a = 2'],
  Template: ['<template src="./a.html"></template>', { 'a.html': '<a/>' }, '<b/>'],
  Style: ['<style src="./src.css"></style>', { 'src.css': rule(1) }, rule(2)],
  Sass: ['<style lang="scss">@use "a";</style>', { '_a.scss': '@use "b";', '_b.scss': rule(1) }, rule(2)],
  Less: ['<style lang="less">@import "a";</style>', { 'a.less': '@import "b";', 'b.less': rule(1) }, rule(2)],
  Stylus: [
    '<style lang="stylus">@import "a"</style>',
    { 'a.styl': '@import "b"', 'b.styl': rule(1) },
    rule(2),
  ],
  Css: ['<style>@import "x.css";</style>', { 'x.css': '@import "y.css";', 'y.css': rule(1) }, rule(2)],
  Pug: [
    '<template lang="pug">\ninclude a\n</template>',
    { 'a.pug': 'p\n  include b', 'b.pug': 'b 1' },
    'b 2',
  ],
  Asset: ['<template><img src="./a.png"></template>', { 'a.png': PIXEL }, Buffer.concat([PIXEL, PIXEL])],
  File: ['<style>@read "one.txt";</style>', { 'one.txt': '1' }, '2'],
  Folder: ['<style>@read "texts";</style>', { 'texts/deep/two.txt': '1' }, '2'],
  Custom: ['<style lang="mine">mine.txt</style>', { 'mine.txt': rule(1) }, rule(2)],
}
const TYPED = `<script setup lang="ts">import type { P } from './types'; defineProps<P>()</script>`

const CONFIG = `const fs = require('fs'), { join } = require('path')
exports.assets = true
exports.customCompilers = { mine(name, done, compiler) {
  compiler.emit('dependency', join(__dirname, name)); fs.readFile(join(__dirname, name), 'utf8', done) } }
exports.postcss = [(root, result) => root.walkAtRules('read', (rule) => {
  const isFolder = rule.params === '"texts"', path = join(__dirname, JSON.parse(rule.params))
  result.messages.push(isFolder ? { type: 'dir-dependency', dir: path, glob: '**/*.txt' } : { type: 'dependency', file: path })
  rule.params = fs.readFileSync(isFolder ? join(path, 'deep/two.txt') : path, 'utf8')
})]`

const requiring = (names) => names.map((name) => `require('./${name}.vue')`).join('\n')

for (const [vue, kind] of [
  [3, 'bundler'],
  [3, 'modern'],
  [2.6, 'bundler'],
  [2.7, 'modern'],
]) {
  const make = (project, flags) => project[kind]({}, flags).external('vue')

  test(`Vue ${vue}, ${kind}: an edit to any file that was read rebuilds its readers, and equals a clean build`, async (t) => {
    const project = new Project(
      { 'vue.config.js': CONFIG, 'main.js': requiring(Object.keys(READERS)) },
      { vue, packages },
    )
    for (const [name, [source, files]] of Object.entries(READERS))
      project.write({ [`${name}.vue`]: source, ...files })
    const watcher = await watch(t, project, make(project, WATCH_FLAGS()))
    for (const [name, [, files, edited]] of Object.entries(READERS)) {
      const before = watcher.last.code
      const { code, compiled } = await watcher.edit({ [Object.keys(files).at(-1)]: edited })
      t.deepEqual(
        [compiled, code !== before, code === (await bundle(make(project)))],
        [[`${name}.vue`], true, true],
        name,
      )
    }
  })

  test(`Vue ${vue}, ${kind}: fixing only the faulty file rebuilds, even if it was broken from the start`, async (t) => {
    const broken = {
      Sass: 'a {',
      Less: 'a { b: @c }',
      Stylus: 'a = )',
      Css: 'a {',
      Pug: 'p#{',
      Script: 'a b',
      Template: '<a>',
    }
    for (const [name, mistake] of Object.entries(broken)) {
      const [source, files, fixed] = READERS[name]
      const faulty = Object.keys(files).at(-1)
      const project = new Project(
        { 'main.js': requiring(['App']), 'App.vue': source, ...files, [faulty]: mistake },
        { vue, packages },
      )
      const watcher = await watch(t, project, make(project, WATCH_FLAGS()))
      t.equal(watcher.last.error.file, project.path(faulty))
      t.equal((await watcher.edit({ [faulty]: fixed })).code, await bundle(make(project)), name)
    }
  })
}

test('imported prop types, also through an index that another component has cached', async (t) => {
  const project = new Project({
    'main.js': requiring(['A', 'B', 'C']),
    'A.vue': TYPED,
    'B.vue': TYPED,
    'C.vue': '<template><p/></template>',
    'types.ts': `export * from './middle'`,
    'middle.ts': `export * from './p'`,
    'p.ts': 'export interface P { first: string }',
    'q.ts': 'export interface P { third: string }',
  })
  const watcher = await watch(t, project, project.bundler({}, WATCH_FLAGS()).external('vue'))
  const steps = [
    [{ 'p.ts': 'export interface P { second: string }' }, /second: \{[^]*second: \{/],
    [{ 'middle.ts': `export * from './q'` }, /third: \{[^]*third: \{/],
  ]
  for (const [files, expected] of steps) {
    const { code, compiled } = await watcher.edit(files)
    t.deepEqual([compiled, expected.test(code)], [['A.vue', 'B.vue'], true])
  }
  t.ok((await watcher.edit({ 'q.ts': 'export interface P {' })).error)
  t.match(
    (await watcher.edit({ 'q.ts': 'export interface P { fourth: string }' })).code,
    /fourth: \{[^]*fourth: \{/,
  )
})

test('an edit to the config file takes effect, or says that a restart is needed', async (t) => {
  const compilers = (top) => `{ customCompilers: { x: async () => 'a{top:' + ${top} + '}' } }`
  const forms = {
    'vue.config.js': (top) => `module.exports = ${compilers(top)}`,
    'vue.config.mjs': (top) => `export default ${compilers(top)}`,
    'vue.config.ts': (top) => `export default ${compilers(top)}`,
  }
  const start = async (files) => {
    const project = new Project({
      'main.js': requiring(['App']),
      'App.vue': '<style lang="x">a</style>',
      ...files,
    })
    return [await watch(t, project, project.bundler({}, WATCH_FLAGS())), project]
  }
  for (const [name, config] of Object.entries(forms)) {
    const [watcher] = await start({ [name]: 'a b' })
    t.match(watcher.last.error.message, /vue\.config/)
    t.match((await watcher.edit({ [name]: config(1) })).code, /top:1/, name)
    t.match((await watcher.edit({ [name]: config(2) })).code, /top:2/, name)
  }
  const [required] = await start({
    'vue.config.js': forms['vue.config.js'](`require('./top')`),
    'top.js': 'module.exports = 1',
  })
  t.match((await required.edit({ 'top.js': 'module.exports = 2' })).code, /top:2/)

  const importing = (top) => `import top from './top.mjs'; ${forms['vue.config.mjs'](top)}`
  const [imported, project] = await start({
    'vue.config.mjs': importing('top'),
    'top.mjs': 'export default 1',
  })
  await imported.edit({ 'top.mjs': 'export default 2' })
  t.match(project.warnings.join(), /Restart the build/)
})

for (const flags of [{}, { merge: true }]) {
  test(`each build extracts exactly the CSS of the modules now in the bundle ${JSON.stringify(flags)}`, async (t) => {
    const style = (text) => `<style lang="scss">${text}</style>`
    const project = new Project(
      {
        'main.js': requiring(['A', 'B']),
        'A.vue': style('a{top:0}'),
        'B.vue': style('@import "b";'),
        '_b.scss': 'b{top:0}',
      },
      { packages },
    )
    const bundler = project
      .bundler({ production: true }, WATCH_FLAGS())
      .plugin(extractCss, { out: project.path('out.css'), ...flags })
    const watcher = await watch(t, project, bundler)
    const after = async (files) => (await watcher.edit(files)) && project.read('out.css').replaceAll('\n', '')
    t.equal(await after({ 'A.vue': style('a{top:1px}') }), 'a{top:1px}b{top:0}')
    t.equal(
      await after({ '_b.scss': 'b{top:$gone}' }),
      'a{top:1px}b{top:0}',
      'a failed build changes nothing',
    )
    t.equal(await after({ '_b.scss': 'b{top:2px}' }), 'a{top:1px}b{top:2px}')
    t.equal(await after({ 'main.js': requiring(['A']) }), 'a{top:1px}')
    t.equal(await after({ 'main.js': requiring(['B', 'A']) }), 'b{top:2px}a{top:1px}')
  })
}

test('modern: a module that is created later is found', async (t) => {
  const project = new Project({ 'main.js': `import './a'`, 'a.ts': 'export {}' })
  const watcher = await watch(t, project, project.modern({}, WATCH_FLAGS()))
  t.ok((await watcher.edit({ 'a.ts': `import './b'` })).error)
  project.write({ 'b.ts': 'console.log("from b")' })
  t.match((await watcher.edit({ 'a.ts': `import './b' ` })).code, /from b/)
})

test('1,000 components give no listener warning', async (t) => {
  const names = Array.from({ length: 1000 }, (_, n) => `c/C${n}`)
  const project = new Project(
    {
      'main.js': requiring(names),
      'vue.config.js': 'exports.customCompilers = { x: (text, done) => setTimeout(done, 1, null, text) }',
      'watch.js': `const { WATCH_FLAGS } = require(${JSON.stringify(join(ROOT, 'test/support/watch'))})
      const bundler = require('browserify')('main.js', WATCH_FLAGS()).transform('vueify-next').plugin(require('watchify'))
      bundler.plugin('vueify-next/plugins/extract-css').bundle((error) => { console.log(String(error)); bundler.close() })`,
      ...Object.fromEntries(names.map((name) => [`${name}.vue`, '<style lang="x">a{top:0}</style>'])),
    },
    { packages: ['browserify', 'watchify'] },
  )
  t.deepEqual(await project.node(['watch.js']), { code: 0, stdout: 'null\n', stderr: '' })
})

test('a Sass partial that is saved right before a build has its reader compiled only once', async (t) => {
  const project = new Project(
    {
      'main.js': `require('./App.vue')`,
      'App.vue': '<style lang="scss">@use "a";</style>',
      '_a.scss': rule(0),
    },
    { packages: ['sass'] },
  )
  const watcher = await watch(t, project, project.bundler({}, WATCH_FLAGS()).external('vue'), { delay: 0 })
  const compiledAgain = []
  // Several times, because only a warm process comes to the partial within a tick of the file system's clock.
  for (let n = 1; n <= 10; n++) {
    await watcher.edit({ '_a.scss': rule(n) })
    compiledAgain.push(...(await watcher.edit({ 'main.js': `require('./App.vue'); ${n}` })).compiled)
  }
  t.deepEqual(compiledAgain, [])
})

for (const sass of ['sass', 'sass-embedded']) {
  const WAYS = {
    'a file: URL': (url) => ({ 'App.vue': `<style lang="scss">@use "${url}";</style>` }),
    "the user's importer": (url) => ({
      'App.vue': '<style lang="scss">@use "theme";</style>',
      'vue.config.js': `exports.sass = { importers: [{ findFileUrl: () => new URL('${url}') }] }`,
    }),
  }
  for (const [way, filesFor] of Object.entries(WAYS)) {
    test(`${sass}: a partial that is found by ${way} is watched while it is broken or deleted`, async (t) => {
      const project = new Project(
        { 'main.js': requiring(['App']), 'ui/_a.scss': 'a {' },
        { packages: [sass] },
      )
      project.write(filesFor(pathToFileURL(project.path('ui/a'))))
      const watcher = await watch(t, project, project.bundler({}, WATCH_FLAGS()).external('vue'))
      t.equal(watcher.last.error.file, project.path('ui/_a.scss'))
      t.match((await watcher.edit({ 'ui/_a.scss': rule(1) })).code, /top: 1px/)
      fs.rmSync(project.path('ui/_a.scss'))
      await until(() => watcher.last.error, 'the error for the missing partial')
      t.match((await watcher.edit({ 'ui/_a.scss': rule(2) })).code, /top: 2px/)
    })
  }
}

test('the cache does not keep a Sass partial that is deleted right after Sass has read it', async (t) => {
  const project = new Project({ 'main.js': requiring(['App']), '_a.scss': rule(1) }, { packages: ['sass'] })
  const partial = project.path('_a.scss')
  project.write({
    'App.vue': `<style lang="scss">@use "${pathToFileURL(partial)}"; b { top: remove() }</style>`,
    'vue.config.js': `exports.sass = { functions: { 'remove()'() {
      require('fs').rmSync(${JSON.stringify(partial)}); return require('sass').sassTrue } } }`,
  })
  const build = () => bundle(project.bundler({ cache: project.path('.cache') }).external('vue'))
  t.match(await build(), /top: 1px/)
  t.match(await build().catch(({ message }) => message), /Can't find stylesheet/)
})
