const test = require('tape')
const uglify = require('uglify-js')
const vueify = require('../..')
const { BLACK, BLUE, GREEN, RED, open } = require('../support/browser')
const { Project, bundle, failure, squeeze, until } = require('../support/project')

const FEATURES = {
  'App.vue': `<template>
  <div>
    <p id="filter">{{ word | upper }}</p>
    <p id="modern" :class="{ ...base, b: true }" :title="\`t\${word}\`" @click="clicks = { ...clicks, word }">{{ user?.name ?? 'none' }} {{ clicks.word }}</p>
    <List><b slot-scope="{ item }" id="slot">{{ item }}{{ word }}</b></List>
    <List><template scope="props"><b id="scope">{{ props.item }}</b></template></List>
    <Badge text="fn"/><Extended/><Old/>
  </div>
</template>
<script>
import List from './List.vue'
import Badge from './Badge.vue'
import Extended from './Extended.vue'
class Word { static text = 'hi' }
export default {
  components: { List, Badge, Extended, Old: require('./Old.vue') },
  filters: { upper: (text) => text.toUpperCase() },
  data: () => ({ word: Word.text, base: { a: true }, user: null, clicks: {} }),
  async created() { for (const n of [await 1]) window.done = n },
}
</script>
<style scoped lang="scss">
#filter { color: red }
div { >>> .one { color: green } /deep/ .two { color: green } ::v-deep .three { color: green } }
.four { color: green }
@supports (color: red) { .five { color: green } }
</style>`,
  'List.vue': `<template><ul><li class="one">1</li><li class="two">2</li><li class="three">3</li><li class="four five">4</li><slot item="x"/></ul></template>`,
  'Badge.vue': `<template functional><em :class="$style.badge">{{ props.text }}<i><u>static</u></i></em></template>
    <style scoped>em { color: blue }</style><style module>.badge { margin-left: 4px }</style>`,
  'Extended.vue': `<template><s :class="names.a">{{ n }}</s></template>
    <script>import Vue from 'vue'; export default Vue.extend({ beforeCreate() { this.n = 2 } })</script>
    <style module="names" scoped>.a { color: blue }</style>`,
  'Old.vue': `<template><q>{{ n }}</q></template><script>leaked = 3; module.exports = { data: function () { return { n: leaked } } }</script>`,
}

for (const [vue, browserify, production] of [
  [2.5, 'browserify-16', false],
  [2.5, 'browserify', true],
  [2.6, 'browserify-16', true],
  [2.6, 'browserify', false],
  [2.7, 'browserify-16', false],
  [2.7, 'browserify', true],
]) {
  test(`Vue ${vue} on ${browserify}, through uglify-js 2 (production: ${production})`, async (t) => {
    const project = new Project(FEATURES, { vue, packages: ['sass'] })
    // Vue 2.7's own CommonJS build is not ES5, so Vue comes in a bundle of its own.
    const vendor = await bundle(project.browserify({ entries: [] }).require('vue'))
    const app = await bundle(project.bundler({ production }, {}, browserify).external('vue'))
    const page = await open(t, `${vendor};${uglify.minify(app, { fromString: true }).code}`)
    const texts = await Promise.all(
      ['#filter', '#modern', '#slot', '#scope', 'em', 's', 'q'].map((selector) => page.text(selector)),
    )
    t.deepEqual(texts, ['HI', 'none', 'xhi', 'x', 'fnstatic', '2', '3'])
    t.deepEqual(
      [await page.getAttribute('#modern', 'class'), await page.getAttribute('#modern', 'title')],
      ['a b', 'thi'],
    )
    await page.click('#modern')
    // Vue 2.5 renders in a later task after an event.
    await until(async () => (await page.text('#modern')) !== 'none')
    t.equal(await page.text('#modern'), 'none hi')
    const colors = await Promise.all(
      ['#filter', '.one', '.two', '.three', '.four', 'em', 's'].map((selector) => page.css(selector)),
    )
    t.deepEqual(colors, [RED, GREEN, GREEN, GREEN, BLACK, BLUE, BLUE])
    t.deepEqual(
      [await page.css('em', 'margin-left'), await page.evaluate('done'), page.problems],
      ['4px', 1, []],
    )
  })
}

