// What an edit does in the page. These run under browserify-hmr and under plugins/hot.
require('../support/parse-once')
const hmr = require('browserify-hmr')
const test = require('tape')
const hot = require('../../plugins/hot')
const { BLUE, GREEN, RED, differences, serve, visit } = require('../support/browser')
const { Project, plugin, until } = require('../support/project')
const { WATCH_FLAGS, watch } = require('../support/watch')

const isOurs = plugin.hot === 'ours'

const NOT_IN_PLACE = 'cannot be updated in place'

/** A page under watchify. `edit` ends when the page has the update. */
async function session(t, project, kind) {
  const bundler = project[kind]({}, { ...WATCH_FLAGS(), debug: true })
  if (isOurs) bundler.plugin(hot)
  else bundler.plugin(hmr, { mode: 'ajax', url: '/bundle.js' })
  const watcher = await watch(t, project, bundler)
  let code = watcher.last.code
  const url = await serve(t, {
    '/': '<!doctype html><div id="app"></div><script src="/bundle.js"></script>',
    '/bundle.js': () => code,
  })
  const page = await visit(t, 'about:blank')
  let heard = {}
  page.on('websocket', (socket) => socket.on('framereceived', ({ payload }) => (heard = JSON.parse(payload))))
  await page.goto(url)

  async function edit(name, from, to) {
    const source = project.read(name)
    if (!source.includes(from)) throw new Error(`${name} has no ${from}`)
    const outcome = await watcher.edit({ [name]: source.replace(from, to) })
    code = outcome.code ?? code
    const hasUpdate = () => !heard.error && heard.version && code.includes(heard.version)
    if (isOurs) await until(() => (outcome.error ? heard.error : hasUpdate()))
    else
      await page.evaluate(
        () =>
          new Promise((done, fail) =>
            window.hot.check({ ignoreUnaccepted: true }, (error) => (error ? fail(error) : setTimeout(done))),
          ),
      )
    return outcome
  }

  let fresh
  /** Compares with a fresh load that has been clicked as often as the page's counter says. */
  async function equalsFresh(name, clicks) {
    await page.flushTimers()
    if (fresh) await fresh.reload()
    else fresh = await visit(t, url)
    for (let n = 0; n < clicks; n++) await fresh.locator('#count').dispatchEvent('click')
    const styles = (target) => target.locator('style').allTextContents()
    t.deepEqual(
      [differences(await page.snapshot(), await fresh.snapshot()), await styles(page), page.problems],
      [[], await styles(fresh), []],
      name,
    )
  }

  const click = (selector = '#count') => page.locator(selector).dispatchEvent('click')

  /** An edit that cannot be applied in place: we reload the page, and browserify-hmr leaves that to the user. */
  async function needsReload(change, reasons) {
    const reloaded = isOurs && page.waitForEvent('load')
    await edit(...change)
    await reloaded
    const warnings = reasons.map((reason) => `[vueify-next] ${change[0]} ${reason}. Refresh the page.`)
    t.deepEqual(page.problems, isOurs ? [] : warnings)
  }
  return { page, edit, equalsFresh, click, needsReload }
}

function projectOf(vue, files) {
  const project = new Project(files, { vue })
  project.write({ 'main.js': `window.hot = module.hot\n${project.read('main.js')}` })
  return project
}

for (const [vue, kind] of [
  [3, 'bundler'],
  [3, 'modern'],
  [2.7, 'modern'],
  [2.5, 'bundler'],
  [2.1, 'bundler'],
]) {
  test(`Vue ${vue}, ${kind}: after each edit the page equals a fresh load`, async (t) => {
    const project = projectOf(vue, {
      'App.vue': `<template><div><Counter/><i id="sibling" @click="n++">{{ n }}</i></div></template>
        <script>import Counter from './Counter.vue'; export default { components: { Counter }, data: () => ({ n: 0 }) }</script><style>p { margin: 1px }</style>`,
      'Counter.vue':
        `<template>\n<div title="old"><p id="count" :class="$style.old" @click="n += step">{{ label }} {{ n }}</p><Frame><template slot-scope="_">slot</template></Frame><u><b>static</b></u></div></template>
        <script>import label from './label'; import Frame from './Frame.vue'
        export default { components: { Frame }, data: () => ({ n: 0, step: 1, label, ink: 'blue' }) }</script>
        <style>p { color: red; margin: 2px }</style><style module>.old { top: 0 }</style><!-- end -->`.replace(
          'slot-scope="_"',
          { 2.1: 'scope="_"', 2.5: '$&' }[vue] ?? '#default',
        ),
      'Frame.vue': '<template><s><slot/></s></template><!-- end -->',
      'Extra.vue': '<template><em>extra</em></template><style>p, em { margin: 3px }</style>',
      'label.js': `module.exports = 'one'`,
    })
    const { page, edit, equalsFresh, click } = await session(t, project, kind)
    for (let n = 0; n < 3; n++) await click()
    const node = await page.$('#count')

    await edit('Counter.vue', '<template>\n<div title="old">', '<template>\n\n<div title="new">\n')
    await edit('Counter.vue', '>slot<', '>new slot<')
    await edit('Counter.vue', '>static<', '>new static<')
    await equalsFresh('template edits keep state', 3)
    await edit('Counter.vue', 'color: red', 'color: green')
    t.deepEqual(
      [await page.css('#count'), await node.evaluate((element) => element.isConnected)],
      [GREEN, true],
    )
    await edit('Frame.vue', '<!-- end -->', '<style>p { margin: 9px }</style>')
    await equalsFresh('a first style block takes its place in the cascade', 3)
    await edit('Frame.vue', '<style>p { margin: 9px }</style>', '')
    await edit('Counter.vue', '.old {', '.new {')
    await edit('Counter.vue', '$style.old', '$style.new')
    await equalsFresh('removing a block, and renaming a class of a module', 3)

    // Vue 2.1 lets a wrong end tag pass.
    const mistake = vue === 2.1 ? '{{ a b }}</u>' : '</uu>'
    t.ok((await edit('Counter.vue', '</u>', mistake)).error)
    await edit('Counter.vue', mistake, '!</u>')
    await equalsFresh('an edit after a failed build', 3)

    await click('#sibling')
    await edit('Counter.vue', 'step: 1', 'step: 2')
    t.deepEqual(
      [await page.text('#count'), await page.text('#sibling')],
      ['one 0', '1'],
      'a script edit reloads that component only',
    )
    await edit('App.vue', 'n: 0', 'n:  0, m: 0')
    await click()
    await equalsFresh('and its parent reloads with the new child', 1)

    await edit('label.js', 'one', 'two')
    await equalsFresh('a module that the script imports', 0)
    await edit('Counter.vue', '<style>p', '<style scoped>p')
    await equalsFresh('toggling scoped', 0)
    await edit(
      'Counter.vue',
      'export default { components: { Frame',
      `import Extra from './Extra.vue'; export default { components: { Extra, Frame`,
    )
    await edit('Counter.vue', '<u>', '<Extra/><u>')
    await equalsFresh('a new child, whose styles go where a fresh load puts them', 0)
    if (vue < 2.7) return
    await edit('Counter.vue', 'color: green', 'color: v-bind(ink)')
    t.equal(await page.css('#count'), BLUE, 'adding v-bind()')
  })
}

