// What projects that come from vueify 9 rely on: Vue from a CDN, stubs, compact output and accurate messages.
const test = require('tape')
const { BLACK, BLUE, RED, open } = require('../support/browser')
const { Project, bundle, failure, installed } = require('../support/project')

const fromCdn = (files, compiler) =>
  new Project(files, { vue: 'none', packages: compiler ? [{ 'vue-template-compiler': compiler }] : [] })
const PLAIN = { 'App.vue': '<template><p/></template>' }

for (const production of [false, true]) {
  test(`Vue 2.1 (production: ${production}): templates, scoped styles, modules and events`, async (t) => {
    const project = new Project(
      {
        'App.vue': `<template><div><p @click="n++" :class="$style.a">{{ n | twice }}</p><kid><template scope="{ x }"><b>{{ x }}</b></template></kid></div></template>
          <script>import Kid from './Kid.vue'; export default { components: { Kid }, filters: { twice: (n) => n * 2 }, data: () => ({ n: 1 }) }</script>
          <style scoped>b { color: red }</style><style module>.a { color: blue }</style>`,
        'Kid.vue': '<template><i><slot x="given"></slot><b id="own">own</b></i></template>',
      },
      { vue: 2.1 },
    )
    const page = await open(t, await project.bundle({ production }))
    await page.click('p')
    t.deepEqual([await page.text('p'), await page.text('b'), page.problems], ['4', 'given', []])
    t.deepEqual([await page.css('b'), await page.css('#own'), await page.css('p')], [RED, BLACK, BLUE])
  })
}

test('an exact version of Vue picks its compiler, and the page renders', async (t) => {
  const project = fromCdn(
    {
      'main.js': `new Vue(require('./App.vue')).$mount('#app')`,
      'App.vue': '<template><p><slot>fallback</slot></p></template>',
      'vue.config.js': `exports.vue = '2.5.17'`,
    },
    'vue-template-compiler-2.5',
  )
  // This Vue is installed for another purpose. The page loads a different version.
  project.link('node_modules/vue', installed('vue-2.7'))
  const head = '<script src="/vue.runtime.min.js"></script>'
  const page = await open(t, await project.bundle(), { head, folder: installed('vue-2.5/dist') })
  t.deepEqual([await page.text('p'), project.warnings], ['fallback', []])
  t.equal((await project.cli('main.js -t [ vueify-next --config false --vue 2.5.17 ]')).code, 0)
})

test('an exact version refuses another compiler, with the command', async (t) => {
  const reason = async (compiler, vue) =>
    (await failure(fromCdn(PLAIN, compiler).compile('App.vue', { vue }))).reason
  t.match(await reason('vue-template-compiler-2.6', '2.5.22'), /2\.6\.14[^]*vue-template-compiler@2\.5\.22$/)
  t.match(await reason(undefined, '2.5.22'), /--save-exact vue-template-compiler@2\.5\.22$/)
  t.match(await reason(undefined, '3.2.47'), /--save-exact @vue\/compiler-sfc@3\.2\.47$/)
  t.match(await reason(undefined, '2.5'), /must be 1, 2 or 3, not '2.5'.*exact version/)
  t.match(await reason(undefined, '2.0.8'), /Vue 2\.0\.8 is not supported/)
  t.match(
    (await fromCdn(PLAIN).compile('App.vue', { vue: require('vue').version })).code,
    /createElementBlock/,
  )
})

test('without an exact version, the messages ask for the page’s', async (t) => {
  for (const vue of [undefined, 2])
    t.match(
      (await failure(fromCdn(PLAIN).compile('App.vue', { vue }))).reason,
      /exact version.*vue\.config\.js/,
    )
  const project = fromCdn({ ...PLAIN, 'B.vue': PLAIN['App.vue'] }, 'vue-template-compiler-2.6')
  await project.bundle({ vue: 2 }, { entries: ['App.vue', 'B.vue'] })
  t.equal(project.warnings.length, 1)
  t.match(project.warnings[0], /compiled for Vue 2\.6\.14.*page must load that version/)
})

