// Vue 1.0, compared with the output of vueify 8.7.
const test = require('tape')
const fc = require('fast-check')
const vueify8 = require('vueify-8')
const hot = require('../../plugins/hot')
const { BLUE, GREEN, RED, differences, open, visit } = require('../support/browser')
const { PIXEL, Project, bundle, failure } = require('../support/project')
const { WATCH_FLAGS, watch } = require('../support/watch')

const MAIN = `var Vue = require('vue'); Vue.config.devtools = false
  window.vm = new Vue({ el: '#app', template: '<app></app>', replace: false, components: { App: require('./App.vue') } })`
const inVue1 = (files, options) => new Project({ 'main.js': MAIN, ...files }, { vue: 1, ...options })

// vueify 8 would ask for Babel's runtime, which these scripts do not need.
const WITHOUT_BABEL = { customCompilers: { babel: (code, done) => done(null, code) } }

async function withNodeEnv(mode, work) {
  process.env.NODE_ENV = mode
  try {
    return await work()
  } finally {
    delete process.env.NODE_ENV
  }
}

const APP = {
  'App.vue': `<style scoped>p, li, tbody, em { color: red } .rows td { color: blue }</style>
    <template>
      <!-- Several roots -->
      <h1 v-el:title @click="n++">{{ name | uppercase }}   {{ n > 0 && 'clicked' || 'new' }}</h1>
      <p>a <b> b </b> <em>c</em>
        <img alt="x"> <label> d </label>&nbsp;{{{ html }}}
      <ul><template v-for="item in items | orderBy"><template v-if="item"><li>{{ item }} {{ $index }}</template></template></ul>
      <table class="rows"><tr is="row" v-for="item in items" :text="item"></tr></table>
      <pair><i slot="end">end</i></pair>
      <pre>
        one
          two</pre>
      <svg viewBox="0 0 9 9"><circle r="2"/><path d="M0 0h4"/></svg>
      <button>  e  </button> <input v-model="name" placeholder="a  {{ name }}">
    </template>
    <script>
      module.exports = {
        components: { Row: require('./Row.vue'), Pair: require('./Pair.vue') },
        data: function () { return { name: 'vue', n: 0, html: '<u>raw</u>', items: ['y', 'x'] } },
        ready: function () { this.$els.title.title = 'found' },
      }
    </script>`,
  'Row.vue': `<template><tr><td>{{ text }}</td></tr></template>
    <script>module.exports = { props: ['text'] }</script>
    <style scoped>td { color: green }</style>`,
  'Pair.vue': `<template src="./pair.html"></template>
    <script>module.exports = require('vue').extend({})</script>`,
  'pair.html': `<p>first</p>\n<p><slot name="end"></slot></p>\n`,
}

for (const mode of ['development', 'production'])
  test(`a page is the same as under vueify 8, in ${mode}`, async (t) => {
    const ours = inVue1(APP)
    const theirs = inVue1(APP, { packages: [{ vueify: 'vueify-8' }], as: false })
    const original = theirs.browserify().transform(vueify8, WITHOUT_BABEL).ignore('vue-hot-reload-api')
    const codes = await withNodeEnv(mode, () => Promise.all([ours.bundle(), bundle(original)]))
    const [page, oracle] = await Promise.all(codes.map((code) => open(t, code)))
    for (const one of [page, oracle]) await one.click('h1')
    t.deepEqual(differences(await page.snapshot(), await oracle.snapshot()), [])
    t.equal(await page.text('h1[title=found]'), 'VUE clicked')
    const colors = await Promise.all(['li', 'tbody', 'td'].map((selector) => page.css(selector)))
    t.deepEqual([colors, page.problems], [[RED, RED, GREEN], []])
    t.equal(codes[0].includes('Several roots'), mode === 'development')
  })

const markup = fc.letrec((tie) => ({
  text: fc.constantFrom(
    'a',
    ' ',
    '\n  ',
    ' b ',
    '{{ c }}  d',
    '&nbsp;',
    '<!-- e -->',
    '<img>',
    '<br>',
    '<input>',
  ),
  element: fc
    .tuple(fc.constantFrom('div', 'span', 'b', 'code', 'label', 'my-tag'), tie('nodes'))
    .map(([tag, inner]) => `<${tag}>${inner}</${tag}>`),
  nodes: fc
    .array(fc.oneof({ maxDepth: 3 }, tie('text'), tie('element')), { maxLength: 5 })
    .map((nodes) => nodes.join('')),
}))

