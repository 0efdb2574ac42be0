// Under plugins/modern, a module keeps its meaning, or the build fails at its place.
const test = require('tape')
const { exportsOf, library } = require('../support/modules')
const { Project, bundle, failure, plugin } = require('../support/project')

const valueOf = async (files, options) => (await exportsOf(new Project(files), options)).default
const gives = (title, files, expected, options) =>
  test(title, async (t) => t.deepEqual(await valueOf(files, options), expected))

const DUAL = library(
  'dual',
  { exports: { import: './a.mjs', require: './a.cjs' } },
  { 'a.mjs': 'export default () => 1', 'a.cjs': 'module.exports = () => 1' },
)

gives(
  'each import and require is judged by its own form',
  {
    ...DUAL,
    'main.js': `import g from 'dual'; import late from './late'; import typed from './typed'
      const f = require('dual'); export default [f(), g(), late, typed]`,
    'late.js': `module.exports = typeof import('dual').then`,
    'typed.ts': `import f = require('dual'); export default f()`,
  },
  [1, 1, 'function', 1],
)

gives(
  'a component that is both required and imported by name',
  {
    'main.js': `export { default } from './a'`,
    'a.ts': `import { name } from './D.vue'; import D = require('./D.vue')
      const own = ((require) => require('./D.vue'))((...given) => given.length)
      export default [name, D.name, (require as any)('./D.vue').name, own]`,
    'D.vue': `<script>export const name = 'named'; export default { name: 'option' }</script>`,
  },
  ['named', 'option', 'option', 1],
)

gives(
  'a module may use the names of the function around it',
  {
    'main.js': `import a from './a'; import b from './b'; import c from './c'; export default [a, b, c]`,
    'a.js': 'const module = 1, exports = 2, require = 3; export default [module, exports, require]',
    'b.js':
      'class module {}; let { process, global } = { process: 4 }; export default [typeof module, process]',
    'c.js': `if (typeof module === 'object') module.exports = 'taken'; export default 'kept'`,
  },
  [[1, 2, 3], ['function', 4], 'kept'],
)

gives(
  'a module may declare require and nothing else',
  { 'main.js': 'const require = 1; export default require' },
  1,
)

gives(
  'a module may declare Object',
  {
    'main.js': `import * as a from './a'; import b from './b'; export default [a.Object, a.other, b]`,
    'a.js': 'export const Object = 1, other = 2',
    'b.ts': 'const { a: Object } = { a: 3 }; export default Object',
  },
  [1, 2, 3],
)

test('import() works beside a variable named Promise', async (t) => {
  const files = {
    'main.js': `class Promise { static resolve = () => 'mine' }
      export default [Promise.resolve(), import('./a'), ((Promise) => import('./a'))()]`,
    'a.js': 'export const a = 1',
  }
  const [mine, outer, inner] = await Promise.all(await valueOf(files))
  t.deepEqual([mine, outer.a, inner.a], ['mine', 1, 1])
})

gives(
  'a module has no arguments',
  {
    'main.js': `export default [typeof arguments, (() => typeof arguments)(), (function () { return typeof arguments })()]`,
  },
  ['undefined', 'undefined', 'object'],
)

gives(
  'require prefers .js, and import .mjs',
  {
    'main.js': `import a from 'kit'; import b from 'kit/add'; export default [a, b]`,
    ...library(
      'kit',
      {},
      {
        'index.js': `module.exports = [require('./add'), require('./folder')]`,
        'add.js': `module.exports = 'js'`,
        'add.mjs': `export default 'mjs'`,
        'folder/package.json': '{ "main": "../add.js", "module": "../add.mjs" }',
      },
    ),
  },
  [['js', 'js'], 'mjs'],
)