for (const vue of [3, 2.6]) {
  test(`Vue ${vue}: proxyquireify replaces a child component`, async (t) => {
    const project = new Project(
      {
        'main.js': `var proxyquire = require('proxyquireify')(require)
          var App = proxyquire('./App.vue', { './Kid.vue': { name: 'stub' }, './Named.vue': { name: 'stub', MAX: 2 } })
          window.seen = [App.components.Kid.name, App.components.Named.name, App.max, require('./Kid.vue').default.name]`,
        'App.vue': `<script>import Kid from './Kid.vue'; import Named, { MAX } from './Named.vue'
          export default { components: { Kid, Named }, max: MAX }</script>`,
        'Kid.vue': `<script>export default { name: 'real' }</script>`,
        'Named.vue': `<script>export const MAX = 1; export default { name: 'real' }</script>`,
      },
      { vue, packages: ['proxyquireify'] },
    )
    const { stdout } = await project.cli('main.js -t vueify-next -p proxyquireify/plugin')
    t.deepEqual(await (await open(t, stdout)).evaluate('seen'), ['stub', 'stub', 2, 'real'])
  })
}

test('production render code is as compact as vueify 9’s', async (t) => {
  const row = (n) =>
    `<tr :class="{ odd: a${n} }"><td @click="go(${n})">{{ b.c }}</td><td v-if="d">x</td></tr>`
  const table = (rows) =>
    `<template><table>${Array.from({ length: rows }, (_, n) => row(n)).join('\n')}</table></template>`
  const files = { 'Small.vue': table(1), 'Large.vue': table(41) }
  const original = new Project(files, { vue: 'none', packages: [{ vue: 'vue-2.6' }] })
  original.copy('vueify')
  original.copy('vue-template-compiler', 'vue-template-compiler-2.6')
  const growth = async (project, tool) => {
    const env = { NODE_ENV: 'production', NODE_PATH: installed('') }
    const size = async (file) => (await project.cli(`${file} -t ${tool}`, env)).stdout.length
    return (await size('Large.vue')) - (await size('Small.vue'))
  }
  const yardstick = await growth(original, 'vueify')
  for (const vue of [2.6, 2.7]) {
    const ratio = (await growth(new Project(files, { vue }), 'vueify-next')) / yardstick
    t.ok(ratio > 0.5 && ratio < 1.1, `Vue ${vue}: ${ratio.toFixed(2)} times`)
  }
})

test('a compiler that gives no positions: a message has the real line, or none', async (t) => {
  const said = async (markup) => {
    const source = `<template>\n<div>\n<p v-for="a in list"></p>\n<item v-for="a in list" :key="a"></item>\n${markup}\n</div>\n</template>`
    const project = new Project({ 'App.vue': source }, { vue: 2.5 })
    const message = await project.compile().then(({ warnings }) => warnings[0], String)
    return /App\.vue(?::(\d+))?/.exec(message)[1]
  }
  t.equal(await said('<item v-for="a in list"></item>'), '5')
  t.equal(await said('<item v-for="(a, i) of other"></item>'), '5')
  t.equal(await said('<b v-else></b>'), '5')
  t.equal(await said('<input v-model="b c">'), '5')
  t.equal(
    await said('<i v-for="b in list" :key="b"><u v-once></u></i><i v-for="b in list"><u v-once></u></i>'),
    undefined,
  )
})

for (const vue of [2.5, 2.7]) {
  test(`Vue ${vue}: <template comments> keeps comments`, async (t) => {
    const html = async (attribute) => {
      const project = new Project(
        { 'App.vue': `<template${attribute}><p>a<!-- b --></p></template>` },
        { vue },
      )
      return (await open(t, await bundle(project.bundler()))).innerHTML('p')
    }
    t.deepEqual([await html(' comments'), await html('')], ['a<!-- b -->', 'a'])
  })
}
