// The code that plugins/optimize writes: what is dropped, what is reported, and what keeps its meaning.
const fs = require('node:fs')
const vm = require('node:vm')
const { parse } = require('acorn')
const test = require('tape')
const through = require('through2')
const optimize = require('../../plugins/optimize')
const { BLUE, GREEN, RED, open, serve, visit } = require('../support/browser')
const { library } = require('../support/modules')
const { Project, bundle, failure } = require('../support/project')

const PAGE = '<!doctype html><div id="app"></div><script type="module" src="/main.js"></script>'
const SITE = { outDir: 'dist', html: 'index.html' }
const MOUNT = `import { createApp } from 'vue'; import App from './App.vue'; createApp(App).mount('#app')`
const MOUNT_VUE_2 = `import Vue from 'vue'; import App from './App.vue'; new Vue({ render: (h) => h(App) }).$mount('#app')`

/** Leaves Vue out, which makes a build quick. */
const standalone = (project, options) => project.optimize(options, { standalone: 'x' }).external('vue')
const exportsOf = async (project, options) => project.run(await bundle(standalone(project, options)))

function render(project, component) {
  return project.require('vue/server-renderer').renderToString(project.require('vue').createSSRApp(component))
}

function textOfSite(project) {
  const names = fs.readdirSync(project.path('dist'), { recursive: true })
  return names
    .filter((name) => /\.(?:js|css)$/.test(name))
    .map((name) => project.read(`dist/${name}`))
    .join('\n')
}

/** The entry, and the chunks that must load before it can run. */
function textOfFirstPage(project) {
  const manifest = JSON.parse(project.read('dist/manifest.json'))
  const keys = new Set(['main.js'])
  for (const key of keys) for (const imported of manifest[key].imports ?? []) keys.add(imported)
  return [...keys].map((key) => project.read(`dist/${manifest[key].file}`)).join('\n')
}

/** A transform that gives each file's whole text to `edit`. */
const transformWith = (edit) => (file) => {
  const chunks = []
  return through(
    (chunk, _, next) => {
      chunks.push(chunk)
      next()
    },
    function (done) {
      this.push(edit(String(Buffer.concat(chunks)), file))
      done()
    },
  )
}