const templateIn = (code) => JSON.parse(/template"?(?: = |:)(".*?(?<!\\)")/.exec(code)[1])

test('random templates are laid out in production as under vueify 8', async (t) => {
  const project = inVue1()
  const pairs = []
  for (const inner of fc.sample(markup.nodes, { numRuns: 300, seed: 1 })) {
    const source = `<template><div>${inner}</div></template>`
    project.write({ 'App.vue': source })
    const theirs = await withNodeEnv(
      'production',
      () => new Promise((done) => vueify8.compiler.compile(source, 'App.vue', (_error, code) => done(code))),
    )
    const { code } = await project.compile('App.vue', { production: true })
    pairs.push({ inner, ours: templateIn(code), theirs: templateIn(theirs) })
  }
  const page = await open(t, '')
  const different = await page.evaluate((all) => {
    const layout = (html) => {
      document.body.innerHTML = html
      const boxes = [...document.body.querySelectorAll('*')].map((node) => node.getBoundingClientRect())
      return JSON.stringify([
        document.body.innerText,
        boxes.map(({ x, y }) => [Math.round(x), Math.round(y)]),
      ])
    }
    return all.filter(({ ours, theirs }) => layout(ours) !== layout(theirs))
  }, pairs)
  t.deepEqual(different.slice(0, 5), [])
})

test('htmlMinifier', async (t) => {
  const project = inVue1({ 'App.vue': '<template><p>\n a <!-- b --></p> <p>c</p></template>' })
  const templateWith = async (htmlMinifier) =>
    templateIn((await project.compile('App.vue', { production: true, htmlMinifier })).code)
  t.equal(await templateWith({ minifyCSS: true }), '<p>a</p><p>c</p>')
  t.equal(await templateWith({ collapseWhitespace: false }), '<p>\n a </p> <p>c</p>')
  t.equal(await templateWith({ removeComments: false }), '<p>a <!-- b --></p><p>c</p>')
  t.equal(await templateWith({ conservativeCollapse: true }), '<p> a </p> <p>c</p>')
  t.equal(await templateWith({ preserveLineBreaks: true }), '<p>\na</p><p>c</p>')
  t.equal(await templateWith(false), '<p>\n a <!-- b --></p> <p>c</p>')
  t.deepEqual(project.warnings, [])
})

test('markup that a second parse could change', async (t) => {
  const templateOf = async (html, options) => {
    const project = inVue1({ 'App.vue': `<template>${html}</template>`, 'a.png': PIXEL })
    return templateIn((await project.compile('App.vue', { production: true, ...options })).code)
  }
  t.equal(await templateOf('<g><circle/><path/></g>'), '<g><circle></circle><path></path></g>')
  t.equal(await templateOf('<pre>\n\na</pre>'), '<pre>\n\na</pre>')
  t.equal(await templateOf('<p v-pre><a #b></a></p>'), '<p v-pre=""><a #b=""></a></p>')
  t.equal(await templateOf('\n#1'), '&#35;1')
  t.equal(await templateOf('<p>{{ a</p>'), '<p>{{ a</p>')
  t.match(
    await templateOf('<img src="./a.png"><img src="./{{ b }}.png">', { assets: true }),
    /data:.*{{ b }}/,
  )
})

test('languages, Babel 6, custom compilers and extract-css', async (t) => {
  const files = {
    '.babelrc': '{ "presets": ["es2015"] }',
    'App.vue': `<template lang="pug">
      div
        p(v-if="1<2") {{ text }}
        p(v-else) no
        i italic
      </template>
      <script>export default { data: () => ({ text: \`from \${'Babel'}\` }) }</script>
      <style lang="sass" scoped>$ink: red; p { color: $ink }</style>
      <style lang="upper">I { COLOR: BLUE }</style>`,
    'vue.config.js': `exports.customCompilers = { upper: (css, done) => done(null, css.toLowerCase()) }`,
  }
  const project = inVue1(files, {
    packages: ['pug', 'sass', 'babel-core', 'babel-preset-es2015'],
    as: 'vueify',
  })
  const { code, stderr } = await project.cli(
    'main.js -t vueify -p [ vueify/plugins/extract-css -o app.css ] -o app.js',
  )
  t.deepEqual([code, stderr], [0, ''])
  const page = await open(t, project.read('app.js'), { css: project.read('app.css') })
  t.deepEqual([await page.text('p'), await page.css('p'), await page.css('i')], ['from Babel', RED, BLUE])
  t.deepEqual([await page.locator('style').count(), page.problems], [0, []])
})

test('in Jade, an attribute without a value gets its name, as under vueify 8', async (t) => {
  const files = { 'App.vue': '<template lang="jade">x-tab(active)</template>' }
  for (const compiler of [{ jade: 'jade-1' }, 'pug']) {
    const project = inVue1(files, { packages: [compiler] })
    t.equal((await project.load()).template, '<x-tab active="active"></x-tab>')
    t.equal((await project.load({ jade: { doctype: 'html' } })).template, '<x-tab active=""></x-tab>')
  }
})

test('a tag such as <link> between the blocks is passed over', async (t) => {
  const source = `<link rel="stylesheet" href="a.css">
    <template><p>a<br></p></template><BR>
    <script>exports.html = '<hr>'</script><hr/><meta charset="utf-8">
    <style>p { top: 1px }</style>`
  const project = inVue1({ 'App.vue': source })
  const { code } = await project.compile()
  t.match(code, /top: 1px/)
  t.match(code, /'<hr>'/)
  t.equal(templateIn(code), '<p>a<br></p>')
})

test('under plugins/optimize, and with Vue from a CDN', async (t) => {
  const page = await open(t, await bundle(inVue1(APP).optimize()))
  t.deepEqual([await page.text('h1'), await page.css('td'), page.problems], ['VUE new', GREEN, []])
  for (const vue of [1, '1.0.28']) {
    const project = new Project({ 'App.vue': '<template><p>a</p></template>' }, { vue: 'none' })
    t.equal((await project.load({ vue })).template, '<p>a</p>')
  }
})

test('under plugins/hot, a style swaps in place and a template reloads the page', async (t) => {
  const source = (text, color) =>
    `<template><p>${text}</p></template><style scoped>p { color: ${color} }</style>`
  const project = inVue1({
    'App.vue': source('one', 'red'),
    'index.html': '<div id="app"></div><script type="module" src="/main.js"></script>',
  })
  const watcher = await watch(
    t,
    project,
    project.bundler({}, WATCH_FLAGS()).plugin(hot, { serve: true, port: 0 }),
  )
  const page = await visit(t, `http://127.0.0.1:${/"port":(\d+)/.exec(watcher.last.code)[1]}/`)
  await page.evaluate(() => (window.kept = document.querySelector('p')))
  await watcher.edit({ 'App.vue': source('one', 'blue') })
  await page.waitForFunction((blue) => getComputedStyle(window.kept).color === blue, BLUE)
  await watcher.edit({ 'App.vue': source('two', 'blue') })
  await page.waitForSelector('p >> text=two')
  t.deepEqual([await page.css('p'), page.problems], [BLUE, []])
})

test('what Vue 1 lacks, and broken blocks, are errors with their place', async (t) => {
  const cases = {
    '\n<script setup>a</script>': /2:1: <script setup> needs Vue 2.7 or newer, not Vue 1/,
    '<template functional><p></p></template>': /1:1: <template functional> needs/,
    '<style module>.a {}</style>': /1:1: <style module> needs/,
    '<style>\np { color: v-bind(a) }</style>': /2:5: v-bind\(\) in CSS needs/,
    '<style scoped>\n:slotted(p) { top: 0 }</style>': /2:1: :slotted\(\) needs/,
    '<template>\n  <p v-else-if="a"></p></template>': /2:6: "v-else-if" needs/,
    '<template><a><template #b></template></a></template>': /1:24: "#b" needs/,
    '<script>export default { render: () => <p/> }</script>': /1:40: JSX needs/,
    '<template><p></p>\n<script>a</script>': /1:1: Element is missing end tag/,
    '<template></template>\n<script>a': /2:1: Element is missing end tag/,
    '<template>a</template>\n<template>b</template>': /2:1: .*only one <template>/,
  }
  for (const [source, expected] of Object.entries(cases))
    t.match((await failure(inVue1({ 'App.vue': source }).compile())).message, expected)
  const server = inVue1({ 'App.vue': '' }).compile('App.vue', { target: 'server' })
  t.match((await failure(server)).message, /Server rendering needs/)
})
