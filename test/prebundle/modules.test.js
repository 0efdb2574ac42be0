// A prebundled package behaves as its files do one by one: instances, the order of effects, and import cycles.
const { join } = require('node:path')
const test = require('tape')
const { build, compareCases, installing, run } = require('../support/prebundle')
const { Project } = require('../support/project')

const STATE = `log.push('state'); export const state = {}`

test('each module has one instance', (t) =>
  compareCases(
    t,
    {
      'by the index, a deep path, require and another package': {
        packages: {
          'one/index.js': `export { state } from './state.js'`,
          'one/state.js': STATE,
          'one-esm/index.js': `export { state } from 'one/state'`,
          'one-cjs/index.js': `exports.state = require('one/state.js').state`,
        },
        app: `import { state } from 'one'; import * as deep from 'one/state.js'
          import * as esm from 'one-esm'; import * as cjs from 'one-cjs'
          export default [log, [deep, esm, cjs, require('one')].map((one) => one.state === state)]`,
        expected: [['state'], [true, true, true, true]],
      },
      'and one object of exports': {
        packages: {
          'same/index.js': `export const a = 1`,
          'same/inner.js': `module.exports = require('./index.js')`,
          'same/star.js': `export * from 'same-b'`,
          'same-b/index.js': `export const b = 1`,
        },
        app: `import * as all from 'same'
          export default [require('same') === all, require('same/inner') === all, require('same/star') === require('same/star')]`,
        expected: [true, true, true],
      },
      'from a .vue or .ts file of the package': {
        packages: {
          'sfc/index.js': `export { state } from './state.js'; export { default as A } from './A.vue'
            export { typed } from './typed.ts'`,
          'sfc/state.js': STATE,
          'sfc/typed.ts': `import { state } from './state.js'; export const typed: object = state`,
          'sfc/A.vue': `<script>import { state } from './state.js'; export default { state }</script>`,
        },
        app: `import { state, A, typed } from 'sfc'; export default [log, A.state === state, typed === state]`,
        expected: [['state'], true, true],
      },
      'by the package’s own name and by #imports': {
        packages: {
          'own/package.json': {
            name: 'own',
            exports: { '.': './index.js', './state': './state.js' },
            imports: { '#state': './state.js' },
          },
          'own/index.js': `export { state as a } from 'own/state'; export { state as b } from '#state'`,
          'own/state.js': STATE,
        },
        app: `import { a, b } from 'own'; import { state } from 'own/state'; export default [log, a === state, b === state]`,
        expected: [['state'], true, true],
      },
      'through pnpm’s links': {
        packages: {},
        files: {
          'node_modules/.pnpm/pa@1/node_modules/pa/index.js': `export { state } from 'pb'`,
          'node_modules/.pnpm/pb@1/node_modules/pb/index.js': STATE,
        },
        folders: ['.pnpm/pa@1/node_modules/pa', '.pnpm/pb@1/node_modules/pb'],
        app: `import * as a from 'pa'; import * as b from 'pb'; export default [log, a.state === b.state]`,
        expected: [['state'], true],
      },
      'but two copies of a package have one each': {
        packages: {
          'twice/index.js': STATE,
          'twice-user/index.js': `export { state } from 'twice'`,
          'twice-user/node_modules/twice/package.json': { name: 'twice' },
          'twice-user/node_modules/twice/index.js': STATE,
        },
        folders: ['twice', 'twice-user', 'twice-user/node_modules/twice'],
        app: `import * as a from 'twice'; import * as b from 'twice-user'; export default [log, a.state === b.state]`,
        expected: [['state', 'state'], false],
      },
      'in a folder dist/node_modules': {
        packages: {
          'nest/index.js': `export { state } from './dist/node_modules/inner/state.js'`,
          'nest/dist/node_modules/inner/state.js': STATE,
        },
        app: `import * as a from 'nest'; import * as b from 'nest/dist/node_modules/inner/state.js'
          export default [log, a.state === b.state]`,
        expected: [['state'], true],
      },
      'by a relative path into another package': {
        packages: { 'near/index.js': `export { state } from '../far/index.js'`, 'far/index.js': STATE },
        app: `import * as a from 'near'; import * as b from 'far'; export default [log, a.state === b.state]`,
        expected: [['state'], true],
        unbundled: ['near'],
      },
      'a script without import or export, reached in every way': {
        packages: {
          'script/index.js': `import './effect.js'; import './required.js'; import './empty.js'`,
          'script/required.js': `require('./effect.js'); require('./empty.js')`,
          'script/effect.js': `log.push(typeof this)`,
          'script/empty.js': ``,
        },
        app: `import 'script'; import 'script/effect.js'; import 'script/empty.js'; export default log`,
        expected: ['object'],
      },
      JSON: {
        packages: {
          'json/index.js': `import data from './data.json'; export { data }; export { a } from './data.json'`,
          'json/required.js': `module.exports = require('./data.json')`,
          'json/data.json': '{ "a": [1], "default": 2 }',
          'json-user/index.js': `export { default as data } from 'json/data.json'`,
        },
        app: `import { data, a } from 'json'; import direct from 'json/data.json'; import * as user from 'json-user'
          export default [data, ...[direct, require('json/required'), user.data].map((one) => one === data), a === data.a]`,
        expected: [{ a: [1], default: 2 }, true, true, true, true],
      },
      'a linked package is the app’s own code': {
        packages: { 'link-user/index.js': `export { state } from 'linked'` },
        files: { 'linked/index.js': STATE },
        folders: ['link-user', 'linked'],
        app: `import * as a from 'link-user'; import * as b from './linked'; export default [log, a.state === b.state]`,
        expected: [['state'], true],
        unbundled: ['linked'],
      },
    },
    {
      setUp(project) {
        const stored = (name) => project.path(`node_modules/.pnpm/${name}@1/node_modules/${name}`)
        project.link('node_modules/pa', stored('pa'))
        project.link('node_modules/pb', stored('pb'))
        project.link('node_modules/.pnpm/pa@1/node_modules/pb', stored('pb'))
        project.link('node_modules/linked', project.path('linked'))
      },
    },
  ))

