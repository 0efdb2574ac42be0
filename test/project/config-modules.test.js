// What a config file loads and reads, as the cache and the watcher must see it. SEED and RUNS choose other chains.
const assert = require('node:assert/strict')
const fs = require('node:fs')
const { join } = require('node:path')
const fc = require('fast-check')
const test = require('tape')
const { Project } = require('../support/project')
const { WATCH_FLAGS, watch } = require('../support/watch')

const APP = { 'main.js': `require('./App.vue')`, 'App.vue': '<style lang="x">a</style>' }
/** Each real compilation says so, which tells a hit from a miss. */
const options = (value) =>
  `{ customCompilers: { x: async () => { console.error('compiled'); return 'a{order:' + ${value} + '}' } } }`

async function build(project, env, cache = true) {
  const { stdout, stderr } = await project.cli(`main.js -x vue -t [ vueify-next --cache ${cache} ]`, env)
  return { stdout, stderr, order: /order:(\w+)/.exec(stdout)?.[1] ?? stderr }
}

/** The ways for a file to pass on the `value` of the next. */
const LINKS = {
  commonJs: [
    (next) => `exports.value = require('${next}').value`,
    (next) => `const load = () => require(\`${next}\`); exports.value = load().value`,
  ],
  esModule: [
    (next) => `export { value } from '${next}'`,
    (next) => `export * from '${next}'`,
    (next) => `import * as all from '${next}'; export const value = all.value`,
  ],
}
const kindOf = (extension) => (/^\.(?:mjs|ts)$/.test(extension) ? 'esModule' : 'commonJs')
const leafOf = (extension, n) =>
  `${kindOf(extension) === 'esModule' ? 'export const ' : 'exports.'}value = ${n}`

test('after an edit to the leaf of a random chain, the cached build equals the clean one', async (t) => {
  const extension = fc.constantFrom('.js', '.cjs', '.mjs', '.ts')
  const links = fc.array(fc.record({ extension, form: fc.nat(5) }), { minLength: 1, maxLength: 4 })
  const property = fc.asyncProperty(extension, links, async (first, chain) => {
    const name = (index) => `./config/m${index}${chain[index].extension}`
    const files = chain.map(({ extension, form }, index) => {
      const forms = LINKS[kindOf(extension)]
      const next = chain[index + 1] && name(index + 1).replace('./config', '.')
      return [name(index), next ? forms[form % forms.length](next) : leafOf(extension, 1)]
    })
    const config =
      kindOf(first) === 'esModule'
        ? `import { value } from '${name(0)}'; export default ${options('value')}`
        : `const { value } = require('${name(0)}'); module.exports = ${options('value')}`
    const project = new Project({ ...APP, [`vue.config${first}`]: config, ...Object.fromEntries(files) })
    assert.equal((await build(project)).order, '1')
    project.write({ [files.at(-1)[0]]: leafOf(chain.at(-1).extension, 2) })
    const cached = await build(project)
    assert.deepEqual([cached.order, cached.stderr], ['2', 'compiled\n'])
    assert.equal(cached.stdout, (await build(project, {}, false)).stdout)
  })
  await fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 10) })
  t.pass('every chain')
})

test('vue.config.ts imports TypeScript and packages as under Vite, and those files are watched', async (t) => {
  const project = new Project({
    ...APP,
    'vue.config.ts': `import { n } from './shared'; import one from 'only-import'
      const __dirname: string = import.meta.dirname
      export default await ${options('(n + one + __dirname.length * 0)')}`,
    'shared/index.ts': `export { n } from './n.js'`,
    'shared/n.ts': 'export const n: number = 1',
    'node_modules/only-import/package.json': '{ "exports": { "import": "./a.mjs" } }',
    'node_modules/only-import/a.mjs': 'export default 1',
  })
  const watcher = await watch(t, project, project.bundler({}, WATCH_FLAGS()))
  t.match(watcher.last.code, /order:2/)
  t.match((await watcher.edit({ 'shared/n.ts': 'export const n: number = 2' })).code, /order:3/)
  t.match((await watcher.edit({ 'shared/n.ts': 'export const n = ;' })).error.message, /n\.ts:1:18: /)
  t.deepEqual(project.warnings, [])
})

for (const [form, source] of Object.entries({
  'by a computed name': `exports.value = process.env[['gap', 'Size'].join('')]`,
  'through another name': `const p = process; const { env: all } = p; exports.value = all.gapSize`,
  'from node:process': `exports.value = require('node:process').env.gapSize`,
})) {
  test(`the cache follows a variable that is read ${form}`, async (t) => {
    const config = `module.exports = ${options(`require('./value').value`)}`
    const project = new Project({ ...APP, 'vue.config.js': config, 'value.js': source })
    t.equal((await build(project, { gapSize: '1' })).order, '1')
    t.equal((await build(project, { gapSize: '2' })).order, '2')
  })
}

test('a variable that the config does not read costs no hit', async (t) => {
  const config = `const { A = 1 } = process.env; const B = 2; module.exports = ${options('(A + B)')}`
  const project = new Project({ ...APP, 'vue.config.js': config })
  await build(project)
  t.equal((await build(project, { B: 'other' })).stderr, '')
})

for (const [name, config, place] of [
  ['vue.config.js', `module.exports = ${options(`\nrequire('./' + 'n.js')`)}`, '2:9'],
  ['vue.config.mjs', `export default ${options(`\n(await import('./' + 'n.js')).default`)}`, '2:15'],
]) {
  test(`${name}: a computed import turns the cache off, with a warning`, async (t) => {
    const project = new Project({ ...APP, [name]: config, 'n.js': 'module.exports = 1' })
    t.match(
      (await build(project)).stderr,
      new RegExp(`cache is off, because \\S+${name}:${place} loads a module`),
    )
    project.write({ 'n.js': 'module.exports = 2' })
    t.equal((await build(project)).order, '2')
  })
}

