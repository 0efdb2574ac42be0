// @vue/compat, and the steps of docs/vue2-to-vue3.md.
const fs = require('node:fs')
const test = require('tape')
const hot = require('../../plugins/hot')
const { GREEN, RED, open, serve, visit } = require('../support/browser')
const { Project, bundle, installed } = require('../support/project')
const { WATCH_FLAGS, watch } = require('../support/watch')

const COMPAT_CONFIG = 'exports.compilerOptions = { compatConfig: { MODE: 2 } }'
const ALIAS = `exports.alias = { vue: '@vue/compat' }`
const BROWSER_FIELD = JSON.stringify({ browser: { vue: '@vue/compat' } })
const withCompat = (files) => new Project(files, { packages: ['@vue/compat'] })

const VUE_2_APP = {
  'main.js': `var Vue = require('vue')
Vue.filter('shout', function (text) { return text.toUpperCase() })
new Vue({ el: '#app', render: function (h) { return h(require('./App.vue')) } })`,
  'App.vue': `<template>
  <main>
    <h1>{{ word | shout }}</h1>
    <stepper :count.sync="count" @click.native="clicks++">
      <template slot="label" slot-scope="{ next }">to {{ next }}</template>
    </stepper>
    <output>{{ count }} {{ clicks }}</output>
  </main>
</template>
<script>
module.exports = {
  components: { Stepper: require('./Stepper.vue') },
  data: function () { return { word: 'hi', count: 1, clicks: 0 } },
}
</script>
<style scoped>main >>> b { color: red }</style>`,
  'Stepper.vue': `<template>
  <button @click="$emit('update:count', count + 1)"><b><slot name="label" :next="count + 1"></slot></b></button>
</template>
<script>
import Vue from 'vue'
export default Vue.extend({ props: ['count'] })
</script>
<style scoped>button { color: green }</style>`,
}

const edit = (project, name, from, to) => project.write({ [name]: project.read(name).replace(from, to) })

function updateSlotsAndSelectors(project) {
  edit(project, 'App.vue', 'slot="label" slot-scope=', '#label=')
  edit(project, 'App.vue', '>>> b', ':deep(b)')
}

/** The app after the guide's first step. */
function preparedApp(files) {
  const project = withCompat({ ...VUE_2_APP, ...files })
  updateSlotsAndSelectors(project)
  return project
}

async function checkApp(t, page, title) {
  await page.click('button')
  await page.waitForSelector('text=to 3')
  const seen = [
    await page.text('h1'),
    await page.text('output'),
    await page.css('b'),
    await page.css('button'),
  ]
  const errors = page.problems.filter((text) => !/\(deprecation /.test(text))
  t.deepEqual([...seen, errors], ['HI', '2 1', RED, GREEN, []], title)
}

const placesOf = (warnings) =>
  warnings.map((text) => /(\w+\.\w+:\d+):\d+: \(deprecation (\w+)/.exec(text)?.slice(1).join(' ') ?? text)

test('a vueify project goes to Vue 3, step by step', async (t) => {
  const project = new Project(VUE_2_APP, { vue: 2.7, packages: ['@vue/compat'] })
  /** Gives the build's warnings, and the page's. */
  async function step(title, flags = '') {
    const { code, stdout, stderr } = await project.cli(`main.js -t vueify-next${flags}`)
    t.equal(code, 0, `${title}: it builds`)
    const page = await open(t, stdout)
    await checkApp(t, page, `${title}: it works`)
    const warnings = stderr.split('vueify-next: warning: ').slice(1)
    return [placesOf(warnings).sort(), page.problems]
  }
  await step('on Vue 2')

  updateSlotsAndSelectors(project)
  t.deepEqual(await step('with today’s slots'), [[], []])

  fs.rmSync(project.path('node_modules/vue'))
  project.link('node_modules/vue', installed('vue'))
  project.write({ 'vue.config.js': COMPAT_CONFIG })
  const [inBuild, inPage] = await step('on @vue/compat', ' -r @vue/compat:vue')
  t.deepEqual(inBuild, [
    'App.vue:3 COMPILER_FILTERS',
    'App.vue:4 COMPILER_V_BIND_SYNC',
    'App.vue:4 COMPILER_V_ON_NATIVE',
  ])
  t.match(inPage.join(), /GLOBAL_MOUNT/)

  edit(project, 'App.vue', 'word | shout', 'word.toUpperCase()')
  edit(project, 'App.vue', ':count.sync', 'v-model:count')
  edit(project, 'App.vue', '.native', '')
  edit(
    project,
    'Stepper.vue',
    /import Vue[^]*\}\)/,
    `export default { props: ['count'], emits: ['update:count'] }`,
  )
  const start = `require('vue').createApp(require('./App.vue')).mount('#app')`
  project.write({
    'main.js': `require('vue').configureCompat({ MODE: 3 }); ${start}`,
    'vue.config.js': COMPAT_CONFIG.replace('2', '3'),
  })
  t.deepEqual(await step('with the warnings mended', ' -r @vue/compat:vue'), [[], []])

  project.write({ 'main.js': start })
  for (const name of ['vue.config.js', 'node_modules/@vue/compat']) fs.rmSync(project.path(name))
  t.deepEqual(await step('on Vue 3'), [[], []])
})

