// The same components, built by the original vueify and by this package, must give the same page.
const test = require('tape')
const { differences, open } = require('../support/browser')
const { Project, installed } = require('../support/project')

const FILES = {
  '.babelrc': '{ "presets": ["es2015"] }',
  // node-sass does not build on this Node, so the original runs on Dart Sass too.
  'node_modules/node-sass/index.js': `module.exports = require('sass')`,
  'App.vue': `<template>
  <div class="app">
    <h1>{{ title | shout }}</h1>   <span>a</span>
    <span>b</span>
    <pre>
      indented
        more
    </pre>
    <textarea>
      text
    </textarea>
    <card v-for="n in 2" :key="n" :n="n" @pick="picked = $event">
      <template slot-scope="{ double }"><b class="slot">{{ double }}</b></template>
    </card>
    <p v-if="picked" id="picked">{{ picked }} {{ lines }}</p>
    <input v-model="title"><img src="/pixel.png" alt="">
    <fancy/><extended/>
  </div>
</template>

<script>
  import Card from './parts/Card.vue'
  export default {
    components: { Card, Fancy: require('./parts/Fancy.vue'), Extended: require('./parts/Extended.vue') },
    filters: { shout: (text) => \`\${text}!\` },
    data: () => ({ title: 'Hello', picked: 0, lines: 'x' }),
  }
</script>

<style>.card { color: red; margin: 1px }</style>
<style scoped>
h1, .slot:first-child::after { content: "*"; color: green }
.app > span + span, .app * { letter-spacing: 1px }
@media (min-width: 1px) { input { width: 50px } }
@keyframes spin { to { opacity: 1 } }
pre { animation: spin 0s }
</style>
<docs>Ignored.</docs>`,
  'parts/Card.vue': `<template><button class="card" @click="$emit('pick', n)"> <slot :double="n * 2"></slot> </button></template>
<script>module.exports = { props: ['n'] }</script>
<style lang="sass">@import "styles/theme"; .card { color: $ink; b { padding: $gap / 2 } }</style>`,
  'styles/_theme.scss': '$ink: darken(blue, 10%); $gap: 10px;',
  'parts/Fancy.vue': `<template lang="pug">\nul\n  li(v-for="item in items") {{ item }}\n</template>
<script lang="coffee">\nmodule.exports =\n  data: -> items: ['a', 'b']\n</script>
<style lang="stylus" scoped>\nli\n  margin-left 7px\n</style>`,
  'parts/Extended.vue': `<template src="./extended.html"></template><style lang="less" src="./extended.less"></style>
<script>module.exports = require('vue').extend({ computed: { text: function () { return 'ext' } } })</script>`,
  'parts/extended.html': '<em>{{ text }}</em>',
  'parts/extended.less': '@size: 20px; em { font-size: @size }',
}

for (const [vue, mode] of [
  [2.5, 'development'],
  [2.6, 'production'],
]) {
  test(`Vue ${vue} in ${mode}: the same DOM and computed styles as vueify 9.4.1`, async (t) => {
    const packages = [
      'babel-core',
      'babel-preset-es2015',
      'sass',
      'less',
      'stylus',
      'pug',
      'coffeescript',
      { 'coffee-script': 'coffeescript' },
      { vue: `vue-${vue}` },
    ]
    const project = new Project(FILES, { vue: 'none', packages })
    project.copy('vueify')
    project.copy('vue-template-compiler', `vue-template-compiler-${vue}`)
    // Vue 2.5's compiler would keep the original's process alive.
    project.write({ 'no-channel.js': 'delete globalThis.MessageChannel' })
    const env = { NODE_ENV: mode, NODE_PATH: installed('') }

    const pages = []
    for (const [tool, extra] of [
      ['vueify', { NODE_OPTIONS: '-r ./no-channel.js' }],
      ['vueify-next', {}],
    ]) {
      const { code, stdout, stderr } = await project.cli(`-t ${tool} main.js`, { ...env, ...extra })
      t.equal(code, 0, `${tool} builds ${code ? stderr : ''}`)
      const page = await open(t, stdout)
      await page.locator('.card').last().dispatchEvent('click')
      await page.waitForSelector('#picked')
      pages.push(await page.snapshot())
    }
    t.deepEqual(differences(...pages), [])
  })
}

test('a page of keen-ui components, built from their source', async (t) => {
  const names = ['UiButton', 'UiCheckbox', 'UiSelect', 'UiTabs', 'UiTab', 'UiTextbox']
  const project = new Project(
    {
      'App.vue': `<template><div>
        <ui-button color="primary" @click="count++">Clicked {{ count }}</ui-button>
        <ui-checkbox v-model="checked">Checked: {{ checked }}</ui-checkbox>
        <ui-textbox v-model="name" label="Name"/><p id="name">{{ name }}</p>
        <ui-tabs><ui-tab title="One">first</ui-tab><ui-tab title="Two"><p id="second">second</p></ui-tab></ui-tabs>
        <ui-select v-model="pick" :options="['a', 'b']"/>
      </div></template>
      <script>
      ${names.map((name) => `import ${name} from 'keen-ui/src/${name}.vue'`).join('\n')}
      export default { components: { ${names} }, data: () => ({ count: 0, checked: false, name: '', pick: 'a' }) }
      </script>`,
    },
    { vue: 2.6, packages: ['sass'] },
  )
  project.copy('keen-ui')
  // Its plain scripts are ES modules, which the plugin converts.
  const { code, stdout, stderr } = await project.cli('-p vueify-next/plugins/modern main.js', {
    NODE_PATH: installed(''),
  })
  t.equal(code, 0, code ? stderr : 'it builds')
  const page = await open(t, stdout)
  await page.click('.ui-button')
  await page.click('.ui-checkbox')
  await page.fill('.ui-textbox__input', 'Ada')
  await page.click('.ui-tab-header-item:last-child')
  t.deepEqual(
    await Promise.all(
      ['.ui-button', '.ui-checkbox', '#name', '#second'].map((selector) => page.text(selector)),
    ),
    ['CLICKED 1', 'Checked: true', 'Ada', 'second'],
  )
  t.equal(await page.css('.ui-button', 'color'), 'rgb(255, 255, 255)')
  t.deepEqual(page.problems, [])
})