const logs = (name, before = '') => `${before}; log.push('${name}'); export const ${name} = '${name}'`

test('effects keep their order', (t) =>
  compareCases(t, {
    'across the app and two packages': {
      packages: {
        'order/index.js': logs(
          'index',
          `import './a.js'; import 'order-b'; import './c.cjs'; import './d.js'`,
        ),
        'order/a.js': logs('a'),
        'order/c.cjs': `log.push('c')`,
        'order/d.js': logs('d'),
        'order/first.js': logs('first'),
        'order-b/index.js': logs('b'),
      },
      files: { 'between.js': logs('between') },
      app: `import 'order/first.js'; import './between.js'; import 'order'; export default log`,
      expected: ['first', 'between', 'a', 'b', 'c', 'd', 'index'],
    },
    'with "sideEffects": false, and with pure annotations': {
      packages: {
        'pure/package.json': { sideEffects: false },
        'pure/index.js': `import './a.js'; export { b } from './b.js'; export * from 'pure-c'; export { d } from './d.js'
          import { e } from './e.js'; /* @__PURE__ */ log.push('index')`,
        'pure/a.js': logs('a'),
        'pure/b.js': logs('b'),
        'pure/d.js': logs('d'),
        'pure/e.js': logs('e'),
        'pure-c/package.json': { sideEffects: false },
        'pure-c/index.js': logs('c'),
      },
      app: `import { d } from 'pure'; export default [d, log]`,
      expected: ['d', ['a', 'b', 'c', 'd', 'e', 'index']],
    },
    'import() and a require in a function stay lazy': {
      packages: {
        'lazy/index.js': `export const a = () => import('./a.js'), b = () => import('lazy-b'), e = () => import('./e.cjs')
          export { c, d } from './required.cjs'`,
        'lazy/required.cjs': `exports.c = () => require('./c.js'); exports.d = () => require('lazy-b/d.js')`,
        'lazy/a.js': logs('a'),
        'lazy/c.js': logs('c'),
        'lazy/e.cjs': `log.push('e'); exports.e = 'e'`,
        'lazy/f.js': logs('f'),
        'lazy-b/index.js': logs('b'),
        'lazy-b/d.js': logs('d'),
      },
      app: `import * as lazy from 'lazy'
        const all = { ...lazy, f: () => import('lazy/f.js') }
        export default (async () => {
          for (const name of 'fedcba') { log.push('>'); log.push((await all[name]())[name]) }
          return log.join('')
        })()`,
      expected: '>ff>ee>dd>cc>bb>aa',
    },
    'a file that throws stops its importers': {
      packages: {
        'throws/index.js': logs('index', `import './bad.js'`),
        'throws/bad.js': `export {}; throw new Error('bad')`,
        'throws/good.js': logs('good'),
      },
      app: `try { require('throws') } catch (error) { log.push(error.message) }; require('throws/good'); export default log`,
      expected: ['bad', 'good'],
    },
  }))

