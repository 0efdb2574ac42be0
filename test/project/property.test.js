// Random edits to a project that has every language and config file. SEED and RUNS choose other ones.
const assert = require('node:assert/strict')
const fs = require('node:fs')
const fc = require('fast-check')
const test = require('tape')
const extractCss = require('../../plugins/extract-css')
const modern = require('../../plugins/modern')
const { inOrder } = require('../support/order')
const { PIXEL, Project, bundle } = require('../support/project')
const { WATCH_FLAGS, watch } = require('../support/watch')

const rule = (name) => (n) => `.${name} { order: ${n} }\n`
const indented = (name) => (n) => `.${name}\n  order: ${n}\n`
const component = (source) => (n) => `${source}\n<style>.own { order: ${n} }</style>`
const browsers = (n) => ['chrome 120', 'ie 10', 'safari 7'][n % 3]
const paths = (n) => `{ "compilerOptions": { "paths": { "@/*": ["./themes/${n % 2}/*"] } } }`
const appending = (text) => `(root) => { root.append('.plugin { order: ' + ${text} + ' }') }`
const marking = (n) =>
  `() => ({ visitor: { StringLiteral({ node }) { if (node.value === 'MARK') node.value += ${n} } } })`

const COMPONENTS = {
  'src/Scss.vue': component(`<style lang="scss">@use 'tokens'; @import 'shared';</style>`),
  'src/Sass.vue': component(`<style lang="sass" scoped>\n@import 'indented'\n</style>`),
  'src/Less.vue': component(`<style lang="less">@import 'mixins';</style>`),
  'src/Stylus.vue': component(`<style lang="stylus">@import 'parts/*'</style>`),
  'src/Css.vue': component(
    `<style scoped>@import 'plain.css'; @import '@/theme.css'; a { display: flex }</style>`,
  ),
  'src/Module.vue': component(`<style module>.a { composes: base from './base.css' }</style>`),
  'src/Pug.vue': component('<template lang="pug">\ndiv\n  include row\n</template>'),
  'src/Coffee.vue': component(`<script lang="coffee">export default data: -> mark: 'MARK'</script>`),
  'src/Typed.vue': component(
    `<script setup lang="ts">import type { P } from './types'; defineProps<P>(); console.log(() => 'MARK')</script>`,
  ),
  'src/Asset.vue': component('<template><img src="./a.png"></template>'),
  'src/Split.vue': component(
    '<template src="./split.html"/><script src="./split.js"/><style src="./split.css"/>',
  ),
}

/** The text of each file after its nth edit. */
const FILES = {
  ...COMPONENTS,
  'styles/_tokens.scss': (n) => `@use 'deep'; ${rule('tokens')(n)}`,
  'styles/_deep.scss': rule('deep'),
  'styles/_shared.scss': rule('shared'),
  'styles/_indented.sass': indented('indented'),
  'mixins.less': rule('less'),
  'src/parts/a.styl': indented('a'),
  'src/parts/b.styl': indented('b'),
  'plain.css': rule('plain'),
  'src/base.css': rule('base'),
  'src/row.pug': (n) => `p ${n}`,
  'src/types/index.ts': (n) => `import type { Q } from './q'; export interface P extends Q { p${n}: string }`,
  'src/types/q.ts': (n) => `export interface Q { q${n}: number }`,
  'src/a.png': (n) => Buffer.concat([PIXEL, Buffer.alloc(n)]),
  'src/split.html': (n) => `<p>${n}</p>`,
  'src/split.js': (n) => `export default { name: 'split${n}' }`,
  'src/split.css': rule('split'),
  'vue.config.js': (n) => `exports.assets = true
    exports.sass = { includePaths: ['styles'] }
    exports.less = { additionalData: '.config { order: ${n}; top: ' + require('./helper') + 'px }' }`,
  'helper.js': (n) => `module.exports = ${n}`,
  'postcss.config.js': (n) => `exports.plugins = [${appending(n)}]`,
  'babel.config.js': (n) =>
    `module.exports = { presets: [['@babel/preset-env', { modules: false }]], plugins: [${marking(n)}] }`,
  '.browserslistrc': browsers,
  'jsconfig.json': paths,
  'package.json': (n) => `{ "name": "app${n}" }`,
}

/** Files that the project starts without. Most shadow one of the above. */
const LATER = {
  'src/_tokens.scss': rule('near-tokens'),
  'src/_shared.scss': rule('near-shared'),
  'src/_indented.sass': indented('near-indented'),
  'src/mixins.less': rule('near-less'),
  'src/plain.css': rule('near-plain'),
  'src/parts/c.styl': indented('c'),
  'src/types.ts': (n) => `export interface P { near${n}: string }`,
  'src/.browserslistrc': browsers,
  'src/package.json': (n) => `{ "name": "inner${n}" }`,
  '.babelrc.js': (n) => `exports.plugins = [${marking(n)}]`,
  '.postcssrc.js': (n) => `exports.plugins = [${appending(-n)}]`,
  'tsconfig.json': paths,
}

function create() {
  const files = {
    'main.js': Object.keys(COMPONENTS)
      .map((name) => `require('./${name}')`)
      .join('\n'),
    'themes/0/theme.css': rule('theme')(0),
    'themes/1/theme.css': rule('theme')(1),
    ...Object.fromEntries(Object.entries(FILES).map(([name, text]) => [name, text(0)])),
  }
  return new Project(files, {
    packages: ['sass', 'less', 'stylus', 'pug', 'coffeescript', '@babel/core', '@babel/preset-env'],
  })
}

const SETUP = fc.record({
  kind: fc.constantFrom('bundler', 'modern'),
  production: fc.boolean(),
  merge: fc.boolean(),
})