const BUILDS = {
  'the transform': (project, flags) => project.bundler({}, flags),
  'plugins/modern': (project, flags) => project.modern({}, flags),
  'plugins/optimize': (project) => project.optimize(),
}

test('each way to map `vue`, under each build', async (t) => {
  const byField = { 'package.json': BROWSER_FIELD, 'vue.config.js': COMPAT_CONFIG }
  for (const [name, bundlerOf] of Object.entries(BUILDS))
    await checkApp(
      t,
      await open(t, await bundle(bundlerOf(preparedApp(byField)))),
      `"browser", under ${name}`,
    )

  for (const name of ['plugins/modern', 'plugins/optimize']) {
    const aliased = preparedApp({ 'vue.config.js': `${ALIAS}\n${COMPAT_CONFIG}` })
    await checkApp(t, await open(t, await bundle(BUILDS[name](aliased))), `alias, under ${name}`)

    const exposing = BUILDS[name](preparedApp({ 'vue.config.js': COMPAT_CONFIG }))
    await checkApp(
      t,
      await open(t, await bundle(exposing.require('@vue/compat', { expose: 'vue' }))),
      `-r, under ${name}`,
    )

    const renamed = new Project(
      { ...VUE_2_APP, 'vue.config.js': COMPAT_CONFIG },
      { vue: 'none', packages: [{ vue: '@vue/compat' }] },
    )
    updateSlotsAndSelectors(renamed)
    await checkApp(t, await open(t, await bundle(BUILDS[name](renamed))), `installed as vue, under ${name}`)
  }
})

for (const name of ['the transform', 'plugins/modern']) {
  test(`hot reload on @vue/compat, under ${name}`, async (t) => {
    const project = preparedApp({
      'package.json': BROWSER_FIELD,
      'vue.config.js': COMPAT_CONFIG,
      'node_modules/plugin/index.js': `require('vue').prototype.$greeting = 'hello'`,
      'node_modules/plugin/package.json': '{ "name": "plugin" }',
    })
    if (name === 'plugins/modern') edit(project, 'main.js', /^/, `require('plugin');`)
    const bundler = BUILDS[name](project, WATCH_FLAGS()).plugin(hot, { port: 0, quiet: true })
    const watcher = await watch(t, project, bundler)
    const html = '<!doctype html><div id="app"></div><script src="/bundle.js"></script>'
    const page = await visit(t, await serve(t, { '/': html, '/bundle.js': () => watcher.last.code }))
    await checkApp(t, page, 'it works')
    await page.evaluate('window.isSamePage = true')
    const change = (file, from, to) => watcher.edit({ [file]: project.read(file).replace(from, to) })

    await change('App.vue', '{{ word', `{{ word + '!'`)
    await page.waitForSelector('text=HI!')
    await change('App.vue', 'red', 'green')
    await page.waitForFunction(
      (color) => getComputedStyle(document.querySelector('b')).color === color,
      GREEN,
    )
    await change('Stepper.vue', '<b>', '<b>Go ')
    await page.waitForSelector('text=Go to 3')
    await change('Stepper.vue', `props: ['count']`, `props: ['count'], mounted() { this.$el.id = 'second' }`)
    await page.click('#second')
    await page.waitForSelector('text=Go to 4')
    t.equal(await page.text('output'), '3 2', 'the parent keeps its state')
    await change('App.vue', `'hi'`, `'ho'`)
    await page.waitForSelector('text=HO!')
    t.ok(await page.evaluate('window.isSamePage'), 'with no reload')
  })
}

const EXTENDING_APP = {
  'vue.config.js': COMPAT_CONFIG,
  'package.json': BROWSER_FIELD,
  'main.js': `var Vue = require('vue')
var Card = Vue.extend(require('./Card.vue'))
var Wide = Card.extend({})
new Vue({ el: '#app', render: function (h) { return [h(Card), h(Wide, { id: 'wide' })] } })`,
  'Card.vue': '<template><p>first</p></template><style scoped>p { color: red }</style>',
}

test('an imported component keeps its scoped styles through `Vue.extend`', async (t) => {
  for (const [name, bundlerOf] of Object.entries(BUILDS)) {
    const page = await open(t, await bundle(bundlerOf(withCompat(EXTENDING_APP))))
    t.deepEqual([await page.css('p'), await page.css('#wide')], [RED, RED], name)
  }
})