test('import cycles', (t) =>
  compareCases(t, {
    'between two packages': {
      packages: {
        'ping/index.js': `import { pong, early } from 'pong'; export function ping() { return 'ping' }
          export const late = 'late'; export const seen = () => [pong(), early]`,
        'pong/index.js': `import { ping, late } from 'ping'; export const early = ping(); export const pong = () => late`,
      },
      app: `import { seen } from 'ping'; export default seen()`,
      expected: ['late', 'ping'],
    },
    'that come back to another file of the first package': {
      packages: {
        'back/index.js': `export { seen } from 'forth'`,
        'back/deep.js': `import { hoisted } from 'forth'; export const deep = hoisted()`,
        'forth/index.js': `import { deep } from 'back/deep.js'; export function hoisted() { return 1 }; export const seen = deep`,
      },
      app: `import { seen } from 'back'; export default seen`,
      expected: 1,
    },
    'with export * on both sides': {
      packages: {
        'star-a/index.js': `export * from 'star-b'; export * from './a.js'`,
        'star-a/a.js': `export const a = 1`,
        'star-b/index.js': `export * from 'star-a'; export * from 'star-c'; export const b = 2`,
        'star-c/index.js': `export const c = 3`,
      },
      app: `import * as a from 'star-a'; import * as b from 'star-b'; export default [{ ...a }, { ...b }]`,
      expected: [
        { a: 1, b: 2, c: 3 },
        { a: 1, b: 2, c: 3 },
      ],
    },
    'to an index whose export * has not finished': {
      packages: {
        'barrel/index.js': `export * from 'barrel-a'; export * from 'barrel-b'`,
        'barrel-a/index.js': `import { b } from 'barrel'; import * as all from 'barrel'; export const a = () => [b, all.b]`,
        'barrel-b/index.js': `export const b = 2`,
      },
      app: `import { a } from 'barrel'; export default a()`,
      expected: [2, 2],
    },
    'of CommonJS that replaces its exports': {
      packages: {
        'swap-a/index.js': `exports.early = 1; const b = require('swap-b'); module.exports = { late: 2, b }`,
        'swap-a/later.js': `import a from 'swap-b/user.js'; export default a`,
        'swap-b/index.js': `exports.first = { ...require('swap-a') }; exports.again = () => require('swap-a').late; require('./early.js')`,
        'swap-b/early.js': `import 'swap-a'`,
        'swap-b/user.js': `import a from 'swap-a'; export default a.late`,
      },
      app: `const { b } = require('swap-a'); export default [b.first, b.again(), require('swap-a/later').default]`,
      expected: [{ early: 1 }, 2, 2],
    },
    'in which CommonJS requires an ES module that is still loading': {
      packages: {
        'loop/index.js': `module.exports = require('./a.js')`,
        'loop/a.js': `import get from './b.js'; export const a = 1; export { get }`,
        'loop/b.js': `const all = require('./a.js'); module.exports = () => ({ ...all }).a`,
      },
      app: `export default require('loop').get()`,
      expected: 1,
    },
    'through a package’s component, from either end': {
      packages: Object.fromEntries(
        ['tree', 'leaf'].flatMap((name) => [
          [
            `${name}/index.js`,
            `import A from './A.vue'; export { A }; export const get = () => A; export const size = 1`,
          ],
          [
            `${name}/A.vue`,
            `<script>import { size } from './index.js'; export default { size: () => size }</script>`,
          ],
        ]),
      ),
      app: `import * as tree from 'tree'; import Leaf from 'leaf/A.vue'; import * as leaf from 'leaf'
        export default [tree.A.size(), tree.get() === tree.A, leaf.A.size(), leaf.get() === Leaf]`,
      expected: [1, true, 1, true],
    },
    'to a component’s named export': {
      packages: {
        'named/index.js': `import { label } from './A.vue'; export const get = () => label`,
        'named/A.vue': `<script>import './index.js'; export const label = 'a'; export default {}</script>`,
      },
      app: `import 'named/A.vue'; import { get } from 'named'; export default get()`,
      expected: 'a',
    },
  }))

// A prebundle requires another package by a name such as `/../../srv/node_modules/b/index.js`, which can be a path too.
test('a package whose name in the bundle is also a path on the disk', async (t) => {
  const files = {
    'main.js': `import { a } from 'a'; globalThis.result = a`,
    ...installing({
      'a/index.js': `import { b } from 'pure'; export const a = b`,
      'pure/package.json': { sideEffects: false },
      'pure/index.js': `export const b = 'b'`,
    }),
  }
  const project = new Project(files)
  const inner = (name) => join('.', project.root, name)
  project.write(Object.fromEntries(Object.entries(files).map(([name, text]) => [inner(name), text])))
  const code = await build(t, project, { flags: { entries: [inner('main.js')] } })
  t.match(code, /\/node_modules\/a\?prebundle/)
  t.equal(await run(code), 'b', 'its names reach the package that imports it')
})

test('with a base folder from which Vue cannot be seen', async (t) => {
  const project = new Project({
    'main.js': `import { a } from 'a'; globalThis.result = a`,
    ...installing({ 'a/index.js': `export const a = 'a'` }),
  })
  const flags = { basedir: project.path('..'), entries: [project.path('main.js')] }
  t.equal(await run(await build(t, project, { flags })), 'a', 'the packages go the old way')
})