for (const production of [false, true]) {
  test(`Vue 2.7: script setup, TypeScript and v-bind() (production: ${production})`, async (t) => {
    const project = new Project(
      {
        'App.vue': `<script setup lang="ts">import { ref } from 'vue'; import Plain from './Plain.vue'; const ink = ref<string>('red')</script>
          <template><p @click="ink = 'blue'">{{ (ink as string).length }}<Plain :ink="ink"/></p></template><style>p { color: v-bind(ink) }</style>`,
        'Plain.vue': `<script>module.exports = { props: ['ink'] }</script><template><b>!</b></template><style src="./plain.css"></style>`,
        'plain.css': 'b { outline-color: v-bind(ink) }',
      },
      { vue: 2.7 },
    )
    const page = await open(t, await project.bundle({ production }))
    t.deepEqual(
      [await page.text('p'), await page.css('p'), await page.css('b', 'outline-color')],
      ['3!', RED, RED],
    )
    await page.click('p')
    t.deepEqual([await page.css('p'), await page.css('b', 'outline-color'), page.problems], [BLUE, BLUE, []])
  })
}

test('what a version lacks is an error that says so', async (t) => {
  const reason = async (source, setup = { vue: 2.6 }) =>
    (await failure(new Project({ 'App.vue': source }, setup).compile())).message
  t.match(await reason('<script setup>const a = 1</script>'), /<script setup> needs Vue 2.7/)
  t.match(
    await reason('<style>\na { top: v-bind(a) }</style>'),
    /App.vue:2:1: v-bind\(\) in CSS needs Vue 2.7/,
  )
  t.match(
    await reason('<script>export default { render(h) { return <p/> } }</script>'),
    /App.vue:1:\d+: JSX on Vue 2 needs Babel/,
  )
  const command = /npm install --save-dev --save-exact vue-template-compiler@2\.6\.14\n/
  t.match(await reason('', { vue: 'none', packages: [{ vue: 'vue-2.6' }] }), command)
  const mismatch = await reason('', { vue: 2.5, packages: [{ vue: 'vue-2.6' }] })
  t.match(mismatch, /2\.5\.17 does not match Vue 2\.6\.14/)
  t.match(mismatch, command)
})

test('on Vue 2.5 the command exits by itself, and reports template errors in production too', async (t) => {
  const project = new Project(
    { 'App.vue': '<template><p/></template>', 'Bad.vue': '<template>\n<div>\n<b></div></template>' },
    { vue: 2.5 },
  )
  t.equal((await project.cli('-t vueify-next main.js')).code, 0)
  const { code, stderr } = await project.cli('-t vueify-next Bad.vue', { NODE_ENV: 'production' })
  t.equal(code, 1)
  t.match(stderr, /Bad.vue:3:1: tag <b> has no matching end tag/)
})

test('deep selectors and pseudo-classes before 2.7 come out as 2.7 writes them', async (t) => {
  const selectors = [
    '.p >>> .q',
    '.p /deep/ .q',
    '.p ::v-deep .q',
    '.p::v-deep .q',
    '>>> .q',
    '::v-deep .q',
    '.p :deep(.q)',
    '.p > a:hover::before',
    'a, b[c] + *',
    ':root',
    '.p ::v-deep > .q',
  ]
  const source = `<style scoped>${selectors.map((selector) => `${selector}{top:0}`).join('')} @keyframes k { from { top: 0 } }</style>`
  const [old, current] = await Promise.all(
    [2.6, 2.7].map(async (vue) =>
      squeeze((await new Project({ 'App.vue': source }, { vue }).compile()).css).split('}'),
    ),
  )
  t.deepEqual(old.slice(0, selectors.length), current.slice(0, selectors.length))
  t.equal(old[selectors.length], '@keyframes k{from{top:0')
})

