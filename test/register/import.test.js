// `node --import vueify-next/register`.
const test = require('tape')
const { Project, installed } = require('../support/project')

const IMPORT = ['--import', 'vueify-next/register']

const FILES = {
  'App.vue': `<template><p><Child/></p></template>
    <script lang="ts">
    import * as vue from 'vue'
    import { Child } from './barrel.mjs'
    import only from 'esm-only'
    import { build } from 'dual'
    import babel, { late } from './babel'
    import data from './data.json'
    import Bare from './Bare'
    import { Shape } from './types'
    export * from './star.mjs'
    export type Size = Shape
    export const name = 'an export'
    export const got = { vue, only, build, babel, late, data, Bare }
    export const lazy = () => Promise.all([import('./Lazy.vue'), import('./data.json')])
    export function fail(): never {
      throw new Error('here')
    }
    export default { name: 'App', components: { Child } }
    </script>`,
  'Child.vue': `<template><i/></template><script>export default { name: 'Child' }</script>`,
  'Bare.vue': `<script>module.exports = { name: 'Bare' }</script>`,
  'Lazy.vue': `<script>import only from 'esm-only'; export default { name: 'Lazy ' + only }</script>`,
  'barrel.mjs': `export { default as Child } from './Child.vue'`,
  'star.mjs': `export const star = 'star'`,
  'babel.js': `Object.assign(exports, { __esModule: true, default: 'babel', late: 'late' })`,
  'data.json': '"json"',
  'types.ts': 'export interface Shape {}; throw new Error("Only types are imported")',
  'node_modules/esm-only/package.json': '{ "type": "module", "exports": { "import": "./index.js" } }',
  'node_modules/esm-only/index.js': `export default await 'only'`,
  'node_modules/dual/package.json': '{ "exports": { "import": "./a.mjs", "require": "./a.cjs" } }',
  'node_modules/dual/a.mjs': `export const build = 'import'`,
  'node_modules/dual/a.cjs': `exports.build = 'require'`,
  'use.mjs': `import { createRequire } from 'node:module'
    import { ref } from 'vue'
    import App, { name, got, star, lazy, fail } from './App.vue'
    const require = createRequire(import.meta.url)
    const { vue, Bare, ...values } = got
    const [Lazy, data] = await lazy()
    console.log(App.name, App.components.Child.name, Bare.name, Lazy.default.name, data.default, name, star)
    console.log(Object.values(values).join(' '))
    console.log(require('./App.vue') === App, vue.ref === ref, require('vue').ref === ref)
    try { fail() } catch (error) { console.log(error.stack) }`,
}

for (const [vue, as, args, env] of [
  [3, 'vueify-next', IMPORT],
  [2.7, 'vueify', [], { NODE_OPTIONS: '--import vueify/register' }],
]) {
  test(`Vue ${vue}, installed as ${as}: an ES module imports a component, which imports anything`, async (t) => {
    const { code, stdout, stderr } = await new Project(FILES, { vue, as }).node([...args, 'use.mjs'], env)
    t.deepEqual([code, stderr], [0, ''])
    const lines = stdout.split('\n')
    t.deepEqual(lines.slice(0, 4), [
      'App Child Bare Lazy only json an export star',
      'only import babel late json',
      'true true true',
      'Error: here',
    ])
    t.match(lines[4], /App\.vue:17:13\)$/)
  })
}

test('a component runs once, also when it is required first or lies in a cycle', async (t) => {
  const project = new Project({
    'A.vue': `<script>console.log('A runs'); export default {}</script>`,
    'first.cjs': `module.exports = require('./A.vue')`,
    'Tree.vue': `<script>import Item from './Item.vue'; export default { child: () => Item }</script>`,
    'Item.vue': `<script>import Tree from './Tree.vue'; export default { parent: () => Tree }</script>`,
    'use.mjs': `import required from './first.cjs'; import A from './A.vue'; import Tree from './Tree.vue'
      console.log(required === A, Tree.child().parent() === Tree)`,
  })
  t.deepEqual(await project.node([...IMPORT, 'use.mjs']), {
    code: 0,
    stdout: 'A runs\ntrue true\n',
    stderr: '',
  })
})

test('a script with `src` in another folder imports ES modules too', async (t) => {
  const project = new Project({
    'App.vue': '<script src="./parts/script.js"></script>',
    'parts/script.js': `import name from './name.mjs'; export * from './star.mjs'; export default { name }`,
    'parts/name.mjs': `export default await 'App'`,
    'parts/star.mjs': `export const star = 'star'`,
    'use.mjs': `import App, { star } from './App.vue'; console.log(App.name, star)`,
  })
  t.deepEqual(await project.node([...IMPORT, 'use.mjs']), { code: 0, stdout: 'App star\n', stderr: '' })
})

test('errors and warnings name their place', async (t) => {
  const project = new Project({
    'Bad.vue': '<style lang="odd">a{}</style>\n<script>\na b</script>',
    'Lost.vue': `<script>\nimport './missing'\n</script>`,
    'bad.mjs': `import './Bad.vue'`,
    'lost.mjs': `import './Lost.vue'`,
  })
  const bad = await project.node([...IMPORT, 'bad.mjs'])
  t.equal(bad.code, 1)
  t.match(bad.stderr, /Unknown style language "odd"[^]*Bad\.vue:3:\d: /)
  t.match(
    (await project.node([...IMPORT, 'lost.mjs'])).stderr,
    /Cannot find module '\.\/missing'[^]*Lost\.vue:2:/,
  )
})

test('node --test, with Vue Test Utils and jsdom', async (t) => {
  const project = new Project(
    {
      'App.vue': `<script setup>import { ref } from 'vue'; const n = ref(0)</script>
        <template><button @click="n++">{{ n }}</button></template>`,
      'dom.mjs': `import { JSDOM } from 'jsdom'
        const { window } = new JSDOM()
        for (const name of Object.getOwnPropertyNames(window))
          if (!(name in globalThis) && !name.endsWith('Storage')) globalThis[name] = window[name]`,
      'app.test.mjs': `import assert from 'node:assert'; import { test } from 'node:test'
        import { mount } from '@vue/test-utils'; import App from './App.vue'
        test('counts', async () => {
          const wrapper = mount(App)
          await wrapper.trigger('click')
          assert.equal(wrapper.text(), '1')
        })`,
    },
    { packages: ['jsdom'] },
  )
  project.link('node_modules/@vue/test-utils', installed('@vue/test-utils'))
  const { code, stdout } = await project.node([...IMPORT, '--import', './dom.mjs', '--test'])
  t.equal(code, 0, code ? stdout : 'it passes')
  t.match(stdout, /pass 1\n/)
})

test('-r installs no import hooks', async (t) => {
  const project = new Project({ 'App.vue': '<template><p/></template>', 'use.mjs': `import './App.vue'` })
  t.match(
    (await project.node(['-r', 'vueify-next/register', 'use.mjs'])).stderr,
    /ERR_UNKNOWN_FILE_EXTENSION/,
  )
})