test('a component of an index file that nobody uses is dropped, with its scoped CSS', async (t) => {
  const project = new Project({
    'index.html': PAGE,
    'main.js': `import { createApp } from 'vue'; import { Used } from './ui'; createApp(Used).mount('#app')`,
    'ui/index.js': ['Used', 'Setup', 'Typed', 'Options', 'Bare']
      .map((name) => `export { default as ${name} } from './${name}.vue'`)
      .join('\n'),
    'ui/Used.vue': '<template><p>used</p></template><style scoped>p { color: red }</style>',
    'ui/Setup.vue': `<script setup>const text = 'UNUSED_SETUP'</script><template>{{ text }}</template>
      <style scoped>.unused-setup { top: 0 }</style><style>p { margin-left: 3px }</style>`,
    'ui/Typed.vue': `<script setup lang="ts">defineProps<{ size: number }>()</script>
      <template><b class="a">UNUSED_TYPED</b></template><style scoped>.unused-typed { top: 0 }</style>`,
    'ui/Options.vue': `<script>export default { data: () => ({ text: 'UNUSED_OPTIONS' }) }</script>
      <template><b class="a">{{ text }}</b></template><style scoped>.unused-options { top: 0 }</style>`,
    'ui/Bare.vue': '<template><b>UNUSED_BARE</b></template>',
  })
  async function check(way, text, page) {
    t.deepEqual(text.match(/UNUSED_\w+|\.unused-\w+/g), null, way)
    t.deepEqual([await page.css('p'), page.problems], [RED, []])
    t.equal(await page.css('p', 'margin-left'), '3px', 'its unscoped CSS applies, as in development')
    t.equal(text.match(/[@#]__PURE__/g)?.length, undefined, 'no annotation is left in minified code')
  }
  await bundle(project.optimize(SITE))
  await check(
    'in a site',
    textOfSite(project),
    await visit(t, await serve(t, {}, { folder: project.path('dist') })),
  )
  const script = await bundle(project.optimize())
  await check('with injected styles', script, await open(t, script))
})

test('unused exports of the app’s modules are dropped, and their side effects stay', async (t) => {
  const project = new Project({
    'main.js': `import { kept } from './utils'; import * as text from './text.ts'; export default [kept(), text.short, globalThis.hasRun]`,
    'utils/index.js': `export * from './a.js'; export * from './b.js'`,
    'utils/a.js': `export const kept = () => 'kept'; export function dropped() { return 'UNUSED_FUNCTION' }`,
    'utils/b.js': `globalThis.hasRun = true; export class Dropped { name() { return 'UNUSED_CLASS' } }`,
    'text.ts': `export const short: string = 'short', long: string = 'UNUSED_CONSTANT'`,
  })
  t.teardown(() => delete globalThis.hasRun)
  const code = await bundle(standalone(project))
  t.deepEqual(code.match(/UNUSED_\w+/g), null)
  t.deepEqual(project.run(code).default, ['kept', 'short', true])
})

test('an import cycle does not pull lazy code into the first page', async (t) => {
  const project = new Project({
    'index.html': PAGE,
    'main.js': `import { Button } from './button'; window.Button = Button; window.late = () => import('./late.js')`,
    'button/index.ts': `export { default as Button } from './Button.vue'; export const variant = (): string => 'solid'`,
    'button/Button.vue': `<script>import { small } from 'kit'; import { variant } from '.'
      export default { render: () => small() + variant() }</script>`,
    'late.js': `import { big } from 'kit'; export default big()`,
    ...library(
      'kit',
      { sideEffects: false },
      {
        'index.js': `export { small } from './small.js'; export { big } from './big.js'`,
        'small.js': `export const small = () => 'SMALL'`,
        'big.js': `export const big = () => 'BIG'`,
      },
    ),
  })
  await bundle(project.optimize(SITE))
  t.notOk(textOfFirstPage(project).includes('BIG'))
  const page = await visit(t, await serve(t, {}, { folder: project.path('dist') }))
  t.deepEqual(await page.evaluate('late().then((module) => [Button.render(), module.default])'), [
    'SMALLsolid',
    'BIG',
  ])
})

test('a default import of an empty file is an error', async (t) => {
  const project = new Project({
    'main.js': `\nimport Icon from './empty.js'; console.log(Icon)`,
    'empty.js': '',
  })
  t.match((await failure(bundle(project.optimize()))).message, /main\.js:2:8: .*default/)
})

test('an error of the linker has the user’s line and a frame, without --debug', async (t) => {
  const project = new Project({
    'main.js': `import App from './App.vue'; console.log(App)`,
    'App.vue': `<script setup>
const close = () => {}
</script>

<template>
  <p>Sure?</p>
  <button @click="close = false">No</button>
</template>`,
  })
  const { code, stderr } = await project.cli('main.js -x vue -p vueify-next/plugins/optimize')
  t.equal(code, 1)
  t.match(stderr, /App\.vue:7:\d+: /)
  t.match(stderr, /7 \|.*<button @click="close = false">/)
})

test('a dependency’s computed import() gets the warning that development gives', async (t) => {
  const project = new Project({
    'main.js': `export { load } from 'kit'`,
    ...library('kit', {}, { 'index.js': '\nexport const load = (name) => import(name)' }),
  })
  await bundle(project.modern())
  const inDevelopment = project.warnings.splice(0)
  t.match(inDevelopment.join(), /index\.js:2:\d+: .*import\(\)/)
  await bundle(standalone(project))
  t.deepEqual(project.warnings, inDevelopment)
})

for (const [vue, main] of [
  [3, MOUNT],
  [2.6, MOUNT_VUE_2],
]) {
  test(`components can import each other, on Vue ${vue}`, async (t) => {
    const files = {
      'main.js': main,
      'App.vue': `<script>import Folder from './Folder.vue'; export default { components: { Folder } }</script>
        <template><Folder :depth="2"/></template>`,
      'Folder.vue': `<script>import Contents from './Contents.vue'; export default { components: { Contents }, props: ['depth'] }</script>
        <template><b>folder <Contents v-if="depth" :depth="depth"/></b></template>`,
      'Contents.vue': `<script>import Folder from './Folder.vue'; export default { components: { Folder }, props: ['depth'] }</script>
        <template><i>with <Folder :depth="depth - 1"/></i></template>`,
    }
    const page = await open(t, await bundle(new Project(files, { vue }).optimize()))
    t.deepEqual([await page.text(), page.problems], ['folder with folder with folder', []])
  })
}

test('a type can be re-exported without `type`', async (t) => {
  const project = new Project({
    'main.js': `export { size } from './index.ts'`,
    'index.ts': `export { Shape, size } from './shapes'; export { Name } from './types'`,
    'shapes.ts': 'export interface Shape { size: number }; export const size = 3',
    'types.ts': 'export type Name = string',
  })
  t.equal((await exportsOf(project)).size, 3)
})

test('a component that is both required and imported is one component', async (t) => {
  const project = new Project({
    'main.js': `export { default as imported } from './App.vue'; export { default as required } from './old.js'`,
    'old.js': `module.exports = [require('./App.vue'), require('./App.vue').default]`,
    'App.vue': `<script>export default { data: () => ({ text: 'one' }) }</script><template><p>{{ text }}</p></template>`,
  })
  const { imported, required } = await exportsOf(project)
  t.deepEqual(
    required.map((component) => component === imported),
    [true, true],
  )
  t.equal(await render(project, required[0]), '<p>one</p>')
})

test('a component that re-exports another with its own template leaves the other as it is', async (t) => {
  const project = new Project({
    'main.js': `export { default as Base } from './Base.vue'; export { default as Fancy } from './Fancy.vue'`,
    'Base.vue': `<script>export default { data: () => ({ text: 'hi' }) }</script><template><p>{{ text }}</p></template>`,
    'Fancy.vue': `<script>export { default } from './Base.vue'</script><template><b>{{ text }}</b></template>`,
  })
  const { Base, Fancy } = await exportsOf(project)
  t.deepEqual([await render(project, Base), await render(project, Fancy)], ['<p>hi</p>', '<b>hi</b>'])
})

test('a later transform sees CommonJS, and a module that it leaves alone is shaken and split', async (t) => {
  const project = new Project({
    'index.html': PAGE,
    'main.js': `import { kept } from './utils.ts'; import word from './word.js'; import App from './App.vue'
      window.load = async () => [kept(), word, App.name, (await import('./late.js')).default]`,
    'utils.ts': `export const kept = (): string => 'kept', dropped = (): string => 'UNUSED'`,
    'word.js': `export default 'quiet'`,
    'late.js': `export default 'LATE'`,
    'App.vue': `<script>export default { name: 'app' }</script>`,
  })
  const seen = new Map()
  const shout = transformWith((text, file) => {
    seen.set(file, text)
    return text.replace('quiet', 'LOUD')
  })
  await bundle(project.optimize(SITE).transform(shout))
  for (const name of ['main.js', 'utils.ts', 'late.js', 'App.vue']) {
    const text = seen.get(project.path(name))
    t.ok(parse(text, { ecmaVersion: 2020, sourceType: 'script' }) && /require\(|exports/.test(text), name)
  }
  t.notOk(textOfSite(project).includes('UNUSED'), 'shaken')
  t.notOk(textOfFirstPage(project).includes('LATE'), 'split')
  const page = await visit(t, await serve(t, {}, { folder: project.path('dist') }))
  t.deepEqual([await page.evaluate('load()'), page.problems], [['kept', 'LOUD', 'app', 'LATE'], []])
})

test('what an earlier transform writes is compiled', async (t) => {
  const project = new Project({
    'main.js': `export { default as App } from './App.vue'; export { word } from './word.ts'`,
    'App.vue': '<template>PLACEHOLDER</template>',
    'word.ts': 'PLACEHOLDER',
    'added.js': `export default 'added'`,
  })
  const fillIn = transformWith((text, file) =>
    text.replace(
      'PLACEHOLDER',
      file.endsWith('.vue')
        ? '<p>{{ 1 + 1 }}</p>'
        : `import added from './added.js'; export const word: string = added`,
    ),
  )
  const bundler = project
    .browserify({ standalone: 'x' })
    .transform(fillIn)
    .plugin(optimize, project.options())
  const { App, word } = project.run(await bundle(bundler.external('vue')))
  t.deepEqual([await render(project, App), word], ['<p>2</p>', 'added'])
})

test('a plugin can rewrite modules in the "deps" stage', async (t) => {
  const project = new Project({
    'main.js': `export { default as App } from './App.vue'; export const word = 'quiet'`,
    'App.vue': '<template><p>quiet</p></template>',
  })
  const shout = (row, _, next) => next(null, { ...row, source: row.source.replace('quiet', 'LOUD') })
  const bundler = standalone(project).plugin(({ pipeline }) => pipeline.get('deps').push(through.obj(shout)))
  const { App, word } = project.run(await bundle(bundler))
  t.deepEqual([await render(project, App), word], ['<p>LOUD</p>', 'LOUD'])
})

test('the app’s ES modules have Browserify’s globals, and an entry can test module.hot', async (t) => {
  const project = new Project({
    'index.html': PAGE,
    'main.js': `import { seen } from './lib/globals.js'
      if (module.hot) module.hot.accept()
      window.seen = seen`,
    'lib/globals.js': `export const seen = [process.title, Buffer.from('ab').toString('hex'), __dirname, __filename, global === window]`,
  })
  await bundle(project.optimize(SITE))
  const site = await visit(t, await serve(t, {}, { folder: project.path('dist') }))
  for (const page of [site, await open(t, await bundle(project.optimize()))]) {
    t.deepEqual(page.problems, [])
    t.deepEqual(await page.evaluate('seen'), ['browser', '6162', '/lib', '/lib/globals.js', true])
  }
})

test('Vue 2 gives ES5, with a lazy component', async (t) => {
  const files = {
    'main.js': MOUNT_VUE_2,
    'App.vue': `<script>export default { components: { Lazy: () => import('./Lazy.vue') } }</script>
      <template><p><Lazy/></p></template>`,
    'Lazy.vue': `<script>export default { data: () => ({ words: [...['la'], 'zy'] }) }</script>
      <template><b>{{ words.join('') }}</b></template><style scoped>b { color: blue }</style>`,
  }
  const code = await bundle(new Project(files, { vue: 2.6 }).optimize())
  t.doesNotThrow(() => parse(code, { ecmaVersion: 5 }))
  const page = await open(t, code)
  t.deepEqual([await page.text('b'), await page.css('b'), page.problems], ['lazy', BLUE, []])
})

test('custom blocks, CSS modules and v-bind() work with the options API', async (t) => {
  const project = new Project({
    'main.js': MOUNT,
    'App.vue': `<script>export default { data: () => ({ ink: 'green' }) }</script>
      <template><p :class="$style.loud">{{ $options.i18n.hello }}</p><b @click="ink = 'blue'">ink</b></template>
      <style module>.loud { color: red }</style>
      <style scoped>b { color: v-bind(ink) }</style>
      <i18n>{ "hello": "Hallo" }</i18n>`,
  })
  const i18n = (content) => `export default (component) => { component.i18n = ${content} }`
  const page = await open(t, await bundle(project.optimize({ customBlocks: { i18n } })))
  t.deepEqual([await page.text('p'), await page.css('p'), await page.css('b')], ['Hallo', RED, GREEN])
  await page.click('b')
  t.deepEqual([await page.css('b'), page.problems], [BLUE, []])
})

test('a component that is reached without its default export has its template and styles', async (t) => {
  const withScript = (name, script) =>
    `<script>import Vue from 'vue'; ${script}</script><template><p class="${name}">${name}</p></template>
    <style scoped>p { color: red }</style>`
  const files = {
    'main.js': MOUNT_VUE_2,
    'App.vue': `<template><div><registered-one/><Named/><Listed/><Routed/></div></template><script>
      import './Registered.vue'; import './Listed.vue'; import './Routed.vue'; import './Unused.vue'; import './Variable.vue'
      import { Named } from './Named.vue'
      export default { components: { Named, Listed: window.Listed, Routed: window.Routed } }</script>`,
    'Registered.vue': withScript('registered', `export default Vue.component('registered-one', {})`),
    'Named.vue': withScript('named', 'export const Named = {}; export default Named'),
    'Listed.vue': withScript('listed', 'const one = {}; window.Listed = one; export default one'),
    'Routed.vue':
      '<template><p>routed</p></template><route>export default (one) => { window.Routed = one }</route>',
    'Unused.vue': withScript('UNUSED', 'export default Vue.extend({})'),
    'Variable.vue': withScript('UNUSED', 'const one = {}; export default one'),
  }
  const script = await bundle(
    new Project(files, { vue: 2.7 }).optimize({ customBlocks: { route: (block) => block.content ?? block } }),
  )
  const page = await open(t, script)
  t.deepEqual(await page.locator('p').allInnerTexts(), ['registered', 'named', 'listed', 'routed'])
  t.equal(await page.css('p'), RED)
  t.notOk(script.includes('UNUSED'), 'one that nothing can reach is dropped')
})

test('a component that another takes from an index file keeps its own template', async (t) => {
  const project = new Project({
    'main.js': `export { Base } from './ui.js'; export { default as Fancy } from './Fancy.vue'`,
    'ui.js': `export { default as Base } from './Base.vue'`,
    'Base.vue': '<template><p>base</p></template>',
    'Fancy.vue': `<script>import { Base } from './ui.js'; export default Base</script><template><b>fancy</b></template>`,
  })
  const { Base, Fancy } = await exportsOf(project)
  t.deepEqual([await render(project, Base), await render(project, Fancy)], ['<p>base</p>', '<b>fancy</b>'])
})

test('a module of another bundler is asked for by the name that it has there', async (t) => {
  const project = new Project({ 'main.js': `import shared from './shared.js'; export default shared` })
  project.write({ 'shared.js': `module.exports = 'shared'` })
  const other = project.browserify({ entries: [] }).require('./shared.js', { expose: 'common' })
  const bundler = project.optimize().require('./main.js', { expose: 'app' }).external(other)
  const scripts = await Promise.all([bundle(other), bundle(bundler)])
  t.equal(vm.runInNewContext(`${scripts.join('\n')}; require('app').default`), 'shared')
})

test('a watcher hears of a dependency’s file that is inlined, or that fails', async (t) => {
  const project = new Project({
    'main.js': `export { size } from 'sizes'`,
    ...library('sizes', { module: 'index.js' }, { 'index.js': `export { size } from './size.js'` }),
  })
  for (const text of ['export const size = 1', 'export const size = (']) {
    project.write({ 'node_modules/sizes/size.js': text })
    const files = []
    const bundler = project.optimize({}, { cache: {} }).on('file', (file) => files.push(file))
    await bundle(bundler).catch(() => {})
    t.ok(files.includes(project.path('node_modules/sizes/size.js')), text)
  }
})
