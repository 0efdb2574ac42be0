const fs = require('node:fs')
const { join } = require('node:path')
const test = require('tape')
const { globSync } = require('tinyglobby')
const { BLACK, BLUE, RED, serve, visit } = require('../support/browser')
const { PIXEL, Project, ROOT, installed } = require('../support/project')

const { bin, version } = require('../../package.json')
const run = (project, args, env) => project.node([join(ROOT, bin['vueify-next']), ...args.split(' ')], env)
const listing = (project) => globSync('**', { cwd: project.path('dist') }).sort()

const FILES = {
  'tsconfig.json': '{ "compilerOptions": { "paths": { "@/*": ["./src/*"] } } }',
  'src/index.ts': `export { default as Card, MAX } from './Card.vue'`,
  'src/Card.vue': `<script lang="ts">export const MAX = 3</script>
    <script setup lang="ts">
    import { ref } from 'vue'; import { twice } from './util'; import Old from '@/parts/Old.vue'; import data from './data.json'; import './base.css'
    import logo from './logo.png'
    const count = ref(twice(data.n)), ink = ref('red'); (globalThis as any).late = () => import('./parts/Late.vue')
    </script>
    <template><div class="card"><p @click="ink = 'blue'">{{ count }} {{ MAX }}</p><Old/><img :src="logo"></div></template>
    <style lang="scss" scoped>@use './tokens'; p { color: v-bind(ink); margin: tokens.$gap }</style>`,
  'src/_tokens.scss': '$gap: 7px;',
  'src/util/index.ts': 'export const twice = (n: number) => n * 2',
  'src/data.json': '{ "n": 2 }',
  'src/logo.png': PIXEL,
  'src/base.css': 'b { margin: 5px }',
  'src/parts/Old.vue': `<template><b>{{ word }}</b></template><script>const { word } = require('./words'); module.exports = { data: () => ({ word }) }</script><style>b { color: red }</style>`,
  'src/parts/words.js': `exports.word = 'old'`,
  'src/parts/Late.vue': `<script>const render = 1, _hoisted_1 = 2, late = { name: 'Late' + render + _hoisted_1 }; export { late as default }</script><template><i class="a">{{ 1 }}</i></template>`,
}

test('CommonJS that needs nothing but Vue', async (t) => {
  const project = new Project(FILES, { packages: ['sass'], as: false })
  t.deepEqual(await run(project, 'src --out-dir dist'), { code: 0, stdout: '', stderr: '' })
  const expected =
    'Card.vue.css Card.vue.js base.css base.css.js data.json.js index.js logo.png.js parts/Late.vue.js parts/Old.vue.css parts/Old.vue.js parts/words.js util/index.js'
  t.deepEqual(listing(project), expected.split(' '))
  const { Card, MAX } = project.require('./dist')
  const html = await project
    .require('vue/server-renderer')
    .renderToString(project.require('vue').createSSRApp(Card))
  t.match(html, />4 3<.*>old</)
  t.deepEqual([MAX, (await globalThis.late()).default.name], [3, 'Late12'])
})

for (const [vue, css, NODE_ENV] of [
  [3, 'inject', 'development'],
  [3, 'inject', 'production'],
  [3, 'extract', 'production'],
  [2.7, 'inject', 'production'],
]) {
  test(`ES modules in Chromium with only an import map (Vue ${vue}, ${css}, ${NODE_ENV})`, async (t) => {
    const project = new Project(FILES, { vue, packages: ['sass'] })
    t.deepEqual(await run(project, `src --out-dir dist --format esm --css ${css}`, { NODE_ENV }), {
      code: 0,
      stdout: '',
      stderr: '',
    })
    const mount =
      vue === 3
        ? `import { createApp } from 'vue'; createApp(Card).mount('#app')`
        : `import Vue from 'vue'; new Vue(Card).$mount('#app')`
    const html = (
      head,
    ) => `<!doctype html>${head}<script type="importmap">{ "imports": { "vue": "/vue.js" } }</script>
      <div id="app"></div><script type="module">import { Card } from '/index.js'; ${mount}</script>`
    const vueBuild = installed(
      vue === 3 ? 'vue/dist/vue.runtime.esm-browser.js' : 'vue-2.7/dist/vue.esm.browser.min.js',
    )
    const links = ['Card.vue.css', 'parts/Old.vue.css', 'base.css']
      .map((name) => `<link rel="stylesheet" href="/${name}">`)
      .join('')
    const url = await serve(
      t,
      { '/': html(''), '/linked': html(links), '/vue.js': fs.readFileSync(vueBuild) },
      { folder: project.path('dist') },
    )
    if (css === 'extract') t.equal(await (await visit(t, url)).css('b'), BLACK)
    const page = await visit(t, css === 'extract' ? `${url}linked` : url)
    t.deepEqual(
      [
        await page.text('p'),
        await page.text('b'),
        await page.css('p'),
        await page.css('b'),
        await page.css('b', 'margin-top'),
      ],
      ['4 3', 'old', RED, RED, '5px'],
    )
    await page.click('p')
    t.deepEqual(
      [await page.css('p'), await page.evaluate('late().then((m) => m.default.name)'), page.problems],
      [BLUE, 'Late12', []],
    )
  })
}