for (const vue of [3, 2.7]) {
  test(`Vue ${vue}: first using an imported component in a TypeScript template`, async (t) => {
    const project = projectOf(vue, {
      'App.vue': `<script setup lang="ts">import Tag from './Tag.vue'; import { ref } from 'vue'; const n = ref(0)</script>
        <template><p id="count" @click="n++">{{ n }}</p></template>`,
      'Tag.vue': '<template><b>tag</b></template>',
    })
    const { edit, equalsFresh, click } = await session(t, project, 'bundler')
    await click()
    await edit('App.vue', '{{ n }}', 'n = {{ n }}')
    await equalsFresh('script setup keeps its state', 1)
    await edit('App.vue', '</p>', '<Tag/></p>')
    await equalsFresh('the import is there', 0)
    await edit('App.vue', '<Tag/>', '')
    await equalsFresh('and gone again', 0)
  })
}

test('Vue 2: functional, extended, globally registered and root components', async (t) => {
  const project = new Project(
    {
      'main.js': `window.hot = module.hot; var Vue = require('vue'); Vue.component('Global', require('./Global.vue')); new Vue(require('./App.vue')).$mount('#app')`,
      'App.vue': `<template><div>root <Badge/><Extended/><Global/></div></template>
        <script>module.exports = { a: 1, components: { Badge: require('./Badge.vue'), Extended: require('./Extended.vue') } }</script>`,
      'Badge.vue': '<template functional><b>one</b></template>',
      'Extended.vue': `<template><i>{{ a }} one</i></template><script>module.exports = require('vue').extend({ data: () => ({ a: 1 }) })</script>`,
      'Global.vue':
        '<template><u>{{ a }}</u></template><script>module.exports = { data: () => ({ a: 1 }) }</script>',
    },
    { vue: 2.6 },
  )
  const { page, edit, equalsFresh, needsReload } = await session(t, project, 'bundler')
  for (const [from, to] of [
    ['1', '2'],
    ['2', '3'],
  ]) {
    await edit('Extended.vue', `a: ${from}`, `a: ${to}`)
    await edit('Global.vue', `a: ${from}`, `a: ${to}`)
  }
  for (const name of ['Badge.vue', 'Extended.vue']) await edit(name, 'one', 'two')
  await edit('App.vue', 'root', 'new root')
  t.equal(await page.text('div'), 'new root two3 two3')
  await equalsFresh('all were updated', 0)
  await needsReload(['App.vue', 'a: 1', 'a: 2'], [NOT_IN_PLACE])
})

test('Vue 3: what cannot be updated says so; stylesheets swap in place', async (t) => {
  const project = projectOf(3, {
    'App.vue': `<script setup>import './base.css'; import Plain, { MAX } from './Plain.vue'</script><template><p>{{ MAX }}<Plain/></p></template>`,
    'Plain.vue': `<script>export const MAX = 1; export default () => 'one'</script>`,
    'base.css': 'p { color: red }',
  })
  const { page, edit, equalsFresh, needsReload } = await session(t, project, 'modern')
  await edit('base.css', 'red', 'blue')
  t.equal(await page.css('p'), BLUE)
  await equalsFresh('an imported stylesheet', 0)
  await needsReload(
    ['Plain.vue', 'one', 'two'],
    ['has named exports, of which importers keep the old values', NOT_IN_PLACE],
  )
})

test('a production Vue under a development build does not throw', async (t) => {
  const project = projectOf(3, {
    'App.vue': '<template><p>one</p></template><style>p { color: red }</style>',
    'package.json': '{ "browser": { "vue": "vue/dist/vue.runtime.esm-browser.prod.js" } }',
  })
  const { page, needsReload } = await session(t, project, 'modern')
  t.deepEqual([await page.css('p'), page.problems], [RED, []])
  await needsReload(['App.vue', 'one', 'two'], [NOT_IN_PLACE])
})
