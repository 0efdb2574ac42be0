const fs = require('node:fs')
const { gzipSync } = require('node:zlib')
const { TraceMap, originalPositionFor } = require('@jridgewell/trace-mapping')
const test = require('tape')
const terser = require('terser')
const through = require('through2')
const vueify = require('../..')
const extractCss = require('../../plugins/extract-css')
const modern = require('../../plugins/modern')
const { BLUE, GREEN, RED, open } = require('../support/browser')
const { exportsOf, library } = require('../support/modules')
const { PIXEL, Project, bundle, failure, plugin } = require('../support/project')

for (const version of ['browserify', 'browserify-16']) {
  test(`${version}: ES modules, TypeScript, cycles, export *, interop and import()`, async (t) => {
    const project = new Project({
      'main.ts': `import { even } from './even'; import * as all from './folder'; import old, { named } from './old.cjs'
        import marked from './marked'; import data from './data.json'; import { typed } from './typed.js'; import sloppy from 'sloppy'
        import fresh from 'fresh'
        export const seen: unknown[] = [even(4), Object.keys(all), old.named, named, marked, data.a, typed, sloppy, fresh]
        export const late = import('./folder/late.mts').then((module) => module.default)`,
      'even.js': `import { odd } from './odd.mjs'; export const even = (n) => n === 0 || odd(n - 1)`,
      'odd.mjs': `import { even } from './even'; export const odd = (n) => n !== 0 && even(n - 1)`,
      'folder/index.ts': `export * from '../even'; export * from '../Named.vue'`,
      'folder/late.mts': 'export default "late" as const',
      'Named.vue': '<script>export const name = 1; export default {}</script>',
      'old.cjs': 'exports.named = 2',
      'marked.js': 'exports.__esModule = true; exports.default = 3',
      'data.json': '{ "a": 4 }',
      'typed.ts': 'export const typed: number = 5',
      ...library(
        'sloppy',
        {},
        {
          'index.js':
            '#!/usr/bin/env node\n/* kept  as  is */ with ({ n: 06 }) module.exports = this === exports && n; return',
        },
      ),
      ...library(
        'fresh',
        {},
        {
          'index.js':
            'let a; a ??= 1_0; module.exports = new (class { #a = a; get a() { return this.#a } })().a',
        },
      ),
    })
    const code = await bundle(project.modern({}, { entries: ['main.ts'], standalone: 'x' }, version))
    const { seen, late } = project.run(code)
    t.deepEqual([seen, await late], [[true, ['even', 'name'], 2, 2, 3, 4, 5, 6, 10], 'late'])
    if (plugin.name === 'modern') t.ok(code.includes('/* kept  as  is */ with ({ n: 06 })'))
    t.doesNotMatch(code, /\?\?=|#a/)
  })
}

test('what cannot work is an error at its line', async (t) => {
  const reason = async (source) =>
    (await failure(bundle(new Project({ 'main.js': source }).modern()))).message
  const imported = async (source) =>
    (await failure(bundle(new Project({ 'main.js': `import './a.js'`, 'a.js': source }).modern()))).message
  t.match(await imported('export {}\n\nconst a = await 1'), /^\S+a\.js:3:11: Top-level await/)
  t.match(await imported('\nawait 1'), /^\S+a\.js:2:1: /)
  t.match(await reason('\nimport.meta.glob(a)'), /^\S+main\.js:2:18: .*must be literals/)
  t.match(await reason('import a from "a"\nlet = = 1'), /^\S+main\.js:2:\d: /)
  t.match(
    (await new Project().cli('-p vueify-next main.js')).stderr,
    /is a transform, not a plugin.*plugins\/modern/,
  )
})

test('exports, imports, browser and module, with conditions', async (t) => {
  const value = (text) => `export default '${text}'`
  const project = new Project({
    'package.json':
      '{ "imports": { "#own": { "browser": "./own.js" } }, "browser": { "./server.js": "./own.js", "gone": false } }',
    'main.js': `import a from 'mapped'; import b from 'mapped/sub/b'; import c from '#own'; import d from 'fields'; import e from 'browsers'
      import f from './server.js'; import g from 'required'; export default [a, b, c, d, e, f, g, require('gone')]`,
    'own.js': value('own'),
    'server.js': value('server'),
    'private.js': `import 'mapped/dev.js'`,
    ...library(
      'mapped',
      {
        exports: {
          '.': { node: './no.js', browser: { development: './dev.js', production: './prod.js' } },
          './sub/*': './dist/*.js',
        },
      },
      { 'dev.js': value('dev'), 'prod.js': value('prod'), 'dist/b.js': value('b') },
    ),
    ...library(
      'fields',
      { main: 'no.js', module: 'module.js' },
      { 'module.js': value('module'), 'no.js': '' },
    ),
    ...library(
      'browsers',
      { main: 'no.js', browser: 'browser.js' },
      { 'browser.js': value('browser'), 'no.js': '' },
    ),
    ...library('required', { exports: { require: './a.cjs' } }, { 'a.cjs': 'module.exports = "required"' }),
  })
  t.deepEqual((await exportsOf(project)).default, [
    'dev',
    'b',
    'own',
    'module',
    'browser',
    'own',
    'required',
    {},
  ])
  t.equal((await exportsOf(project, { production: true })).default[0], 'prod')
  t.match((await failure(exportsOf(project, {}, { entries: ['private.js'] }))).message, /not exported/)
})

test('a package reached by import and require is bundled once, in the shape that each expects', async (t) => {
  const dual = { exports: { import: './a.mjs', require: './a.cjs' } }
  const project = new Project({
    'main.js': `import * as state from 'state'; import helper from 'helper'; import old from './old'; import Old from './Old.vue'
      export default [old.state.list === state.list, old.helper === helper, old.helper.default === helper, Old.helper === helper]`,
    'old.js': `exports.state = require('state'); exports.helper = require('helper')`,
    'Old.vue': `<script>module.exports = { helper: require('helper') }</script>`,
    ...library('state', dual, { 'a.mjs': 'export const list = []', 'a.cjs': 'exports.list = []' }),
    ...library('helper', dual, { 'a.mjs': 'export default () => {}', 'a.cjs': 'module.exports = () => {}' }),
  })
  t.deepEqual((await exportsOf(project)).default, [true, true, true, true])
})

test('paths from tsconfig or jsconfig, through references and extends, and the alias option', async (t) => {
  const sources = {
    'main.js': `export { default } from './src/main'`,
    'src/main.js': `import a from '@/a'; import b from 'lib/b'; export default a + b`,
    'src/a.ts': 'export default 1',
    'other/b.js': 'export default 2',
  }
  const paths = '{ "compilerOptions": { /* comment */ "paths": { "@/*": ["../src/*"], }, }, }'
  const layouts = [
    {
      'tsconfig.json':
        '\uFEFF{ "files": [],\r\n "references": [{ "path": "./tsconfig.node.json" }, { "path": "./tsconfig.app.json" }] }',
      'tsconfig.node.json': '{ "include": ["x.ts"] }',
      'tsconfig.app.json': '{ "extends": "./base/paths.json", "include": ["src/**/*"] }',
      'base/paths.json': Buffer.from(`\uFEFF${paths}`, 'utf16le'),
    },
    { 'jsconfig.json': paths.replace('../', './') },
  ]
  for (const layout of layouts)
    t.equal(
      (await exportsOf(new Project({ ...sources, ...layout }), { alias: { lib: './other' } })).default,
      3,
    )
})

test('built-ins, external, exclude, ignore, require, links and other transforms keep working', async (t) => {
  const project = new Project({
    'main.js': `import { join } from 'node:path'; import Events from 'events'; import { inspect } from 'util'; import fs from 'fs'
      import ignored from './ignored'; import linked from 'linked'; import note from './note.svg'; import exposed from 'exposed'
      const optional = (load) => { try { return load() } catch { return 'absent' } }
      export default [join('a', 'b'), typeof Events, inspect(1), Buffer.from('a').length, ignored, linked, note, 'TOKEN', exposed,
        optional(() => require('excluded')), require('vue').version[0]]`,
    'ignored.js': 'export default "bundled"',
    'note.svg': '<svg/>',
    'real.js': 'export default "exposed"',
    '../linked/package.json': '{ "exports": "./a.ts" }',
    '../linked/a.ts': 'export default "linked" as string',
  })
  project.link('node_modules/linked', project.path('../linked'))
  const rewriting = (extension, rewrite) => (file) =>
    file.endsWith(extension) ? through((chunk, _, next) => next(null, rewrite(String(chunk)))) : through()
  const adjust = (bundler) =>
    bundler
      .external('vue')
      .exclude('excluded')
      .ignore(project.path('ignored.js'))
      .require('./real.js', { expose: 'exposed' })
      .transform(rewriting('.svg', (text) => `module.exports = ${JSON.stringify(text)}`))
      .transform(
        rewriting('main.js', (text) =>
          text.replace('TOKEN', text.includes('import {') ? 'module' : 'commonjs'),
        ),
      )
      .transform(vueify)
  const code = await bundle(
    adjust(project.modern({}, { entries: [] }).require('./main.js', { expose: 'main' })),
  )
  const result = project.run(`var require = arguments[2]; ${code}; module.exports = require('main')`)
  t.deepEqual(result.default, [
    'a/b',
    'function',
    '1',
    1,
    {},
    'linked',
    '<svg/>',
    'commonjs',
    'exposed',
    'absent',
    '3',
  ])
})

test('constants are replaced, dead branches are not bundled, and nothing else of the environment is', async (t) => {
  process.env.SECRET_FOR_TEST = 'hunter2'
  const project = new Project({
    'main.js': `const { MODE } = import.meta.env
      export default [MODE, import.meta.env.DEV, import.meta.env.PROD, import.meta.env.SSR, import.meta.env.BASE_URL, import.meta.env.API,
        __VUE_OPTIONS_API__, __BUILD__, app.config, require('split'), process.env.SECRET_FOR_TEST, import.meta.env.SECRET_FOR_TEST]
      if (import.meta.env.DEV && typeof window) require('./missing')`,
    ...library(
      'split',
      {},
      {
        'index.js': `module.exports = process.env.NODE_ENV === 'production' ? require('./prod') : require('./dev')`,
        'prod.js': 'module.exports = "prod"',
        'dev.js': '"DEV FILE"',
      },
    ),
  })
  const define = { __BUILD__: '"b1"', 'app.config': { a: 1 }, 'import.meta.env.API': '"/api"' }
  const code = await bundle(project.modern({ production: true, define }, { standalone: 'x' }))
  t.deepEqual(project.run(code).default, [
    'production',
    false,
    true,
    false,
    '/',
    '/api',
    true,
    'b1',
    { a: 1 },
    'prod',
    undefined,
    undefined,
  ])
  t.doesNotMatch(code, /DEV FILE|hunter2/)
})

const HELLO = {
  'main.js': `import { createApp } from 'vue'; import App from './App.vue'; createApp(App).mount('#app')`,
  'App.vue': `<script setup>const a = 'Hello'</script><template><p>{{ a }}</p></template><style scoped>p { color: red }</style>`,
}

test('hello world is at most 50 KB, with one browser runtime', async (t) => {
  const { code } = await terser.minify(await bundle(new Project(HELLO).modern({ production: true })))
  const size = gzipSync(code).length
  t.ok(size <= 50_000, `${size} bytes`)
  t.equal(await (await open(t, code)).css('p'), RED)
})

test('one Vue for linked packages; an alias gives the full build; a redirect wins', async (t) => {
  const project = new Project({
    'main.js': `import * as Vue from 'vue'; import { ref } from '../linked'; import { h } from '@vue/runtime-core'
      window.same = ref === Vue.ref && h === Vue.h
      Vue.createApp({ template: '<p>compiled</p>' }).mount('#app')`,
    '../linked/index.js': `module.exports = require('vue')`,
    '../linked/node_modules/vue/index.js': '',
    'full.js': `import { createApp } from 'vue'; createApp({ template: '<p>compiled</p>' }).mount('#app')`,
    'mine.js': 'export const createApp = () => ({ mount() { document.body.textContent = "mine" } })',
  })
  const page = await open(t, await bundle(project.modern()))
  t.ok(await page.evaluate('same'))
  t.match(page.problems.join(), /runtime compilation is not supported/)
  const textWith = async (options) =>
    (await open(t, await bundle(project.modern(options, { entries: ['full.js'] })))).text()
  t.equal(await textWith({ alias: { vue: 'vue/dist/vue.esm-bundler.js' } }), 'compiled')
  project.write({ 'package.json': '{ "browser": { "vue": "./mine.js" } }' })
  t.equal(await textWith(), 'mine')
})

test('a feature flag takes effect', async (t) => {
  const project = new Project({
    ...HELLO,
    'App.vue': `<script>export default { data: () => ({ a: 'on' }) }</script><template><p>[{{ a }}]</p></template>`,
  })
  const page = await open(
    t,
    await bundle(project.modern({ production: true, define: { __VUE_OPTIONS_API__: false } })),
  )
  t.equal(await page.text('p'), '[]')
})

for (const vue of [3, 2.7, 2.6]) {
  const mount =
    vue === 3
      ? `import { createApp } from 'vue'; createApp(App).mount('#app')`
      : `import Vue from 'vue'; new Vue(App).$mount('#app')`
  const big = Buffer.concat([PIXEL, Buffer.alloc(5000)])
  const files = {
    'main.js': `import './base.scss'; import App from './App.vue'; import './last.css'; ${mount}`,
    'base.scss': `@use 'parts/part'; p, b { color: red }`,
    'parts/_part.scss': `u { background: url(big.png), url('data:,x'), url(/site.png); &:hover { mask: url(#id) } }`,
    'parts/big.png': big,
    'last.css': 'b { color: blue }',
    'names.module.css': '.wide { margin-left: 5px }',
    'small image.png': PIXEL,
    'App.vue': `<template><div><p :class="names.wide">a</p><b>b</b><u>c</u><Chip/>
        <img src="./small%20image.png"><img :src="big"><img srcset="@/parts/big.png 1x, ./small%20image.png 2x"></div></template>
      <script>import names from './names.module.css'; import big from './parts/big.png'; import Chip from 'chip'
      export default { components: { Chip }, data: () => ({ names, big }) }</script>
      <style>p, b { color: green }</style>`,
    ...library('chip', { main: 'Chip.vue' }, { 'Chip.vue': '<template><i>chip</i></template>' }),
  }

  test(`Vue ${vue}: stylesheets, assets and components in dependencies`, async (t) => {
    const project = new Project(files, { vue, packages: ['sass'] })
    project.write({ 'dist/site.png': PIXEL })
    const alias = { '@': '.' }
    const inlined = await bundle(project.modern({ alias }))
    const assets = { outDir: 'dist/files', publicPath: '/files' }
    const copied = await bundle(project.modern({ alias, assets }).plugin(extractCss, project.path('out.css')))
    const [name] = fs.readdirSync(project.path('dist/files'))
    t.match(name, /^big-[\da-f]{8}\.png$/)
    t.deepEqual(fs.readFileSync(project.path('dist/files', name)), big)
    t.ok(project.read('out.css').includes(`url("/files/${name}"), url("data:,x"), url(/site.png)`))

    for (const page of [
      await open(t, inlined, { folder: project.path('dist') }),
      await open(t, copied, { css: project.read('out.css'), folder: project.path('dist') }),
    ]) {
      t.deepEqual(
        [await page.css('p'), await page.css('b'), await page.css('p', 'margin-left'), await page.text('i')],
        [GREEN, BLUE, '5px', 'chip'],
      )
      const decoded = await page.evaluate(() =>
        Promise.all(
          [...document.images].map((image) =>
            image.decode().then(
              () => true,
              () => false,
            ),
          ),
        ),
      )
      t.deepEqual(decoded, [true, true, true])
      t.deepEqual(page.problems, [])
    }
  })
}

test('a missing asset is an error in a template, and a warning in a style', async (t) => {
  const project = new Project({
    'A.vue': '<template>\n<img src="./no.png"></template>',
    'B.vue': '<style>\na { background: url(no.png) }</style>',
  })
  t.match(
    (await failure(project.compile('A.vue', { assets: true }))).message,
    /A\.vue:2:6: Cannot find the asset ".\/no.png"/,
  )
  t.match(
    (await project.compile('B.vue', { assets: true })).warnings[0],
    /B\.vue:2:5: Cannot find the asset "no.png"/,
  )
})

test('source maps lead into TypeScript and dependencies', async (t) => {
  const project = new Project({
    'main.ts': `import 'dep'\ntype A = 1\n\nconsole.log('inApp')`,
    ...library('dep', {}, { 'index.js': `export {}\n\n\n\nconsole.log('inDep')` }),
  })
  const code = await bundle(project.modern({}, { entries: ['main.ts'], debug: true }))
  const map = new TraceMap(Buffer.from(code.slice(code.lastIndexOf('base64,') + 7), 'base64').toString())
  const origins = ['inApp', 'inDep'].map((needle) => {
    const before = code.slice(0, code.indexOf(needle)).split('\n')
    const { source, line } = originalPositionFor(map, { line: before.length, column: before.at(-1).length })
    return `${source}:${line}`
  })
  t.deepEqual(origins, ['main.ts:4', 'node_modules/dep/index.js:5'])
})

test('after a missing module, the callback of bundle() has Node’s own fs', async (t) => {
  const before = { ...fs }
  const bundler = new Project({ 'main.js': `import './missing'` }).modern()
  const [error, during] = await new Promise((done) => bundler.bundle((error) => done([error, { ...fs }])))
  t.match(error.message, /missing/)
  t.deepEqual(
    Object.keys(before).filter((name) => during[name] !== before[name]),
    [],
  )
})

// About one plugin's insides, so not repeated under the other.
if (plugin.name === 'modern')
  test('the bundle is the same with and without the short cuts through module-deps', async (t) => {
    const project = new Project({
      ...HELLO,
      'all.js': `import './App.vue'; import './a.ts'; import './a.css'; import './a.png'; import './a.json'; import 'old'`,
      'a.ts': `export const late: unknown = import('./late'), text = "require('./none')" // require('./none')`,
      'late.js': '\uFEFFexport default [process.title, __filename, global]',
      'a.css': 'a { top: 0 }',
      'a.png': PIXEL,
      'a.json': '{ "a": "é" }',
      ...library(
        'old',
        {},
        {
          'index.js':
            '#!/usr/bin/env node\nexports.b = () => require(`./b`); require("./a"); require("./a"); exports.require("./none")',
          'a.js': 'exports.a = 1',
          'b.js': 'exports.b = 2',
        },
      ),
    })
    const build = (entry, production, { transforms, parse, resolve }) => {
      const bundler = project.browserify({ entries: [entry], debug: !production })
      const { detective, resolver } = bundler._mdeps
      if (resolve) bundler._mdeps.resolver = (...call) => resolver(...call)
      bundler.plugin(modern, project.options({ production }))
      // Files take the usual way as soon as there is any other transform.
      if (transforms) bundler.transform(() => through())
      if (parse) bundler._mdeps.detective = detective
      return bundle(entry === 'all.js' ? bundler.external('vue') : bundler)
    }
    for (const [entry, production] of [
      ['all.js', false],
      ['all.js', true],
      ['main.js', false],
      ['main.js', true],
    ]) {
      const short = await build(entry, production, {})
      for (const usual of [
        { transforms: true },
        { parse: true },
        { transforms: true, parse: true, resolve: true },
      ])
        t.ok(
          (await build(entry, production, usual)) === short,
          `${entry}, ${JSON.stringify({ production, ...usual })}`,
        )
    }
  })

if (plugin.name === 'modern')
  test('a linked file has the same __dirname with and without the short cut for transforms', async (t) => {
    const paths = 'module.exports = [__dirname, __filename]'
    const project = new Project({
      'main.js': `module.exports = [require('linked'), require('./shared/a')]`,
      'packages/linked/index.js': paths,
      'elsewhere/a.js': paths,
    })
    project.link('node_modules/linked', project.path('packages/linked'))
    project.link('shared', project.path('elsewhere'))
    for (const preserveSymlinks of [false, true]) {
      const make = () => project.modern({}, { preserveSymlinks })
      t.equal(
        await bundle(make()),
        await bundle(make().transform(() => through())),
        `preserveSymlinks: ${preserveSymlinks}`,
      )
    }
  })
