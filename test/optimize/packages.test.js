// plugins/optimize leaves most of a package to Rolldown. The short cuts must not change what the package does.
const { basename } = require('node:path')
const test = require('tape')
const { Project, bundle, failure } = require('../support/project')

const IMPORT_A = `export { a } from 'lib'`
const component = (name, script = '') =>
  `<script>${script}\nexport default { name: '${name}' }</script><style>.${name}-style { top: 0 }</style>`

function projectWith(files, manifest = {}, main = IMPORT_A) {
  const all = { 'package.json': JSON.stringify(manifest), ...files }
  const inPackage = Object.entries(all).map(([name, text]) => [`node_modules/lib/${name}`, text])
  return new Project({ 'main.js': main, ...Object.fromEntries(inPackage) })
}

async function build(project, options) {
  const code = await bundle(project.optimize(options, { standalone: 'x' }).external('vue'))
  return { a: project.run(code).a, styles: code.match(/\w+(?=-style \{|-style\{)/g) ?? [] }
}

const valueOf = async (...args) => (await build(projectWith(...args))).a

test('a package’s import without an extension may lead to any kind of file', async (t) => {
  const files = {
    'index.js': `import v from './v'\nimport j from './j'\nimport t from './t'\nimport c from './c'
      export const a = [v.name, j, t, c]`,
    'v.vue': component('v'),
    'j.json': '1',
    't.ts': 'export default 2 as number',
    'c/index.js': 'module.exports = 3',
  }
  t.deepEqual(await valueOf(files), ['v', 1, 2, 3])
  const error = await failure(valueOf({ 'index.js': `export { a } from './gone'` }))
  t.match(error.message, /index\.js:1:20: Cannot find module '\.\/gone'/, 'or to none')
})

test('a package’s ES module can require a file beside it', async (t) => {
  const files = { 'index.js': `export const a = require('./c')`, 'c.js': 'module.exports = 7' }
  t.equal(await valueOf(files), 7)
})

test('a script without imports or exports', async (t) => {
  const counting = { 'index.js': `import './count.js'\nexport {}`, 'count.js': 'Math.counter.runs++' }
  const main = `import './start.js'; import 'lib'; import 'lib/count.js'
    export const a = Math.counter.runs; delete Math.counter`
  const project = projectWith(counting, {}, main)
  project.write({ 'start.js': 'Math.counter = { runs: 0 }' })
  t.equal((await build(project)).a, 1, 'runs once, however it is reached')
  const stub = { 'index.js': `import all, { one } from './stub'\nexport const a = [all, one]`, 'stub.js': '' }
  t.deepEqual(await valueOf(stub), [{}, undefined], 'is CommonJS, even if it is empty')
})

test('sloppy CommonJS may start with many comments', async (t) => {
  t.equal(await valueOf({ 'index.js': `${'/* a */ // b // c\n'.repeat(60)}exports.a = 1` }), 1)
})

test('a plugin may resolve a name differently for two files of a folder', async (t) => {
  const project = projectWith({
    'index.js': `import one from 'dep'\nimport two from './two'\nexport const a = [one, two]`,
    'two.js': `export { default } from 'dep'`,
    'node_modules/dep/index.js': 'export default 1',
  })
  const plugin = {
    resolveId: (id, importer) => (id === 'dep' && importer.endsWith('two.js') ? '\0dep' : null),
    load: (id) => (id === '\0dep' ? 'export default 2' : null),
  }
  t.deepEqual((await build(project, { rollupPlugins: [plugin] })).a, [1, 2])
})

test('the scripts behind an index’s unused re-exports are not read', async (t) => {
  const files = {
    'index.js': `export { a } from './a'\nexport { b } from './b'\nexport { c } from 'other'`,
    'node_modules/other/index.js': 'exports.c = 3',
    'a.js': 'export const a = 1',
    'b.js': 'export const b = 2',
  }
  const seen = []
  const plugin = {
    transform: (_code, id) => void seen.push(basename(id)),
    buildEnd() {
      const index = [...this.getModuleIds()].find((id) => /lib.index\.js$/.test(id))
      const imported = this.getModuleInfo(index).importedIds.map((id) => basename(this.getModuleInfo(id).id))
      t.deepEqual(imported, ['a.js'], 'nor listed for plugins')
    },
  }
  await build(projectWith(files, { sideEffects: false }), { rollupPlugins: [plugin] })
  t.deepEqual([seen.includes('a.js'), seen.includes('b.js')], [true, false])
  const whole = `export const a = Object.keys(require('lib'))`
  t.deepEqual(
    await valueOf(files, { sideEffects: false }, whole),
    ['a', 'b', 'c'],
    'unless all of it is used',
  )
})

test('an index without side effects keeps those of its imports', async (t) => {
  const a = 'export const a = 1'
  const styled = {
    'index.js': `import './style'\nexport { a } from './a'`,
    'a.js': a,
    'style.js': `import './lib.css'`,
    'lib.css': '.lib-style { top: 0 }',
  }
  const { styles } = await build(projectWith(styled, { sideEffects: ['style.js'] }))
  t.deepEqual(styles, ['lib'], 'a script that the package lists')
  const direct = { ...styled, 'index.js': `import './lib.css'\nimport { a } from './a'\nexport { a }` }
  t.deepEqual((await build(projectWith(direct, { sideEffects: false }))).styles, ['lib'], 'a stylesheet')
  const foreign = {
    'index.js': `import 'theme'\nexport { a } from './a'`,
    'a.js': a,
    'node_modules/theme/index.js': `import './theme.css'`,
    'node_modules/theme/package.json': '{}',
    'node_modules/theme/theme.css': '.theme-style { top: 0 }',
  }
  t.deepEqual(
    (await build(projectWith(foreign, { sideEffects: false }))).styles,
    ['theme'],
    'another package',
  )
})

test('an index without side effects may re-export components and CommonJS', async (t) => {
  const components = {
    'index.ts': `export { default as a } from './a.vue'\nexport { default as b } from './b.vue'`,
    'a.vue': component('a'),
    'b.vue': component('b'),
  }
  t.equal((await valueOf(components, { sideEffects: false })).name, 'a')
  const mixed = {
    'index.js': `export * from './b'\nexport * from './a'`,
    'a.js': 'exports.a = 1',
    'b.js': 'export const b = 2',
  }
  t.equal(await valueOf(mixed, { sideEffects: false }), 1)
})
