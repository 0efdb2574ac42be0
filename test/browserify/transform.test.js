const { Readable } = require('node:stream')
const { text } = require('node:stream/consumers')
const { TraceMap, originalPositionFor } = require('@jridgewell/trace-mapping')
const test = require('tape')
const vueify = require('../..')
const { RED, open } = require('../support/browser')
const { Project, ROOT, bundle, failure, installed } = require('../support/project')

const STYLED = '<template><p>hi</p></template><style scoped>p { color: red }</style>'

test('other files pass through, and options are optional', async (t) => {
  const through = (file, source) => text(Readable.from([Buffer.from(source)]).pipe(vueify(file)))
  t.equal(await through('a.js', 'export <b>'), 'export <b>')
  t.equal(await through('avue', '<b>'), '<b>')
  t.match(await through('a.vue', STYLED), /createElementBlock/)
})

test('components in node_modules need -g', async (t) => {
  const project = new Project({ 'main.js': `require('chip/Chip.vue')`, 'node_modules/chip/Chip.vue': STYLED })
  t.match((await project.cli('-t vueify-next main.js')).stderr, /ParseError: Unexpected token/)
  t.match((await project.cli('-g vueify-next main.js')).stdout, /color: red/)
})

test('registered twice, it compiles once', async (t) => {
  const project = new Project({ 'App.vue': `<script>module.exports = { name: 'Twice' }</script>${STYLED}` })
  const once = await project.bundle()
  t.equal(await bundle(project.bundler().transform(vueify)), once)
  project.write({ 'package.json': '{ "name": "app", "browserify": { "transform": ["vueify-next"] } }' })
  t.equal(await project.bundle(), once)
})

test('helpers resolve in any layout, and no absolute path is shipped', async (t) => {
  const layouts = {
    'by its own name': {},
    'as vueify': { as: 'vueify' },
    'not reachable by name': { as: false },
  }
  for (const [name, setup] of Object.entries(layouts)) {
    const files = { 'App.vue': STYLED, '../outside/Far.vue': '<style>body { color: red }</style>' }
    const [here, there] = [new Project(files, setup), new Project(files, { ...setup, folder: 'a/b/c' })]
    const flags = { entries: ['main.js', '../outside/Far.vue'] }
    const code = await here.bundle({}, flags)
    t.equal(
      (await here.compile()).code,
      (await there.compile()).code,
      `${name}: the same bytes in any folder`,
    )
    t.notOk(code.includes(here.root) || code.includes(ROOT), `${name}: no absolute path`)
    const page = await open(t, code)
    t.deepEqual([await page.css('p'), await page.css('body'), page.problems], [RED, RED, []], name)
  }
})

test('Vue is reached by a literal require, so it can be external or redirected', async (t) => {
  const project = new Project({
    'App.vue': STYLED,
    'package.json': '{ "browser": { "vue": "./global-vue.js" } }',
    'global-vue.js': 'module.exports = window.Vue',
  })
  const code = await project.bundle()
  t.ok(code.length < 30_000, 'no copy of Vue')
  const page = await open(t, code, {
    head: '<script src="/vue.runtime.global.prod.js"></script>',
    folder: installed('vue/dist'),
  })
  t.deepEqual([await page.css('p'), page.problems], [RED, []])
})

test('the mode is read at each build, and output does not depend on earlier builds', async (t) => {
  const project = new Project({
    'App.vue': `<script setup lang="ts">import { ref } from 'vue'; const a = ref(1)</script><template><!-- c --><p v-if="a">{{ a }}</p></template>`,
  })
  t.teardown(() => delete process.env.NODE_ENV && delete process.env.VUE_ENV)
  const bundler = project.bundler({}, { entries: ['App.vue'], bundleExternal: false })
  for (const env of [
    { NODE_ENV: 'production' },
    { NODE_ENV: 'staging', VUE_ENV: 'server' },
    { NODE_ENV: 'staging', VUE_ENV: '' },
  ]) {
    Object.assign(process.env, env)
    const code = await bundle(bundler)
    t.equal(
      code,
      (await project.cli('App.vue -t vueify-next --no-bundle-external')).stdout,
      JSON.stringify(env),
    )
    t.equal(code.includes('module.hot'), env.VUE_ENV === '')
  }
})