test('it reports every failing file, and still writes the others', async (t) => {
  const project = new Project({
    'src/A.vue': '<script>a b</script>',
    'src/B.vue': `<script>\nimport './gone'</script>`,
    'src/C.vue': '<template><p/></template>',
  })
  const { code, stderr } = await run(project, 'src -d dist')
  t.deepEqual([code, listing(project)], [1, ['C.vue.js']])
  t.match(stderr, /A\.vue:1:\d+: [^]*B\.vue:2:9: Cannot find the imported module ".\/gone"[^]*2 files failed/)
})

test('it never overwrites a source', async (t) => {
  const files = {
    'src/a.js': 'export default 1',
    'src/A.vue': `<script>import './a'</script><style src="./A.vue.css"></style>`,
    'src/A.vue.css': '/* mine */ a{top:0}',
    'src/t.ts': 'export {}',
    'src/t.js': '// mine',
  }
  const project = new Project(files)
  for (const inputs of ['src', 'src/A.vue src/t.ts']) {
    const { code, stderr } = await run(project, `${inputs} --out-dir src`)
    t.equal(code, 1)
    t.match(stderr, /It is a source file/)
    t.deepEqual(
      Object.keys(files).map((name) => project.read(name)),
      Object.values(files),
    )
  }
})

test('help, version and wrong arguments', async (t) => {
  const project = new Project({ 'src/A.vue': '' })
  t.match((await run(project, '--help')).stdout, /^Usage: vueify-next .*--out-dir/)
  t.equal((await run(project, '--version')).stdout, `${version}\n`)
  const mistakes = {
    src: /--out-dir is required/,
    'gone -d x': /"gone" does not exist/,
    'src -d x -f umd': /must be cjs or esm/,
    '--nope': /Unknown option/,
  }
  for (const [args, reason] of Object.entries(mistakes)) {
    const { code, stderr } = await run(project, args)
    t.ok(code === 2 && reason.test(stderr), args)
  }
})

test('vue-tsc adds declarations beside the output, and a consumer gets typed props', async (t) => {
  const compilerOptions = {
    strict: true,
    skipLibCheck: true,
    module: 'preserve',
    target: 'esnext',
    types: [],
  }
  const project = new Project({
    'src/Badge.vue':
      '<script setup lang="ts">defineProps<{ count: number }>()</script><template><b>{{ count }}</b></template>',
    'tsconfig.json': JSON.stringify({ compilerOptions, include: ['src'] }),
    'consumer/tsconfig.json': JSON.stringify({ compilerOptions: { ...compilerOptions, noEmit: true } }),
    'consumer/use.ts': `import { h } from 'vue'; import Badge from '../dist/Badge.vue.js'\nh(Badge, { count: 1 })\nh(Badge, { count: 'one' })`,
  })
  await run(project, 'src --out-dir dist --format esm')
  const emitted = await project.node([
    installed('vue-tsc/bin/vue-tsc.js'),
    ...'--declaration --emitDeclarationOnly --rootDir src --outDir dist'.split(' '),
  ])
  t.deepEqual([emitted.stdout, listing(project)], ['', ['Badge.vue.d.ts', 'Badge.vue.js']])
  const { stdout } = await project.node([installed('typescript/bin/tsc'), '-p', 'consumer'])
  t.deepEqual(stdout.match(/^\S+\(\d+/gm), ['consumer/use.ts(3'])
})