test('a module that is required by a computed name is still watched', async (t) => {
  const project = new Project({
    ...APP,
    'vue.config.js': `const n = require('./a'); module.exports = ${options('n')}`,
    'a.js': `module.exports = require(__dirname + '/n.js')`,
    'n.js': 'module.exports = 1',
  })
  const watcher = await watch(t, project, project.bundler({}, WATCH_FLAGS()))
  for (const n of [2, 3])
    t.match((await watcher.edit({ 'n.js': `module.exports = ${n}` })).code, new RegExp(`order:${n}`))
})

test('cosmiconfig loads the file, and its own settings are not looked for', async (t) => {
  const project = new Project({
    ...APP,
    'package.json': '\uFEFF{}',
    '.config/config.js': 'throw new Error("not for us")',
    'vue.config.js': `module.exports = ${options('Number(stack.includes("cosmiconfig"))')}; var { stack } = new Error()`,
  })
  const script = `Error.stackTraceLimit = 50
    require('vueify-next').compile(fs.readFileSync('App.vue'), 'App.vue').then(({ css }) => console.log(css))`
  t.equal((await project.node(['-e', script])).stdout, 'a{order:1}\n')
})

/** Builds in a new process, without the cost of Browserify. */
async function transform(project, env, argument = '') {
  project.write({
    'build.js': `const stream = require('vueify-next')(require.resolve('./App.vue'), { cache: true })
      stream.end(require('fs').readFileSync('App.vue')).pipe(process.stdout)`,
  })
  const { stdout, stderr } = await project.node(['build.js', argument], env)
  return /order:(\w+)/.exec(stdout)?.[1] ?? stderr
}

const commonJs = (value, before = '') => ({
  'vue.config.js': `${before}; const n = ${value}; module.exports = ${options('n')}`,
})
const esModule = (value, before) => ({
  'vue.config.mjs': `${before}; const n = ${value}; export default ${options('n')}`,
})

for (const [form, files] of Object.entries({
  'through NODE_PATH': commonJs(`require('n')`),
  'beside a TypeScript file of that name': { ...commonJs(`require('./lib/n')`), 'lib/n.ts': '' },
  'by the require of the main module': commonJs(`require.main.require('./lib/n')`),
  'by a renamed createRequire': esModule(
    `make(import.meta.url)('./lib/n')`,
    `import { createRequire as make } from 'node:module'`,
  ),
})) {
  test(`the cache follows a module that is loaded ${form}`, async (t) => {
    const project = new Project({ ...APP, ...files })
    for (const n of ['1', '2']) {
      project.write({ 'lib/n/index.js': `module.exports = ${n}` })
      t.equal(await transform(project, { NODE_PATH: 'lib' }), n)
    }
  })
}

test('the imports of a linked ES module config are those beside its target', async (t) => {
  const project = new Project({
    ...APP,
    'shared/config.mjs': `import n from './n.js'; export default ${options('n')}`,
  })
  fs.symlinkSync('shared/config.mjs', join(project.root, 'vue.config.mjs'))
  for (const n of ['1', '2']) {
    project.write({ 'shared/n.js': `module.exports = ${n}` })
    t.equal(await transform(project), n)
  }
})

for (const [form, files] of Object.entries({
  'a variable that a package reads for it': commonJs(`require('get-env')('GAP')`),
  "a variable from a package's env": commonJs(`env.GAP`, `const { env } = require('get-env')`),
  'a variable that it tests for': commonJs(`process.env.hasOwnProperty('GAP') && process.env.GAP`),
  'a destructured argv': commonJs('argv[2]', 'const { argv } = process'),
  'an imported argv': esModule('argv[2]', `import { argv } from 'node:process'`),
})) {
  test(`a config is not stale for ${form}`, async (t) => {
    const project = new Project({
      ...APP,
      ...files,
      'node_modules/get-env/index.js':
        'module.exports = (name) => process.env[name]; module.exports.env = process.env',
    })
    for (const n of ['1', '2'])
      t.equal(await transform(project, form.includes('argv') ? {} : { GAP: n }, n), n)
  })
}

test('a host that loads TypeScript by itself shares those modules with the config', async (t) => {
  const project = new Project({
    ...APP,
    ...commonJs(`require('./state').n`),
    'state.ts': 'exports.n = 0',
    'host.js': `require.extensions['.ts'] = require.extensions['.js']; require('./state').n = 1`,
  })
  t.equal(await transform(project, { NODE_OPTIONS: '--require ./host.js' }), '1')
})

const LATE = `require(__dirname + '/n.js')`
for (const [who, files] of Object.entries({
  "a config's function": {
    'vue.config.js': `module.exports = require('./a')`,
    'a.js': `module.exports = () => { const n = ${LATE}; return ${options('n')} }`,
  },
  'a PostCSS plugin': {
    'App.vue': '<style>a{top:0}</style>',
    'postcss.config.js': `module.exports = { plugins: [require('./a')] }`,
    'a.js': `module.exports = (root) => { root.append('a{order:' + ${LATE} + '}') }`,
  },
})) {
  test(`a module that ${who} requires by a computed name is watched`, async (t) => {
    const project = new Project({ ...APP, ...files, 'n.js': 'module.exports = 1' })
    const watcher = await watch(t, project, project.bundler({}, WATCH_FLAGS()))
    t.match((await watcher.edit({ 'n.js': 'module.exports = 2' })).code, /order: ?2/)
  })
}
