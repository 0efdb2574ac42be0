// vueify-next/browser, in Chromium.
const fs = require('node:fs')
const { join } = require('node:path')
const test = require('tape')
const { BLACK, BLUE, GREEN, RED, serve, visit } = require('../support/browser')
const { PIXEL, Project, ROOT, bundle, installed } = require('../support/project')

const LIBRARIES = {
  vue: installed('vue/dist/vue.runtime.esm-browser.prod.js'),
  'vue/compiler-sfc': installed('@vue/compiler-sfc/dist/compiler-sfc.esm-browser.js'),
  'vueify-next/browser': join(ROOT, 'browser.js'),
}

/** A page with an import map, and `files` under /c/. `requests` counts the fetches of each. */
async function site(t, files, { imports, headers, nonce = '', script } = {}) {
  const map = Object.fromEntries(Object.keys(LIBRARIES).map((name) => [name, `/lib/${name}.js`]))
  const served = Object.fromEntries(
    Object.entries(LIBRARIES).map(([name, file]) => [map[name], fs.readFileSync(file)]),
  )
  const requests = {}
  for (const name of Object.keys(files))
    served[`/c/${name}`] = () => ((requests[name] = (requests[name] ?? 0) + 1), files[name])
  served['/bundle.js'] = script
  served['/'] = `<!doctype html><div id="app"></div>
    <script type="importmap" nonce="${nonce}">${JSON.stringify({ imports: { ...map, ...imports } })}</script>
    ${
      script
        ? '<script src="/bundle.js"></script>'
        : `<script type="module" nonce="${nonce}">
      import * as Vue from 'vue'; import * as loader from 'vueify-next/browser'; Object.assign(window, loader, { Vue })
    </script>`
    }`
  const url = await serve(t, served, { headers })
  const page = await visit(t, url)
  await page.waitForFunction(() => window.load)
  return Object.assign(page, {
    requests,
    origin: url,
    mount: (expression = `load('c/App.vue')`) =>
      page.evaluate(`${expression}.then((App) => {
        document.querySelector('#app').outerHTML = '<div id="app"></div>'
        Vue.createApp(App).mount('#app')
      })`),
    failure: async (expression) =>
      (await page.evaluate(`${expression}.then(() => 'no error', (error) => error.message)`))
        .split('\n')[0]
        .replaceAll(url, '/'),
  })
}

test('a component and all that it imports, each once', async (t) => {
  const page = await site(t, {
    'App.vue': `<script setup>import Child from './deep/Child.vue'; import { count, add } from './store.js'; import './page.css'
      import data from './data.json'; import { ref } from 'vue'; const colour = ref('red')</script>
      <template><!-- note --><div><p @click="add(); colour = 'green'">{{ data.word }} {{ count }}</p><Child/></div></template>
      <style scoped>p, b { color: v-bind(colour) }</style>`,
    'deep/Child.vue': `<template src="./child.html"/><script src="../child.js"/><style scoped src="./child.css"/>`,
    'deep/child.html': '<div><b>{{ count }}</b><i>i</i></div>',
    'child.js': `import { count } from './store.js'; import './page.css'; export default { data: () => ({ count, tint: 'blue' }) }`,
    'deep/child.css': '@import "more.css" screen;',
    'deep/more.css': 'i, p { color: v-bind(tint) }',
    'store.js': `import { ref } from 'vue'; export const count = ref(0); export function add() { count.value++ }`,
    'page.css': 'body { margin: 3px }',
    'data.json': '{ "word": "hi" }',
  })
  await page.mount()
  t.deepEqual(
    [await page.css('p'), await page.css('b'), await page.css('i'), await page.css('body', 'margin-top')],
    [RED, BLACK, BLUE, '3px'],
  )
  await page.click('p')
  t.deepEqual([await page.text('p'), await page.text('b'), await page.css('p')], ['hi 1', '1', GREEN])
  t.ok(
    await page.evaluate(async () => (await window.load('c/App.vue')) === (await window.load('/c/App.vue#a'))),
  )
  t.deepEqual([new Set(Object.values(page.requests)), page.problems], [new Set([1]), []])
})