test('Babel 6 or 7, as the config says, when both are installed', async (t) => {
  const project = new Project(
    {
      'App.vue': `<script>export default { babel: 'WHICH', f: () => 1 }</script>`,
      'which.js': `module.exports = (babel) => ({ visitor: { StringLiteral(path) { if (path.node.value === 'WHICH') path.replaceWith(babel.types.stringLiteral(babel.version[0])) } } })`,
    },
    { vue: 2.6, packages: ['babel-core', 'babel-preset-es2015', '@babel/core', '@babel/preset-env'] },
  )
  t.equal((await project.load()).babel, 'WHICH')
  t.equal(
    (
      await project.load({
        babel: { babelrc: false, presets: ['es2015'], plugins: [project.path('which.js')] },
      })
    ).babel,
    '6',
  )
  project.write({
    '.babelrc': `{\n  // not yet @babel/preset-env\n  "presets": ["es2015",],\n  "plugins": ["./which"],\n}`,
  })
  t.equal((await project.load()).babel, '6')
  project.write({ '.babelrc': '{ "presets": ["@babel/preset-env"], "plugins": ["./which"] }' })
  t.equal((await project.load()).babel, '7')
  t.equal(
    (await project.load({ customCompilers: { babel: (text) => text.replace('WHICH', 'mine') } })).babel,
    'mine',
  )
})

test('babelify may come before or after', async (t) => {
  const babelify = [require('babelify'), { presets: [require('@babel/preset-env')], extensions: ['.js'] }]
  const project = new Project(
    {
      'App.vue': `<template><p>{{ n }}</p></template><script>import n from './n'; export default { data: () => ({ n }) }</script>`,
      'n.js': 'export default 4',
    },
    { vue: 2.6 },
  )
  const bundlers = [
    project
      .browserify()
      .transform(...babelify)
      .transform(vueify),
    project
      .bundler()
      .transform(babelify[0], { ...babelify[1], extensions: ['.js', '.vue'], comments: false })
      .transform(vueify),
  ]
  for (const bundler of bundlers) t.equal(await (await open(t, await bundle(bundler))).text('p'), '4')
})