gives(
  'export * stays live in a cycle',
  {
    'main.js': `import './shapes.js'; import * as all from './outer.js'; export default { ...all }`,
    'outer.js': `export * from './index.js'`,
    'index.js': `import './outer.js'; export * from './shapes.js'`,
    'shapes.js': `import './index.js'; export * from './square.js'`,
    'square.js': 'export const square = 4',
  },
  { square: 4 },
)

gives(
  'export * gives the names of a module that is still loading',
  {
    'main.js': `import { twice } from './index.js'; export default twice`,
    'index.js': `export * from './shapes.js'`,
    'shapes.js': `export * from './square.js'; export * from './twice.js'`,
    'square.js': 'export const square = 4',
    'twice.js': `import { square } from './index.js'; export const twice = square * 2`,
  },
  8,
)

test('in a cycle, what is not linked yet throws, and is never undefined', async (t) => {
  for (const rest of [`export * from './late.js'`, `export { late } from './late.js'`]) {
    const files = {
      'main.js': `import './early.js'; ${rest}`,
      'early.js': `import { late } from './main.js'; export default late`,
      'late.js': 'export function late() {}',
    }
    // Rolldown links every module before it runs one, as Node does.
    if (plugin.name === 'optimize')
      t.equal(typeof (await exportsOf(new Project(files))).late, 'function', rest)
    else t.equal((await failure(valueOf(files))).name, 'ReferenceError', rest)
  }
})

gives(
  'export * leaves a plain object, in a component too',
  {
    'main.js': `import * as all from './index.js'
      export default [[Object.prototype, null].includes(Object.getPrototypeOf(all)), all.absent, { ...all }]`,
    'index.js': `export * from './A.vue'`,
    'A.vue': `<script>export * from './a.js'; export default { name: 'option' }</script>`,
    'a.js': `export const name = 'named'`,
  },
  [true, undefined, { name: 'named' }],
)

gives(
  'paths that lead to declarations are passed over',
  {
    'main.js': `export { default } from 'kit'`,
    'tsconfig.json': '{ "compilerOptions": { "paths": { "kit": ["./types/kit.d.ts"] } } }',
    'types/kit.d.ts': 'declare const a: string; export default a',
    ...library('kit', {}, { 'index.js': `export default 'package'` }),
  },
  'package',
)

gives(
  'an alias or a listed package wins over a shim, unless the import says node:',
  {
    'package.json': '{ "dependencies": { "events": "1" } }',
    'main.js': `import a from 'constants'; import b from 'events'; import c from 'node:events'; import d from 'util'
      export default [a, b, typeof c, typeof d.inspect]`,
    'src/constants.js': `export default 'alias'`,
    ...library('events', {}, { 'index.js': `module.exports = 'listed'` }),
    ...library('util', {}, { 'index.js': `module.exports = 'hoisted by chance'` }),
  },
  ['alias', 'listed', 'function', 'function'],
  { alias: { constants: './src/constants' } },
)

gives(
  'a path may start from the root',
  { 'main.js': `export { default } from '/src/a'`, 'src/a.ts': 'export default 1' },
  1,
)

test('a transform that is not installed matters only to the CommonJS build', async (t) => {
  const manifest = { browserify: { transform: ['gone', ['gone-too', {}]] } }
  const files = library('kit', manifest, { 'a.js': 'export default 1', 'b.js': 'module.exports = 1' })
  t.equal(await valueOf({ ...files, 'main.js': `export { default } from 'kit/a'` }), 1)
  t.match((await failure(valueOf({ ...files, 'main.js': `require('kit/b')` }))).message, /gone/)
})