test('cycles between components, also when both are asked for at once', async (t) => {
  const page = await site(t, {
    'App.vue': `<script>import B from './B.vue'; export default { components: { B }, props: { n: { default: 2 } } }</script>
      <template>a<B :n="n"/></template>`,
    'B.vue': `<script>import App from './App.vue'; export default { components: { App }, props: ['n'] }</script>
      <template>b<App v-if="n" :n="n - 1"/></template>`,
  })
  await page.mount(`Promise.all([load('c/App.vue'), load('c/B.vue')]).then(([App]) => App)`)
  t.deepEqual([await page.text(), page.requests], ['ababab', { 'App.vue': 1, 'B.vue': 1 }])
})

test('ES modules mean what they mean to the browser', async (t) => {
  const page = await site(t, {
    'main.js': `import * as all from './all.js'; import anonymous, { live, raise, self, 'a b' as spaced } from './values.js'
      import { late } from './waits.js'; import { early } from './ring.js'
      const before = live
      raise()
      export const result = [Object.keys(all).sort(), all.inner.live, anonymous(), live, spaced, late, early, this,
        (await import('./values.js')).live, import.meta.url, ((live) => live)(7), typeof self()]`,
    'all.js': `export * from './values.js'; export * as inner from './values.js'; export { raise as up } from './values.js'`,
    'values.js': `#!/usr/bin/env node
      export let live = 1, [{ other }] = [{}]; export function raise() { live++ }
      export function self() { return this }
      export default function () { return 'f' }
      [1].map(String); export { live as 'a b' }`,
    'waits.js': `export const late = await Promise.resolve('late')`,
    'ring.js': `export { early } from './ring2.js'; export function hoisted() { return 'hoisted' }`,
    'ring2.js': `import { hoisted } from './ring.js'; export const early = hoisted()`,
  })
  await page.mount(
    `compile('<script setup>import { result } from "./main.js"; window.ours = result</script><template/>', { url: 'c/' })`,
  )
  t.deepEqual(await page.evaluate('ours'), await page.evaluate(`import('/c/main.js').then((m) => m.result)`))
})

test('bare imports come from modules, then from the import map', async (t) => {
  const page = await site(
    t,
    {
      'App.vue': `<script setup>import word from 'word'; import { state } from './state.js'; import Leaf from '@/Leaf.vue'
        import { ref } from '/lib/vue.js'; window.states = [...(window.states ?? []), state]; window.ref = ref</script>
        <template>{{ word }}<Leaf/></template><style>a { top: 0 }</style>`,
      'Leaf.vue': '<template>!</template>',
      'state.js': 'export const state = {}',
      'word.js': `export default 'mapped'`,
    },
    { imports: { word: '/c/word.js', '@/': '/c/' } },
  )
  await page.mount()
  t.equal(await page.text(), 'mapped!')
  await page.mount(`load('c/App.vue', { modules: { word: 'given' } })`)
  t.equal(await page.text(), 'given!')
  t.ok(await page.evaluate('states[0] === states[1]'), 'what does not use them is shared')
  t.ok(await page.evaluate('ref === Vue.ref'), 'one Vue, by any name')
  t.deepEqual([await page.locator('style').count(), page.requests['App.vue']], [1, 1])
  await page.mount(`load('c/App.vue', { modules: { vue: { ...Vue, ref: 'own' } } })`)
  t.equal(await page.evaluate('ref'), 'own')
})

test('asset URLs are relative to the file that they are in', async (t) => {
  const page = await site(t, {
    'App.vue': `<script setup>import logo from './a.png'</script>
      <template><img src="a.png" srcset="./a.png 1x, ../c/a.png 2x" :alt="logo"><svg><use href="#b"/></svg></template>
      <style>@import './css/a.css'; svg { background: url(a.png) }</style>`,
    'css/a.css': 'img { background: url("../a.png") }',
    'a.png': PIXEL,
  })
  await page.mount()
  const url = `${page.origin}c/a.png`
  t.deepEqual(await Promise.all(['src', 'srcset', 'alt'].map((name) => page.getAttribute('img', name))), [
    url,
    `${url} 1x, ${url} 2x`,
    url,
  ])
  t.equal(await page.getAttribute('use', 'href'), '#b')
  for (const tag of ['img', 'svg']) t.equal(await page.css(tag, 'background-image'), `url("${url}")`)
})

