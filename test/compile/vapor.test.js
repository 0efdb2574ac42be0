const hmr = require('browserify-hmr')
const test = require('tape')
const { BLACK, BLUE, GREEN, RED, open } = require('../support/browser')
const { PIXEL, Project, bundle, failure } = require('../support/project')
const { WATCH_FLAGS, watch } = require('../support/watch')

const BUILDERS = ['modern', 'optimize']

const APP = {
  'main.js': `import { createApp, createVaporApp, vaporInteropPlugin } from 'vue'
    import { createVaporApp as direct } from '@vue/runtime-vapor'
    import App from './App.vue'
    import Ordinary from './Ordinary.vue'
    import Outer from './Outer.vue'
    const spot = () => document.body.appendChild(document.createElement('div'))
    window.isOneVue = direct === createVaporApp
    createVaporApp(App).mount('#app')
    createApp(Ordinary).use(vaporInteropPlugin).mount(spot())
    createVaporApp(Outer).use(vaporInteropPlugin).mount(spot())`,
  'App.vue': `<script setup vapor lang="ts">
    import { ref } from 'vue'
    import Bare from './Bare.vue'
    import Counter from './Counter.vue'
    import Deep from './Deep.vue'
    const n = ref<number>(1)
    const _ink = ref('red')
    function add(step: number) { n.value += step; _ink.value = 'blue' }
    </script>
    <template>
      <Counter id="count" :n="n as number" @add="add"><template #default="{ twice }">{{ twice }}</template></Counter>
      <p id="bound">{{ _ink }}</p><u id="scoped" :class="$style.wide">u</u>
      <Bare title="passed"><em>slot</em></Bare><Deep/>
      <img v-for="i in 2" src="./pixel.png">
    </template>
    <style scoped>p { color: v-bind(_ink) } u { color: green }</style>
    <style module>.wide { width: 7px }</style>`,
  'types.ts': 'export interface Props { n: number; step?: number }',
  'Counter.vue': `<script vapor lang="ts">
    import { useCssModule } from 'vue'
    import type { Props } from './types'
    const { n, step = 2 } = defineProps<Props>()
    defineEmits<{ add: [number] }>()
    const own = useCssModule('own')
    </script>
    <template><button :class="own.a" @click="$emit('add', step)">{{ n }} <slot :twice="n * 2"/></button></template>
    <style module="own">.a { color: green }</style><style module="not-a-name">.b { top: 0 }</style>`,
  'Bare.vue': `<template vapor><div id="bare" :class="look.a"><u>{{ $attrs.title }}</u> <slot/><img src="./pixel.png"></div></template>
    <style scoped>:slotted(em) { color: v-bind("'blue'") }</style><style module="look">.a { width: 9px }</style>`,
  'Deep.vue': `<script>export const START = 'deep'</script>
    <script setup>import { ref } from 'vue'; const text = ref(START)</script>
    <template vapor>${'<div>'.repeat(40)}<b id="deep">{{ text + '!' }}</b>${'</div>'.repeat(40)}</template>`,
  'Ordinary.vue': `<script setup>import { ref } from 'vue'; import Counter from './Counter.vue'; const n = ref(5)</script>
    <template><Counter id="in-ordinary" :n="n" @add="n += $event" v-slot="{ twice }"><s>{{ twice }}</s></Counter></template>
    <style scoped>s { color: v-bind("n > 5 ? 'blue' : 'red'") }</style>`,
  'Outer.vue': `<script setup vapor>import Options from './Options.vue'</script>
    <template><Options label="a">b</Options></template>`,
  'Options.vue': `<script>export default { props: ['label'], data: () => ({ ink: 'red' }) }</script>
    <template><i id="in-vapor" :class="$style.a">{{ label }}<slot/></i></template>
    <style module>.a { color: v-bind(ink) }</style>`,
  'pixel.png': PIXEL,
}

for (const builder of BUILDERS) {
  for (const production of [false, true]) {
    test(`Vapor under ${builder}, in ${production ? 'production' : 'development'}`, async (t) => {
      const packages = [{ '@vue/runtime-vapor': 'vue-3.6/node_modules/@vue/runtime-vapor' }]
      const project = new Project(APP, { vue: 3.6, packages })
      const page = await open(t, await bundle(project[builder]({ production })))
      t.deepEqual([page.problems, project.warnings], [[], []], 'starts quietly')
      if (page.problems.length > 0) return
      const state = async () => [
        await page.text('#count'),
        await page.css('#bound'),
        await page.text('#in-ordinary'),
        await page.css('s'),
      ]
      t.deepEqual(await state(), ['1 2', RED, '5 10', RED], 'props, slots and v-bind()')
      await page.click('#count')
      await page.click('#in-ordinary')
      t.deepEqual(await state(), ['3 6', BLUE, '7 14', BLUE], 'follow events, in either kind of parent')
      t.deepEqual(
        [await page.css('#scoped'), await page.css('#bare u'), await page.css('em')],
        [GREEN, BLACK, BLUE],
        'scoped styles',
      )
      t.deepEqual(
        [await page.css('#scoped', 'width'), await page.css('#bare', 'width'), await page.css('#count')],
        ['7px', '9px', GREEN],
        'CSS modules',
      )
      const widths = await page.$$eval('img', (images) => images.map((image) => image.naturalWidth))
      t.deepEqual(widths, [1, 1, 1], 'assets')
      t.equal(await page.text('#bare'), 'passed slot', 'a template alone')
      t.equal(await page.text('#deep'), 'deep!', 'a deep template, and two scripts')
      t.deepEqual([await page.text('#in-vapor'), await page.css('#in-vapor')], ['ab', RED], 'ordinary child')
      t.deepEqual([await page.evaluate('isOneVue'), page.problems], [true, []], 'one Vue, and no warning')
    })
  }
}

