// What works in the build works in development, and the reverse.
const { join } = require('node:path')
const vm = require('node:vm')
const test = require('tape')
const { open } = require('../support/browser')
const { library } = require('../support/modules')
const { PIXEL, Project, ROOT, bundle, failure } = require('../support/project')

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

const MARKED = `Object.defineProperty(exports, '__esModule', { value: true }); exports.named = 1`

bothLog(
  'interop holds however a request is written',
  {
    'main.js': `import a from "./it's.js"
      const loads = [
        import(/* webpackChunkName: "a" */ './old.js'),
        import(
          // Why.
          './old.js' /* Why not. */,
        ),
        import(('./old.js')),
        import('./data.json', { with: { type: 'json' } }),
      ]
      Promise.all(loads).then((all) => log(a.named, ...all.map((one) => one.default.named)))`,
    "it's.js": MARKED,
    'old.js': MARKED,
    'data.json': '{ "named": 1 }',
  },
  [1, 1, 1, 1, 1],
)

bothLog(
  "a package's .mjs wrapper gets module.exports of its own CommonJS",
  {
    'main.js': `import kit from 'kit'; log(kit)`,
    ...library(
      'kit',
      { main: 'wrapper.mjs' },
      {
        'wrapper.mjs': `import all from './index.js'; export default all.default + all.named`,
        'index.js': `${MARKED}; exports.default = 2`,
      },
    ),
  },
  [3],
)

test('an ES module that another transform converts keeps its default export', async (t) => {
  const project = new Project({
    'package.json': '{ "type": "module" }',
    'main.js': `import './a.mjs'`,
    'a.mjs': `import b from './b.js'; log(b)`,
    'b.js': 'export default [() => 1].length',
  })
  const babel = [require('babelify'), { presets: [require('@babel/preset-env')], only: [/b\.js$/] }]
  for (const plugin of ['modern', 'optimize']) {
    t.deepEqual(await logged(project[plugin]({}, { transform: [babel] })), [1], `before ${plugin}`)
    t.deepEqual(await logged(project[plugin]().transform(...babel)), [1], `after ${plugin}`)
  }
})

test('a `require` that a wrapper is handed still imports', async (t) => {
  const load = `module.exports = require('./real.js')`
  const wrappers = [
    `(function (require) { ${load} })(typeof require == 'function' ? require : null)`,
    `(function (require) { ${load} })(typeof require == 'function' && require)`,
    `(function (host) { var require = host.require; ${load} })({ require: require })`,
    `(function (require) { ${load} }).apply(null, [require])`,
  ]
  const project = new Project({
    'main.js': wrappers.map((_, n) => `log(require('./${n}.js'))`).join('\n'),
    'real.js': 'module.exports = 1',
    'redeclared.js': `var require = require || null; log(require('./real.js'))`,
    ...Object.fromEntries(wrappers.map((code, n) => [`${n}.js`, code])),
  })
  t.deepEqual(await logged(project.modern()), [1, 1, 1, 1], 'in development')
  t.deepEqual(await logged(project.optimize()), [1, 1, 1, 1], 'in the build')
  t.deepEqual(await logged(project.modern({}, { entries: ['redeclared.js'] })), [1])
})

bothLog(
  '`accessor` works where decorators are the older kind',
  {
    'main.js': `import './a.ts'`,
    'a.ts': 'class A { accessor x = 1 }; log(new A().x, Object.keys(new A()))',
  },
  [1, []],
)

bothLog(
  'two `export *` may pass on one declaration under a new name',
  {
    'main.js': `import { x } from './all.js'; log(x)`,
    'all.js': `export * from './a.js'; export * from './b.js'`,
    'a.js': `export { default as x } from './x.js'`,
    'b.js': `import x from './x.js'; export { x }`,
    'x.js': 'export default 1',
  },
  [1],
)

test('an entry that another entry imports cannot await', async (t) => {
  const project = new Project({
    'main.js': `import './between.js'`,
    'between.js': `import { a } from './a.js'; log(a)`,
    'a.js': 'export const a = await 1',
  })
  const { message } = await failure(bundle(project.modern({}, { entries: ['main.js', 'a.js'] })))
  t.match(message, /a\.js:1:18: Top-level await/)
})

test('the query that marks a file of public/ cannot be written in an import', async (t) => {
  const project = new Project({
    'main.js': `import url from './a.png?served'; console.log(url)`,
    'a.png': '',
  })
  const { message } = await failure(bundle(project.modern()))
  t.match(message, /main\.js:1:\d+: The query "\?served" is not supported/)
})

test('a file of public/ is not imported with a query that means nothing', async (t) => {
  const project = new Project({ 'main.js': `import init from '/a.wasm?init'`, 'public/a.wasm': '' })
  t.match((await failure(bundle(project.modern()))).message, /main\.js:1:19: .*\?init/)
})

bothLog(
  'a local `require` is no import in a component either',
  {
    'main.js': `import App from './App.vue'; log(App.a)`,
    'App.vue': `<script>const inner = (require) => require('inside'); export default { a: inner(String) }</script>`,
  },
  ['inside'],
)