test('an imported component keeps its hot reload through `Vue.extend`', async (t) => {
  const project = withCompat({ ...EXTENDING_APP, 'Card.vue': '<template><p>first</p></template>' })
  const bundler = project.modern({}, WATCH_FLAGS()).plugin(hot, { port: 0, quiet: true })
  const watcher = await watch(t, project, bundler)
  const html = '<!doctype html><div id="app"></div><script src="/bundle.js"></script>'
  const page = await visit(t, await serve(t, { '/': html, '/bundle.js': () => watcher.last.code }))
  await page.evaluate('window.isSamePage = true')
  await watcher.edit({ 'Card.vue': '<template><p>second</p></template>' })
  await page.waitForSelector('text=second')
  t.ok(await page.evaluate('window.isSamePage'), 'with no reload')
})

test('exporting the result of `Vue.component` gets a warning', async (t) => {
  const scripts = {
    'A.vue': `import Vue from 'vue'\nexport default Vue.component('a-b', {})`,
    'B.vue': `var Vue = require('vue')\nmodule.exports = Vue.component('a-b', {})`,
    'C.vue': `var Vue = require('vue')\nmodule.exports = Vue.component('a-b')`,
  }
  const project = withCompat({ 'vue.config.js': COMPAT_CONFIG })
  for (const [name, script] of Object.entries(scripts)) {
    project.write({ [name]: `<script>${script}</script>` })
    await project.compile(name)
  }
  const places = project.warnings.map((text) => /(\w\.vue:\d+):.*returns Vue itself/.exec(text)?.[1])
  t.deepEqual(places, ['A.vue:2', 'B.vue:2'])
})

test('without `compatConfig`, one warning gives the line to add', async (t) => {
  const files = {
    'main.js': `require('./A.vue'); require('./B.vue')`,
    'A.vue': '<template><a /></template>',
    'B.vue': '<template><b /></template>',
  }
  const warningsOf = async (project) => {
    await bundle(project.bundler().external('vue'))
    return project.warnings.map((text) => text.includes(COMPAT_CONFIG))
  }
  const mappings = {
    'an alias': { 'vue.config.js': ALIAS },
    'the "browser" field': { 'package.json': BROWSER_FIELD },
    'a script': { 'package.json': JSON.stringify({ scripts: { build: 'browserify -r @vue/compat:vue' } }) },
  }
  for (const [title, mapping] of Object.entries(mappings))
    t.deepEqual(await warningsOf(withCompat({ ...files, ...mapping })), [true], title)
  const renamed = new Project(files, { vue: 'none', packages: [{ vue: '@vue/compat' }] })
  t.deepEqual(await warningsOf(renamed), [true], 'an install under the name vue')
  const unused = { 'package.json': JSON.stringify({ dependencies: { '@vue/compat': '3' } }) }
  t.deepEqual(await warningsOf(withCompat({ ...files, ...unused })), [], 'none if it is only installed')
})

test('each deprecation warning of the compiler comes once, with its file and line', async (t) => {
  const LINES = {
    COMPILER_IS_ON_ELEMENT: '<tr is="row"></tr>',
    COMPILER_V_BIND_SYNC: '<x-a :b.sync="c"></x-a>',
    COMPILER_V_BIND_OBJECT_ORDER: '<p id="a" v-bind="b"></p>',
    COMPILER_V_ON_NATIVE: '<x-a @click.native="b"></x-a>',
    COMPILER_V_IF_V_FOR_PRECEDENCE: '<p v-for="a in b" v-if="c"></p>',
    COMPILER_NATIVE_TEMPLATE: '<template><p></p></template>',
    COMPILER_INLINE_TEMPLATE: '<x-a inline-template><p></p></x-a>',
    COMPILER_FILTERS: '<p :title="a | b"></p>',
  }
  const markup = `<div>\n${Object.values(LINES).join('\n')}\n</div>`
  const project = new Project(
    {
      'vue.config.js': COMPAT_CONFIG,
      'Plain.vue': `<template>${markup}</template>`,
      'Setup.vue': `<template>${markup}</template><script setup lang="ts">const n: number = 1</script>`,
      'Linked.vue': '<template src="./linked.html"></template>',
      'linked.html': markup,
      'Pug.vue': `<template lang="pug">\ndiv\n  x-a(:b.sync="c")\n  p {{ a | b }}\n</template>`,
    },
    { packages: ['pug'] },
  )
  const placesIn = async (name) => {
    const { stderr } = await project.cli(`${name} -t vueify-next -x vue`)
    t.doesNotMatch(stderr, /\[Vue warn\]/, `${name}: Vue prints nothing itself`)
    return placesOf(stderr.split('vueify-next: warning: ').slice(1)).sort()
  }
  for (const [name, file = name] of [['Plain.vue'], ['Setup.vue'], ['Linked.vue', 'linked.html']])
    t.deepEqual(
      await placesIn(name),
      Object.keys(LINES).map((key, index) => `${file}:${index + 2} ${key}`),
      name,
    )
  t.deepEqual(await placesIn('Pug.vue'), ['Pug.vue:3 COMPILER_V_BIND_SYNC', 'Pug.vue:4 COMPILER_FILTERS'])
})