test('Vapor under browserify-hmr', async (t) => {
  const project = new Project(
    {
      'main.js': `window.hot = module.hot; require('vue').createVaporApp(require('./App.vue')).mount('#app')`,
      'App.vue': `<script vapor>import Child from './Child.vue'; const end = '.'</script>
        <template><Child/>{{ end }}</template>`,
      'Child.vue': `<script setup vapor>import { ref } from 'vue'; const n = ref(0)</script>
        <template><b :class="$style.a" @click="n++">old {{ n }}</b></template><style module>.a { color: red }</style>`,
    },
    { vue: 3.6 },
  )
  const bundler = project.modern({}, WATCH_FLAGS()).plugin(hmr, { mode: 'ajax', url: '/bundle.js' })
  const watcher = await watch(t, project, bundler)
  const page = await open(t, () => watcher.last.code)
  t.deepEqual(page.problems, [], 'starts quietly')
  if (page.problems.length > 0) return
  async function edit(name, from, to) {
    await watcher.edit({ [name]: project.read(name).replaceAll(from, to) })
    await page.evaluate(
      () =>
        new Promise((done, fail) =>
          window.hot.check({ ignoreUnaccepted: true }, (error) => (error ? fail(error) : setTimeout(done))),
        ),
    )
    return page.text()
  }

  await page.click('b')
  t.equal(await edit('Child.vue', 'old', 'new'), 'new 1.', 'a template edit keeps the state')
  t.equal(await edit('Child.vue', 'ref(0)', 'ref(5)'), 'new 5.', 'a script edit remounts')
  await edit('Child.vue', /\.a\b(?: \{ color: red)?/g, (old) => (old === '.a' ? '.b' : '.b { color: blue'))
  t.equal(await page.css('b'), BLUE, 'a renamed class')
  t.equal(await edit('App.vue', `'.'`, `'!'`), 'new 5!', 'the root')
  t.deepEqual(page.problems, [])
  t.equal(await edit('Child.vue', ' vapor', ''), 'new 5!', 'leaving Vapor changes nothing')
  t.equal(await edit('Child.vue', 'new', 'newer'), 'new 5!', 'nor does the next edit')
  t.deepEqual(
    page.problems,
    Array(2).fill('[vueify-next] Child.vue cannot be updated in place. Refresh the page.'),
  )
})

const errorOf = async (source, vue, build = (project) => project.compile()) =>
  (await failure(build(new Project({ 'App.vue': source }, { vue })))).message

test('vapor needs Vue 3.6', async (t) => {
  for (const vue of [3, 2.7, 2.6, 2.1]) {
    for (const source of [
      '\n<template vapor><p/></template>',
      '<template><p/></template>\n<script vapor>const a = 1</script>',
      '<template><p/></template>\n<script setup vapor>const a = 1</script>',
    ]) {
      t.match(await errorOf(source, vue), /App\.vue:2:1\b.*needs Vue 3\.6 or newer/, `on Vue ${vue}`)
    }
  }
})

test('Vapor that cannot work fails the build', async (t) => {
  const modern = (project) => bundle(project.modern({}, { entries: ['App.vue'] }).external('vue'))
  t.match(
    await errorOf('\n<template vapor><p/></template>', 3.6, (project) => project.bundle()),
    /App\.vue:2:1\b.*Node build.*plugins\/modern/,
    'the transform alone',
  )
  t.match(
    await errorOf('<script>export default {}</script>\n<template vapor><p/></template>', 3.6, modern),
    /App\.vue:2:1\b.*needs <script setup>/,
    'the Options API',
  )
  t.match(await errorOf('<template vapor>\n<p v-else/></template>', 3.6, modern), /App\.vue:2:\d+.*v-else/)
})

test('the transform alone compiles Vapor for a server, or for a Vue that the page brings', async (t) => {
  const project = new Project(
    { 'App.vue': '<script vapor>const a = 1</script><template><p>{{ a }}</p></template>' },
    { vue: 3.6 },
  )
  for (const production of [false, true]) {
    const App = project.run((await project.compile('App.vue', { target: 'server', production })).code)
    const app = project.require('vue').createSSRApp(App)
    t.equal(await project.require('vue/server-renderer').renderToString(app), '<p>1</p>')
  }
  const { code } = await project.compile('App.vue', { vue: project.require('vue/package.json').version })
  t.match(code, /__vapor: true/)
})
