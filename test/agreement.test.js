// What works in the build works in development, and the reverse.
const { join } = require('node:path')
const vm = require('node:vm')
const test = require('tape')
const { open } = require('./support/browser')
const { library } = require('./support/modules')
const { PIXEL, Project, ROOT, bundle, failure } = require('./support/project')

async function logged(bundler) {
  const values = []
  await vm.runInNewContext(await bundle(bundler), { log: (...more) => values.push(...more) })
  await new Promise(setImmediate)
  return JSON.parse(JSON.stringify(values))
}

function bothLog(title, files, expected, setup) {
  test(title, async (t) => {
    const project = new Project(files, setup)
    t.deepEqual(await logged(project.modern()), expected, 'in development')
    t.deepEqual(await logged(project.optimize()), expected, 'in the build')
    t.deepEqual(project.warnings, [])
  })
}

bothLog(
  'a local `require` is no import',
  {
    'main.js': `import kit from 'kit'; log(kit)`,
    ...library(
      'kit',
      {},
      {
        'index.js': `var outer = typeof require == 'function' && require
          function inner(require) { return require('inside') }
          module.exports = inner(String) + require('./real.js')`,
        'real.js': `module.exports = '!'`,
      },
    ),
  },
  ['inside!'],
)

bothLog(
  'a file of public/ can be imported, for its URL',
  {
    'main.js': `import a from '/images/a b.png'; import b from '/data.json?url'; log(a, b)`,
    'public/images/a b.png': PIXEL,
    'public/data.json': '{}',
  },
  ['/images/a%20b.png', '/data.json'],
)

const tsconfig = (compilerOptions) => ({ 'tsconfig.json': JSON.stringify({ compilerOptions }) })

bothLog(
  'importsNotUsedAsValues keeps an import that is used only for its types',
  {
    ...tsconfig({ importsNotUsedAsValues: 'preserve' }),
    'main.js': `import './a.ts'`,
    'a.ts': `import { B } from './b.ts'; import type { C } from './c.ts'; let b: B, c: C`,
    'b.ts': `export type B = 1; log('b')`,
    'c.ts': `export type C = 1; log('c')`,
  },
  ['b'],
)

bothLog(
  'strict makes a TypeScript file strict that is no module',
  {
    ...tsconfig({ strict: true }),
    'main.js': `require('./a.ts')`,
    'a.ts': 'log(typeof (function () { return this })())',
  },
  ['undefined'],
)

test('JSX that the tsconfig means for React gets a warning', async (t) => {
  const project = new Project({
    ...tsconfig({ jsx: 'react-jsx' }),
    'main.js': `import './a'`,
    'a.tsx': '\nlog(<p/>)',
  })
  await bundle(project.modern().external('vue'))
  t.match(project.warnings.join(), /a\.tsx:2:5: This JSX is compiled for Vue/)
})

test('every style language finds a stylesheet that a package exports under `import`', async (t) => {
  const exports = {
    './style.css': { import: './dist/a.css' },
    './both': { import: './a.js', style: './dist/b.css' },
  }
  const project = new Project(
    library(
      'kit',
      { exports },
      { 'dist/a.css': 'a { top: 1px }', 'dist/b.css': 'b { top: 2px }', 'a.js': '' },
    ),
    { packages: ['sass', 'less', 'stylus'] },
  )
  for (const [lang, rule] of [
    ['css', `@import 'kit/style.css'; @import 'kit/both';`],
    ['scss', `@use 'kit/style.css'; @use 'kit/both';`],
    ['less', `@import 'kit/style.css'; @import (inline) 'kit/both';`],
    ['stylus', `@import 'kit/style.css'\n@import 'kit/both'`],
  ]) {
    project.write({ 'App.vue': `<style lang="${lang}">${rule}</style>` })
    const { css } = await project.compile()
    t.ok(/top: 1px/.test(css) && /top: 2px/.test(css), lang)
  }
})

test('in development, a name that is not exported is a warning at its place', async (t) => {
  const project = new Project({
    'main.js': `import { total,\n  totl } from './all.js'; import sum from './sum.js'; import './App.vue'; import './typed.ts'
      import { any } from './old.cjs'\nimport { twice } from './all.js'`,
    'all.js': `export * from './sum.js'; export * from './other.js'`,
    'other.js': 'export const twice = 2',
    'sum.js': 'export const total = 1, twice = 2',
    'old.cjs': '',
    'typed.ts': `import { Ref, ref } from 'vue'; export const a: Ref<number> = ref(1)`,
    'App.vue': `<script setup lang="ts">\nimport { reff } from 'vue'\nreff()</script>`,
  })
  const reported = []
  await bundle(project.modern().on('vueify-warnings', (warnings) => reported.push(...warnings)))
  t.deepEqual(
    project.warnings.map((text) => text.replace(project.path('/'), '')),
    [
      'App.vue:2:10: "vue" does not export "reff".',
      'main.js:2:3: "./all.js" does not export "totl".',
      'main.js:2:34: "./sum.js" does not export "default".',
      'main.js:4:10: "./all.js" gets "twice" from two "export *", so it does not export it.',
    ],
  )
  t.equal(reported.length, 4)
})

test('in development, an entry can await, and a module that is imported cannot', async (t) => {
  const project = new Project(
    {
      'main.js': `import { createApp, h } from 'vue'; import { RouterView, createMemoryHistory, createRouter } from 'vue-router'
        const router = createRouter({ history: createMemoryHistory(), routes: [{ path: '/', component: () => import('./App.vue') }] })
        const app = createApp(() => h(RouterView)).use(router)
        await router.isReady()
        app.mount('#app')`,
      'App.vue': '<template><p>ready</p></template>',
      'outer.js': `import './inner.js'`,
      'inner.js': '\nexport default await 1',
    },
    { vue: 'none' },
  )
  for (const name of ['vue', 'vue-router'])
    project.link(`node_modules/${name}`, join(ROOT, 'examples/vue3/node_modules', name))
  t.equal(await (await open(t, await bundle(project.modern()))).text('p'), 'ready')
  const { message } = await failure(bundle(project.modern({ cache: true }, { entries: ['outer.js'] })))
  t.match(message, /inner\.js:2:16: Top-level await/)
})