test('strings keep their scopes apart, and may use module.exports', async (t) => {
  const page = await site(t, {})
  const source = (tag, colour) =>
    JSON.stringify(`<template><p><${tag}>a</${tag}></p></template><style scoped>b, i { color: v-bind(colour) }</style>
      <script>module.exports = { data: () => ({ colour: '${colour}' }) }</script>`)
  await page.mount(`Promise.all([compile(${source('b', 'red')}), compile(${source('i', 'blue')})])
    .then((both) => ({ render: () => both.map((one) => Vue.h(one)) }))`)
  t.deepEqual([await page.css('b'), await page.css('i')], [RED, BLUE])
})

test('a failure names the URL, the place and the cause', async (t) => {
  const cases = [
    ['<template/>\n<style lang="scss">a {}</style>', /^2:1: lang="scss" needs a build step/],
    ['\n<script setup lang="ts">let a: 1</script>', /^2:1: lang="ts" needs a build step/],
    ['<template lang="pug">p</template>', /^1:1: lang="pug" needs a build step/],
    ['<template/>\n<style module>a {}</style>', /^2:1: <style module> needs a build step/],
    ['<template/>\n<style src="a.less"/>', /^2:1: \/c\/a.less needs a build step/],
    ['<script setup>\nimport A from "./No.vue"</script>', /^2:15: Cannot fetch \/c\/No.vue: .* 404/],
    ['<style>\n  @import "no.css";</style>', /^2:3: Cannot fetch \/c\/no.css/],
    ['<script>\nimport "nowhere"</script>', /^2:8: Cannot import "nowhere". Give it in "modules"/],
    ['<script>\nimport { reff } from "vue"</script>', /^2:22: "vue" has no export named "reff"/],
    ['<script setup>\nlet a = = 1</script>', /^2:9: Unexpected token$/],
    [
      '<script setup>\n  export const a = 1</script>',
      /^2:3: <script setup> cannot contain ES module exports/,
    ],
    ['<template>\n <p>{{ a b }}</p></template>', /^2:8: Error parsing JavaScript expression/],
    ['<template>\n <p v-else/></template>', /^2:2: v-else/],
    ['<template>\n <p></template>', /^2:2: Element is missing end tag/],
    ['<style>\n a { color: red</style>', /^2:2: Unclosed block/],
    ['<template/><style>\na { top: v-bind("a b") }</style>', /^2:18: Unexpected token/],
    ['<script setup>a</script><style>\na { top: v-bind("a b") }</style>', /^2:18: Unexpected token/],
    ['<script setup>\nlet a = /(/</script>', /^2:9: Invalid regular expression/],
    ['<script>\nimport "http://"</script>', /^2:8: Cannot import "http:..". .*Invalid URL/],
    ['<script>import "./a.json"</script>', /^\/c\/a.json:2:9: Expected/],
    ['<script>throw new Error("no")</script>', /^ no$/],
    ['<html></html>', /At least one <template>/],
    ['<!DOCTYPE html><script>start()</script>', /^ This is an HTML page/],
    ['<script setup>// import "./no.js"\nimport "./no.js"</script>', /^2:8: Cannot fetch/],
  ]
  const page = await site(t, {
    ...Object.fromEntries(cases.map(([source], index) => [`${index}.vue`, source])),
    'a.json': '{\n "a": 1,}',
  })
  for (const [index, [, expected]] of cases.entries())
    t.match((await page.failure(`load('c/${index}.vue')`)).replace(`/c/${index}.vue:`, ''), expected)
  t.match(await page.failure(`load('c/No.vue')`), /^\/c\/No.vue: Cannot fetch .* 404/)
  t.match(
    await page.failure(`compile('<script>import "a"</script>', { modules: { a: Promise.reject('gone') } })`),
    /^\/:1:16: Cannot import "a". gone/,
  )
  t.match(await page.failure('load()'), /takes the URL of a component/)
})