test('compile() needs no Browserify', async (t) => {
  const project = new Project({ 'a.css': 'a{top:0}' })
  const source = '<template><p/></template><style src="./a.css"/><style lang="odd">b{top:0}</style>'
  const result = await vueify.compile(
    source,
    project.path('Virtual.vue'),
    project.options({ sourceMap: true }),
  )
  t.deepEqual(Object.keys(result), ['code', 'css', 'map', 'dependencies', 'warnings'])
  t.deepEqual(
    [result.css, result.dependencies, result.map.sources],
    ['a{top:0}\nb{top:0}', [project.path('a.css')], ['Virtual.vue']],
  )
  t.match(result.warnings[0], /Unknown style language "odd".*customCompilers/)
  t.deepEqual(
    (await failure(vueify.compile(`${source}<style>{</style>`, project.path('V.vue'), project.options())))
      .dependencies,
    [project.path('a.css')],
  )
})

/** Where the bundle's map says that the first `needle` after `require(` came from. */
function originOf(code, needle) {
  const map = new TraceMap(Buffer.from(code.slice(code.lastIndexOf('base64,') + 7), 'base64').toString())
  const lines = code.split('\n')
  const index = lines.findIndex((line) => line.includes(needle))
  const { source, line } = originalPositionFor(map, { line: index + 1, column: lines[index].indexOf(needle) })
  return `${source}:${line}`
}

for (const production of [false, true]) {
  test(`source maps lead to the line in the real file (production: ${production})`, async (t) => {
    const project = new Project(
      {
        'main.js': ['Setup', 'Src', 'Pug', 'Coffee'].map((name) => `require('./src/${name}.vue')`).join('\n'),
        'src/Setup.vue': [
          '<style>\na { top: 0 }\n</style>',
          '<template>\n  <div>\n    <b class="static">hoisted</b>\n    <p>{{ n.inTemplate }}</p>\n  </div>\n</template>',
          `<script setup lang="ts">\nimport { ref } from 'vue'\ninterface Gone {\n  a: 1\n}\nconst n = ref<Gone>(process.title)\nthrow new Error('inSetup')\n</script>`,
        ].join('\n'),
        'src/Src.vue': '<script src="../lib/logic.js"></script>\n<template src="./view.html"></template>',
        'lib/logic.js': `export default {\n\n  created() { throw new Error('inSrc') } }`,
        'src/view.html': '<div>\n<p>{{ inView }}</p></div>',
        'src/Pug.vue': '<template lang="pug">\n  div\n    hr\n    p(:id="inPug")\n</template>',
        'src/Coffee.vue': `\n<script lang="coffee">\n  export default\n    created: ->\n      throw new Error 'inCoffee'\n</script>`,
      },
      { packages: ['pug', 'coffeescript'] },
    )
    const code = await bundle(project.bundler({ production }, { debug: true }).external('vue'))
    const expected = {
      inTemplate: 'src/Setup.vue:7',
      inSetup: 'src/Setup.vue:16',
      inSrc: 'lib/logic.js:3',
      inView: 'src/view.html:2',
      inPug: 'src/Pug.vue:4',
      inCoffee: 'src/Coffee.vue:5',
    }
    for (const [needle, place] of Object.entries(expected)) t.equal(originOf(code, needle), place)
    t.doesNotMatch(
      await project.bundle({ production }, { entries: ['src/Pug.vue'], bundleExternal: false }),
      /sourceMappingURL/,
    )
    const off = await bundle(
      project.bundler({ production, sourceMap: false }, { debug: true }).external('vue'),
    )
    t.notEqual(originOf(off, 'inSrc'), 'lib/logic.js:3')
  })
}