test('a library’s absent optional peer fails only when it is called for', async (t) => {
  const kit = (text) => ({
    'main.js': `export { default } from 'kit'`,
    ...library('kit', {}, { 'index.js': text }),
  })
  const tried = `const load = () => { try { return require('peer') } catch (error) { return error.code } }`
  t.deepEqual(
    await valueOf(kit(`${tried}; module.exports = [load(), load()]`)),
    Array(2).fill('MODULE_NOT_FOUND'),
  )
  const late = await valueOf(kit(`export default () => import('peer/part')`))
  t.match((await failure(late())).message, /Cannot find module 'peer\/part'/)
  t.match(
    (await failure(valueOf(kit(`\nimport 'peer'`)))).message,
    /index\.js:2:9: Cannot find module 'peer'/,
  )
  t.match((await failure(valueOf({ 'main.js': `import('peer')` }))).message, /main\.js:1:9: Cannot find/)
})

gives(
  'only the global is a constant, however it is spelt',
  {
    'main.js': `const mine = { env: { NODE_ENV: 'mine' } }
      const { NODE_ENV } = process.env
      export default [((process) => process.env.NODE_ENV)(mine), process.env['NODE_ENV'], process?.env?.NODE_ENV, NODE_ENV,
        process
          .env.NODE_ENV, globalThis.process.env.NODE_ENV, { __A__ }, ((__A__) => __A__)(2), require('./old'), require('./typed').default]`,
    'old.js': `function f(){return(process.env).NODE_ENV}; module.exports = f()`,
    'typed.ts': `export default [process.env!.NODE_ENV, (import.meta as any).env.PROD]`,
  },
  ['mine', ...Array(5).fill('production'), { __A__: 1 }, 2, 'production', ['production', true]],
  { production: true, define: { __A__: 1 } },
)

test('a define that is not code is an error that names the key and shows the quotes', async (t) => {
  for (const [value, use] of [
    ['https://x.test/api', 'import.meta.env.API'],
    ['1.2.3', 'import.meta.env'],
    ['1) + (2', 'import.meta.env.API'],
  ]) {
    const files = { 'main.js': `\nexport default ${use}` }
    const { message } = await failure(valueOf(files, { define: { 'import.meta.env.API': value } }))
    t.ok(/main\.js:2:16: .*"import.meta.env.API"/.test(message) && message.includes(`'"${value}"'`), message)
  }
})

gives(
  'minified code survives our edits',
  { 'main.js': 'export default(function(s){return/(a)/d.exec(s).indices[1]})("ba")' },
  [1, 2],
)

test('tsify may come before or after', async (t) => {
  const project = new Project(
    {
      'main.ts': 'console.log((import.meta as any).env.MODE); export {}',
      'tsconfig.json':
        '{ "compilerOptions": { "module": "es2020", "target": "es2020", "types": [], "lib": ["es5", "dom"] } }',
    },
    { packages: ['tsify', 'typescript'] },
  )
  const plugins = ['-p vueify-next/plugins/modern', '-p tsify']
  for (const order of [plugins, plugins.toReversed()]) {
    const { stderr } = await project.cli(`main.ts ${order.join(' ')} -o out.js`)
    t.deepEqual([stderr, (await project.node(['out.js'])).stdout], ['', 'development\n'], order.join(' '))
  }
})

test('the project’s Babel config applies to JSX in a plain script', async (t) => {
  const project = new Project(
    {
      'main.js': `export { default } from './a.jsx'`,
      'a.jsx': 'export default { render() { return <p/> } }',
      '.babelrc': '{ "presets": ["@vue/babel-preset-jsx"] }',
    },
    { vue: 2.6, packages: ['@babel/core', '@vue/babel-preset-jsx'] },
  )
  t.equal(
    (await exportsOf(project)).default.render((tag) => tag),
    'p',
  )
  const unrelated = new Project(
    { 'main.js': 'export default <p/>', '.babelrc': '{}' },
    { packages: ['@babel/core'] },
  )
  t.doesNotMatch(await bundle(unrelated.modern().external('vue')), /<p/)
})

test('import() of a template without expressions is bundled', async (t) => {
  const files = { 'main.js': 'export default import(`./a.ts`)', 'a.ts': 'export const a: number = 1' }
  t.equal((await valueOf(files)).a, 1)
})