test('a failed load can be tried again, whichever file is corrected', async (t) => {
  const files = {
    'App.vue': `<script setup>import './once.js'; import B from './Typo.vue'</script><template><B/></template>`,
    'B.vue': undefined,
    'b.js': 'export default (',
    'once.js': 'window.runs = (window.runs ?? 0) + 1',
  }
  const page = await site(t, files)
  const attempt = () => page.failure(`load('c/App.vue')`)
  t.match(await attempt(), /Typo.vue/)
  files['App.vue'] = files['App.vue'].replace('Typo', 'B')
  t.match(await attempt(), /B.vue: .* 404/)
  files['B.vue'] = `<script setup>import b from './b.js'</script><template>{{ b }}</template>`
  t.match(await attempt(), /^\/c\/b.js:1:17: Unexpected token/)
  files['b.js'] = 'export default nothing'
  t.match(await attempt(), /^\/c\/b.js:.*nothing is not defined/)
  files['b.js'] = `export default 'works'`
  await page.mount()
  t.deepEqual([await page.text(), await page.evaluate('runs')], ['works', 1])
})

test('a failure reaches all who share it, and makes nothing run twice', async (t) => {
  const importing = (...names) => `<script>${names.map((name) => `import '${name}';`).join('')}</script>`
  const counted = (name) => `(window.runs ??= []).push('${name}');`
  const files = {
    'throws.js': `throw new Error('no')`,
    'A.vue': importing('./throws.js'),
    'B.vue': importing('./throws.js'),
    'store.js': counted('store'),
    'Bad.vue': importing('./store.js', './no.js'),
    'Good.vue': importing('./store.js', 'gate'),
    'Later.vue': `<script>import './store.js'; ${counted('Later')}</script>`,
    'slow.js': `${counted('slow')} await new Promise((_, reject) => (window.stop = reject))`,
    'Slow.vue': importing('./slow.js', './throws.js'),
    'a.css': 'a {',
  }
  const page = await site(t, files)
  const all = `Promise.allSettled(['A', 'A', 'B'].map((name) => load('c/' + name + '.vue')))`
  t.deepEqual(await page.evaluate(`${all}.then((all) => all.map(({ reason }) => reason?.reason))`), [
    'no',
    'no',
    'no',
  ])

  await page.evaluate(async () => {
    const { load, compile } = window
    const failing = () => load('c/Bad.vue').catch(() => {})
    const gate = { then: (open) => failing().then(open) }
    await load('c/Good.vue', { modules: { gate } })
    await load('c/Later.vue')
    await compile('<script>throw 1</script>', { url: 'c/Later.vue' }).catch(() => {})
    for (const name of ['Later', 'Slow', 'Slow']) await load(`c/${name}.vue`).catch(() => {})
  })
  t.deepEqual(await page.evaluate('runs'), ['store', 'Later', 'slow'])
  await page.evaluate('stop()')
  files['slow.js'] = files['throws.js'] = ''
  t.equal(await page.failure(`load('c/Slow.vue')`), 'no error', 'what fails late is fetched anew')

  const attempt = () => page.failure(`compile('<style src="c/a.css"/>')`)
  t.match(await attempt(), /Unclosed block/)
  files['a.css'] = 'a {}'
  t.equal(await attempt(), 'no error', 'and so are the files of a string')
})