function bundlerFor(project, { kind, production, merge }, options, flags) {
  return project[kind]({ production, ...options }, { bundleExternal: false, ...flags }).plugin(extractCss, {
    out: project.path('out.css'),
    merge,
  })
}

/** A build in terms that do not depend on the folder. */
function outcome(project, { code, error }) {
  if (!error) return { code, css: project.read('out.css') }
  // Browserify adds whichever file met the error first, and Node has other words for a module that it once found.
  const varying = / while parsing file: .*|ENOENT: .*helper.*|Cannot find module '.\/helper'/g
  return { error: error.message.replaceAll(project.root, '').replace(varying, '') }
}

const build = (project, ...how) =>
  bundle(bundlerFor(project, ...how)).then(
    (code) => outcome(project, { code }),
    (error) => outcome(project, { error }),
  )

const apply = (project, { name, content }) =>
  content === undefined ? fs.rmSync(project.path(name), { force: true }) : project.write({ [name]: content })

/**
 * Each edit with the outcome of a clean build. Those run in fresh folders, and before the builds under test,
 * so that they neither share what a tool remembers nor make it forget.
 */
async function plan(setup, edits) {
  const project = create()
  const versions = {}
  const steps = []
  const take = async (action, name, content) => {
    apply(project, { name, content })
    const expected = await build(project.clone(), setup)
    steps.push({ title: `${action} ${name}`, name, content, expected })
    return expected
  }
  for (const [action, name] of edits) {
    const before = project.exists(name) ? fs.readFileSync(project.path(name)) : undefined
    const text = { ...FILES, ...LATER }[name]((versions[name] = (versions[name] ?? 0) + 1))
    const { error } = await take(
      action,
      name,
      { write: text, break: `${text}\n#{ ) <a`, delete: undefined }[action],
    )
    assert.ok(!error || action !== 'write' || !before, error)
    // With two faults at once, either could be reported.
    if (error) await take('restore', name, before)
  }
  return steps
}

const edit = (action, names, weight) => ({
  arbitrary: fc.tuple(fc.constant(action), fc.constantFrom(...names)),
  weight,
})
const edits = (...kinds) => fc.array(fc.oneof(...kinds), { minLength: 10, maxLength: 10 })
const check = (property, runs) =>
  fc.assert(property, {
    unbiased: true,
    seed: Number(process.env.SEED ?? 7),
    numRuns: Number(process.env.RUNS ?? runs),
    // Shrinking would take minutes, and the error names the edit.
    endOnFailure: true,
    includeErrorInReport: true,
  })

function assertSame(actual, { title, expected }) {
  for (const part of ['error', 'css', 'code']) {
    const [lines, wanted] = [actual, expected].map((one) => one[part]?.split('\n') ?? [])
    const at = [...lines, ''].findIndex((_, index) => lines[index] !== wanted[index])
    assert.ok(at < 0, `After "${title}" the ${part} has ${lines[at]}, and a clean build ${wanted[at]}`)
  }
}

const NAMES = Object.keys(FILES)
const READ = NAMES.filter((name) => !(name in COMPONENTS))
const CONFIGS = NAMES.slice(NAMES.indexOf('vue.config.js'))
// Browserify reads package.json too, and has its own ways of failing on it.
const FRAGILE = READ.filter((name) => name !== 'package.json')
const CHANGES = [edit('write', NAMES, 4), edit('write', CONFIGS, 3), edit('break', FRAGILE, 1)]

test('after any edit, a build with a warm cache equals a clean build', async (t) => {
  const any = edits(
    ...CHANGES,
    edit('write', Object.keys(LATER), 4),
    edit('delete', [...FRAGILE, ...Object.keys(LATER)], 2),
  )
  const property = fc.asyncProperty(SETUP, any, async (setup, chosen) => {
    const steps = await plan(setup, chosen)
    const project = create()
    assert.ifError((await build(project, setup, { cache: 'store' })).error)
    assert.ok(fs.readdirSync(project.path('store')).length > 0, 'the cache is in use')
    for (const step of steps) {
      apply(project, step)
      assertSame(await build(project, setup, { cache: 'store' }), step)
    }
  })
  await check(property, 4)
  t.pass('after every edit')
})

test('after any edit to an existing file, watchify’s build equals a clean build', async (t) => {
  const property = fc.asyncProperty(SETUP, edits(...CHANGES), async (setup, chosen) => {
    const steps = await plan(setup, chosen)
    const project = create()
    const bundler = bundlerFor(project, setup, {}, WATCH_FLAGS())
    // Long enough for all the watchers of one config file to end in one rebuild.
    const watcher = await watch(t, project, bundler, { delay: 100 })
    for (const step of steps)
      assertSame(outcome(project, await watcher.edit({ [step.name]: step.content })), step)
    bundler.close()
  })
  await check(property, 2)
  t.pass('after every edit')
})

test('files compile to the same bytes in any order', async (t) => {
  const names = Object.keys(COMPONENTS)
  async function modules(order) {
    const project = create()
    const sources = {}
    const bundler = project
      .browserify({ bundleExternal: false, debug: true })
      .transform(inOrder(project, order))
    bundler.on('dep', ({ file, source }) => (sources[file.replace(project.root, '')] = source))
    await bundle(bundler.plugin(modern, project.options()))
    return sources
  }
  const expected = await modules(names)
  t.equal(Object.keys(expected).length, names.length + 1)
  const orders = fc.shuffledSubarray(names, { minLength: names.length })
  await check(
    fc.asyncProperty(orders, async (order) => assert.deepEqual(await modules(order), expected)),
    5,
  )
})