test('Sass as node-sass had it', async (t) => {
  const block = (n) =>
    `<style lang="sass">\n@import 'virtual';\n@import 'moved';\n.c${n} { width: (10px / 2); color: darken($ink, 10%); }\n</style>`
  const project = new Project(
    {
      'A.vue': block(1),
      'B.vue': block(2),
      'App.vue': '<style lang="sass">\n// a { b }\n$a: 0\np\n  top: #{$a}\n</style>',
      'lib/_real.scss': 'i { top: 0 }',
    },
    { vue: 2.6, packages: ['sass'] },
  )
  const importer = [
    (url) => (url === 'moved' ? { file: 'lib/real' } : null),
    (url, previous, done) =>
      setTimeout(done, 1, url === 'virtual' && previous.endsWith('.vue') ? { contents: '$ink: red;' } : null),
  ]
  const options = { sass: { importer, outputStyle: 'nested', sourceComments: true, precision: 8 } }
  t.match(
    squeeze((await project.compile('A.vue', options)).css),
    /^i\{top:0\}\.c1\{width:5px;color:#c(c00)?00\}$/,
  )
  t.equal(squeeze((await project.compile()).css), 'p{top:0}')
  project.warnings.length = 0
  await project.bundle(options, { entries: ['A.vue', 'B.vue'] })
  const kinds = project.warnings.map((text) => /Other "(.*)" deprecations/.exec(text)[1])
  t.ok(kinds.includes('import'))
  t.deepEqual(kinds, [...new Set(kinds)], 'one warning for each kind of deprecation')
})

test('PostCSS plugins of older generations', async (t) => {
  const [five, seven] = [require('postcss-5'), require('postcss-7')]
  const unnest = five.plugin(
    'unnest',
    () => (root) =>
      root.first.eachRule('b', (rule) =>
        rule.moveAfter(rule.parent).append(five.decl({ prop: 'left', value: '5px' })),
      ),
  )
  const add = seven.plugin(
    'add',
    ({ name = 'i' } = {}) =>
      async (root) =>
        root.append(seven.rule({ selector: name }).append('top: 7px')),
  )
  const project = new Project({ 'App.vue': '<style>a { top: 0; b { top: 1px } }</style>' }, { vue: 2.5 })
  const { css } = await project.compile('App.vue', {
    postcss: [unnest, add, add({ name: 'u' }), (root) => root.append('s{top:6px}')],
  })
  t.equal(squeeze(css), 'a{top:0}b{top:1px;left:5px}i{top:7px}u{top:7px}s{top:6px}')
})

test('Stylus use and import, and the old language names', async (t) => {
  const project = new Project(
    {
      'App.vue': `<template lang="jade">\np {{ n }}\n</template><script lang="coffee-script">module.exports = name: 'C'</script>
        <style lang="styl">\na\n  top gap\n  left double(2)\n</style><style lang="less" scoped>a >>> b { top: 0 }</style>`,
      'vars.styl': 'gap = 1px',
    },
    { vue: 2.6, packages: ['stylus', 'less', 'pug', 'coffeescript'] },
  )
  const use = [(style) => style.define('double', ({ val }) => val * 2)]
  const options = { stylus: { use, import: ['vars'] } }
  t.match(
    squeeze((await project.compile('App.vue', options)).css),
    /^a\{top:1px;left:4\}a\[data-v-\w+\] b\{top:0\}$/,
  )
  t.equal((await project.load(options)).name, 'C')
})

test('the compiler object of vueify 9', async (t) => {
  const { compiler } = vueify
  const project = new Project(
    { 'vue.config.js': 'module.exports = { sass: { data: "$a: 1px;" } }', '_b.scss': 'b { top: $a }' },
    { vue: 2.6, packages: ['sass'] },
  )
  const cwd = process.cwd()
  process.chdir(project.root)
  const events = []
  const [onStyle, onDependency] = [(event) => events.push(event), (path) => events.push(path)]
  compiler.on('style', onStyle).on('dependency', onDependency)
  t.teardown(() => {
    process.chdir(cwd)
    compiler.off('style', onStyle).off('dependency', onDependency).options = {}
  })
  compiler.loadConfig()
  compiler.applyConfig({ extractCSS: true, production: true, onWarning() {} })
  t.deepEqual(compiler.options.sass, { data: '$a: 1px;' })

  const compile = (source) =>
    new Promise((done) => compiler.compile(source, 'A.vue', (...answer) => done(answer)))
  const [error, code] = await compile('<template><p/></template><style lang="scss">@import "b";</style>')
  t.equal(error, null)
  t.doesNotMatch(code, /insert-css|top/)
  t.deepEqual(events, [
    project.path('vue.config.js'),
    project.path('_b.scss'),
    { file: 'A.vue', style: 'b{top:1px}' },
  ])
  t.match((await compile('<script>a b</script>'))[0].message, /A.vue:1:\d+: /)
})

test('the stream’s flag and events, and custom compilers that announce files', async (t) => {
  const project = new Project(
    { 'App.vue': '<style lang="two">a{top:0}</style><style lang="four">b{top:0}</style>' },
    { vue: 2.6 },
  )
  const customCompilers = {
    two: (text, done) =>
      setImmediate(() => done(null, vueify.compiler.emit('dependency', project.path('two.txt')) && text)),
    four(text, done, compiler, file) {
      compiler.emit('dependency', `${file}.txt`)
      done(null, text.replace('0', compiler.options.sass.precision))
    },
  }
  const events = []
  const bundler = project.bundler({ customCompilers, sass: { precision: '9px' } })
  bundler.on(
    'transform',
    (stream) =>
      stream.vueify &&
      stream.on('file', (path) => events.push(path)).on('vueify-style', (event) => events.push(event)),
  )
  await bundle(bundler)
  t.deepEqual(events.pop(), { file: project.path('App.vue'), style: 'a{top:0}\nb{top:9px}' })
  t.deepEqual(
    events.sort(),
    ['App.vue', 'App.vue.txt', 'two.txt'].map((name) => project.path(name)),
  )
})

test('bundlers with different options and Vue versions share a process', async (t) => {
  const files = { 'App.vue': '<template><p/></template><style lang="x">a{top:0}</style>' }
  const build = (vue, top) =>
    new Project(files, { vue }).bundle(
      { customCompilers: { x: async () => `a{top:${top}}` } },
      { bundleExternal: false },
    )
  const [two, three] = await Promise.all([build(2.6, '2px'), build(3, '3px')])
  t.match(two, /top:2px[^]*staticRenderFns/)
  t.match(three, /top:3px[^]*createElementBlock/)
})