test('queries, media and hosts in imports', async (t) => {
  const source = `<script>import ts from './a.ts?raw'; import note from '@/a.txt?raw'; import url from '@/a.txt?url&v=1'
    import sound from './a.flac'; import same from '//HOST/c/a.js'; window.got = [ts, note, url, sound]; window.same = same</script>`
  const files = { 'a.ts': 'let a: 1', 'a.txt': 'note', 'a.js': 'export default {}' }
  const page = await site(t, files, { imports: { '@/': '/c/' } })
  const text = JSON.stringify(source.replace('HOST', new URL(page.origin).host))
  t.equal(await page.failure(`compile(${text}, { url: 'c/' })`), 'no error')
  t.deepEqual(await page.evaluate('window.got'), [
    'let a: 1',
    'note',
    `${page.origin}c/a.txt?v=1`,
    `${page.origin}c/a.flac`,
  ])
  t.ok(await page.evaluate(`import('/c/a.js').then((module) => module.default === window.same)`))
})

test('v-bind() with slashes, and a component that names itself in a template file', async (t) => {
  const page = await site(t, {
    'App.vue': `<template src="./tree.html"/><script>export default { props: { n: { default: 1 } } }</script>
      <style>p { cursor: url(data:,//), auto; color: v-bind("'//red'.slice(2)") }</style>`,
    'tree.html': '<p>a</p><App v-if="n" :n="0"/>',
  })
  await page.mount()
  t.deepEqual([await page.css('p'), await page.locator('p').count()], [RED, 2])
})

test('a component at a URL that nothing can be relative to', async (t) => {
  const page = await site(t, { 'a.png': PIXEL })
  await page.mount(`load(URL.createObjectURL(new Blob(['<template><img src="c/a.png"></template>'])))`)
  t.equal(await page.getAttribute('img', 'src'), 'c/a.png')
})

const BOUND = `<script setup>import { ref } from 'vue'; import word from 'word'; const colour = ref('red'); window.ref = ref</script>
  <template><p>{{ word }}</p></template><style scoped>p { color: v-bind(colour) }</style>`
const WITH_WORD = [
  { 'App.vue': BOUND, 'word.js': `export default 'hi'` },
  { imports: { word: '/c/word.js' } },
]

test('under the Content Security Policy of the manual', async (t) => {
  const policy = /^Content-Security-Policy: (.*)/m.exec(
    fs.readFileSync(join(ROOT, 'docs/browser.md'), 'utf8'),
  )
  const headers = { 'content-security-policy': policy[1].replaceAll('…', 'abc') }
  const page = await site(t, WITH_WORD[0], { ...WITH_WORD[1], headers, nonce: 'abc' })
  await page.mount()
  t.deepEqual([await page.css('p'), page.problems], [RED, []])
})

for (const plugin of ['modern', 'optimize']) {
  test(`in a bundle made with plugins/${plugin}, with the bundle's Vue`, async (t) => {
    const project = new Project({
      'main.js': `import * as Vue from 'vue'; import { load } from 'vueify-next/browser'; Object.assign(window, { Vue, load })`,
    })
    const script = await bundle(project[plugin]({ production: true }))
    const page = await site(
      t,
      {
        ...WITH_WORD[0],
        'Outer.vue': `<script setup>import App from '@/App.vue'</script><template><App/></template>`,
      },
      { imports: { ...WITH_WORD[1].imports, '@/': '/c/' }, script },
    )
    await page.mount()
    t.deepEqual(
      [await page.text('p'), await page.css('p'), await page.evaluate('ref === Vue.ref')],
      ['hi', RED, true],
    )
    await page.mount(`load('c/Outer.vue')`)
    t.equal(await page.text('p'), 'hi', 'a component that the import map names')
    t.deepEqual([project.warnings, page.problems], [[], []])
  })
}

test('nothing of it reaches a bundle that does not import it', async (t) => {
  const project = new Project({ 'App.vue': '<template><p/></template><style>p { top: 0 }</style>' })
  t.doesNotMatch(await bundle(project.modern()), /compileScript|needs a build step/)
})

test('the example', async (t) => {
  const page = await visit(t, `${await serve(t, {}, { folder: ROOT })}examples/browser/index.html`)
  await page.click('button')
  t.deepEqual([await page.text('button'), await page.css('button', 'font-size')], ['Pressed 1 times', '17px'])
  await page.fill('textarea', '<template><p></template>')
  t.match(await page.text('pre'), /missing end tag/)
})
