// What a config file loads and reads, as the cache and the watcher must see it. SEED and RUNS choose other chains.
const assert = require('node:assert/strict')
const fc = require('fast-check')
const test = require('tape')
const { Project } = require('./support/project')
const { WATCH_FLAGS, watch } = require('./support/watch')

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
