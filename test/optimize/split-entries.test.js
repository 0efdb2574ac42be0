// `splitEntries`: each entry is a page that a back end renders.
const fs = require('node:fs')
const fc = require('fast-check')
const test = require('tape')
const extractCss = require('../../plugins/extract-css')
const { manifestOf, openPage, recordsOf, stylesheetOrders } = require('../support/back-end')
const { BLUE, GREEN, RED } = require('../support/browser')
const { library } = require('../support/modules')
const { Project, bundle } = require('../support/project')
const { WATCH_FLAGS, watch } = require('../support/watch')

const ENTRIES = ['cart.js', 'login.js']
const bundlerOf = (project, options, flags) =>
  project.optimize({ outDir: 'dist', splitEntries: true, ...options }, { entries: ENTRIES, ...flags })
const build = (project, options, flags) => bundle(bundlerOf(project, options, flags))

const filesOf = (project, key) =>
  recordsOf(manifestOf(project), key).flatMap(({ file, css = [] }) => [file, ...css])
const textOf = (project, names) => names.map((name) => project.read(`dist/${name}`)).join('\n')
const pageText = (project, key) => textOf(project, filesOf(project, key))
const filesWith = (project, text) =>
  fs.readdirSync(project.path('dist')).filter((name) => project.read(`dist/${name}`).includes(text))

const component = (name, imports = '') => `<script setup>${imports}</script>
  <template><b class="${name}">${name}-markup</b>${imports && '<Shared />'}</template>
  <style scoped>.${name} { --${name}-style: 1 }</style>`
const mounting = (name) =>
  `import { createApp } from 'vue'; import App from './${name}.vue'; createApp(App).mount('#app')`
const SHOP = {
  'cart.js': mounting('Cart'),
  'login.js': mounting('Login'),
  'Cart.vue': component('cart', `import Shared from './Shared.vue'`),
  'Login.vue': component('login', `import Shared from './Shared.vue'`),
  'Shared.vue': component('shared'),
}

test('each page has its own script and stylesheets, and shares the rest', async (t) => {
  const project = new Project(SHOP)
  const result = await project.cli(
    'cart.js login.js -p [ vueify-next/plugins/optimize --outDir dist --splitEntries ]',
  )
  t.deepEqual(result, { code: 0, stdout: '', stderr: '' })
  for (const [name, other] of [
    ['cart', 'login'],
    ['login', 'cart'],
  ]) {
    const page = await openPage(t, project, [`${name}.js`])
    t.deepEqual(
      [
        await page.text('#app'),
        await page.css(`.${name}`, `--${name}-style`),
        await page.css('.shared', '--shared-style'),
      ],
      [`${name}-markupshared-markup`, '1', '1'],
    )
    t.deepEqual([await page.locator('style').count(), page.problems], [0, []], 'no style is injected')
    t.doesNotMatch(pageText(project, `${name}.js`), new RegExp(`${other}-(?:markup|style)`))
  }
  t.equal(filesWith(project, 'shared-markup').length, 1)
  t.match(filesWith(project, 'shared-style').join(), /^[^,]+\.css$/)
})

test('with one entry', async (t) => {
  const project = new Project(SHOP)
  t.equal(await build(project, {}, { entries: ['cart.js'] }), '')
  const { css, imports } = manifestOf(project)['cart.js']
  t.deepEqual([css.length, imports], [1, []])
  t.match(textOf(project, css), /shared-style[^]*cart-style/)
})

test('a page takes from an index file only what it uses', async (t) => {
  const project = new Project({
    'cart.js': `import { Cart } from './index.js'; window.used = Cart`,
    'login.js': `import { Login } from './index.js'; window.used = Login`,
    'index.js': ['Cart', 'Login']
      .map((name) => `export { default as ${name} } from './${name}.vue'`)
      .join('\n'),
    'Cart.vue': component('cart'),
    'Login.vue': component('login'),
  })
  await build(project)
  t.deepEqual(
    pageText(project, 'cart.js')
      .match(/(?:cart|login)-(?:markup|style)/g)
      .sort(),
    ['cart-markup', 'cart-style'],
  )
})

/** Modules that import each other at random, without cycles. Each has a style with its number. */
function randomApp(choices) {
  const SIZE = 14
  const files = {}
  const nameOf = (n) => `m${n}${['.vue', '.js', '.css'][n % 3]}`
  const importsFrom = (start, count) =>
    Array.from({ length: start < SIZE ? count : 0 }, () => start + (choices.pop() % (SIZE - start)))
      .map((n) => `import './${nameOf(n)}';`)
      .join('')
  for (let n = 0; n < SIZE; n++) {
    const css = `p { order: ${n} }`
    const imports = importsFrom(n + 1, 2)
    const sheet = n % 2 ? '<style src="./m2.css"></style>' : ''
    const component = `<script>${imports} export default {}</script><style>${css}</style>${sheet}`
    files[nameOf(n)] = [component, `${imports} window.m${n} = 1`, css][n % 3]
  }
  const entries = ['a.js', 'b.js', 'c.js', 'd.js']
  for (const entry of entries) files[entry] = importsFrom(0, 3)
  return { files, entries }
}

test('the cascade of each page is the one that it has alone, whichever way a helper reads the manifest', async (t) => {
  const numbersIn = (css) => (css.match(/(?<=order: ?)\d+/g) ?? []).join()
  const choices = fc.array(fc.noBias(fc.nat()), { minLength: 40, maxLength: 40 })
  for (const [index, sample] of fc.sample(choices, { numRuns: 8, seed: 1 }).entries()) {
    const { files, entries } = randomApp(sample)
    const project = new Project(files)
    const options = { styleOrder: index % 2 ? 'children-first' : 'parent-first' }
    await build(project, options, { entries })
    const [actual, expected] = [[], []]
    for (const entry of entries) {
      const out = project.path('alone.css')
      await bundle(
        project
          .modern(options, { entries: [entry] })
          .external('vue')
          .plugin(extractCss, { out }),
      )
      for (const sheets of stylesheetOrders(manifestOf(project), entry)) {
        actual.push(numbersIn(textOf(project, sheets)))
        expected.push(numbersIn(project.read('alone.css')))
      }
    }
    t.deepEqual(actual, expected, `app ${index}`)
  }
})

const COLORS = {
  'red.css': 'p { color: red }',
  'green.css': 'p { color: green }',
  'blue.css': 'p { color: blue }',
}

test('a lazy chunk brings the styles that the page lacks, in its own order', async (t) => {
  const project = new Project({
    ...COLORS,
    'cart.js': `import './green.css'; window.load = () => import('./lazy.js')`,
    'login.js': `import './blue.css'; import './red.css'; window.load = () => import('./lazy.js')`,
    'lazy.js': `import './red.css'; import './green.css'; import './blue.css'`,
  })
  await build(project)
  const lazySheets = manifestOf(project)['lazy.js'].css
  // As Laravel's helper writes them.
  const head = lazySheets.map((name) => `<link rel="prefetch" href="/${name}">`).join('')
  for (const [entry, before, after] of [
    ['cart.js', GREEN, BLUE],
    ['login.js', RED, GREEN],
  ]) {
    const page = await openPage(t, project, [entry], { head })
    const colors = [await page.css('p')]
    await page.evaluate('load()')
    t.deepEqual([...colors, await page.css('p'), page.problems], [before, after, []], entry)
  }
})

test('a module that one page imports, and another loads lazily', async (t) => {
  const project = new Project({
    ...COLORS,
    'cart.js': `import './green.css'; import { name } from './both.js'; window.name = name`,
    'login.js': `window.load = async () => (await import('./both.js')).name`,
    'both.js': `import './red.css'; export const name = String(Math.max(1))`,
  })
  await build(project)
  t.equal(await (await openPage(t, project, ['cart.js'])).css('p'), RED)
  const page = await openPage(t, project, ['login.js'])
  t.deepEqual([await page.evaluate('load()'), await page.css('p')], ['1', RED])
  t.doesNotMatch(pageText(project, 'login.js'), /color/)
})

test('an entry that imports another', async (t) => {
  const project = new Project({
    ...COLORS,
    'cart.js': `import './green.css'; import './login.js'`,
    'login.js': `import './red.css'; window.runs = (window.runs ?? 0) + 1`,
  })
  await build(project)
  for (const sheets of stylesheetOrders(manifestOf(project), 'cart.js'))
    t.match(textOf(project, sheets), /green[^]*red/)
  t.equal(await (await openPage(t, project, ENTRIES)).evaluate('runs'), 1, 'runs once on a page with both')
})

test('side effects keep their order across chunks', async (t) => {
  const logs = (name) => `(window.log ??= []).push('${name}'); export {}`
  const project = new Project({
    ...COLORS,
    'cart.js': `import './own.js'; import './a.js'; import './b.js'; window.load = () => import('./red.css')`,
    'login.js': `import './b.js'; import './a.js'`,
    ...Object.fromEntries(['own', 'a', 'b'].map((name) => [`${name}.js`, logs(name)])),
  })
  await build(project)
  const [cart, login] = [await openPage(t, project, ['cart.js']), await openPage(t, project, ['login.js'])]
  await cart.evaluate('load()')
  t.deepEqual(
    [await cart.evaluate('log.join()'), await login.evaluate('log.join()'), await cart.css('p')],
    ['own,a,b', 'b,a', RED],
  )
})

const logging = (name) => `(window.log ??= []).push(${name})`
const ORDER_CASES = {
  'a CommonJS package, and its plugin in another chunk': {
    'cart.js': `import 'query'; import './plugin.js'`,
    'login.js': `import 'query'; import './plugin.js'`,
    'help.js': `import 'query'`,
    'node_modules/query/index.js': `module.exports = ${logging(1)}`,
    'plugin.js': `${logging(2)}; export {}`,
  },
  'an ES module that another page requires': {
    'cart.js': `import './first.js'; import './own.js'; import './last.js'`,
    'login.js': `require('./first.js')`,
    'help.js': `import './last.js'`,
    'last.js': `import './first.js'; window.last = true`,
    'first.js': `${logging(1)}; export {}`,
    'own.js': `${logging(2)}; export {}`,
  },
  'a shared module that reads a global': {
    'cart.js': `import './own.js'; import { copy } from './shared.js'; ${logging('1, copy')}`,
    'login.js': `import { copy } from './shared.js'; window.used = copy`,
    'own.js': `window.SETTING = 2; export {}`,
    'shared.js': `export const copy = SETTING`,
  },
  'a shared module that reads a live binding': {
    'cart.js': `import './own.js'; import { copy } from './shared.js'; ${logging('1, copy.value')}`,
    'login.js': `import { copy } from './shared.js'; window.used = copy`,
    'own.js': `import { set } from './state.js'; set(2)`,
    'state.js': `export let value = 0; export function set(next) { value = next }`,
    'shared.js': `import { value } from './state.js'; export const copy = { value }`,
  },
}

for (const [title, files] of Object.entries(ORDER_CASES)) {
  test(`the order of imports is kept for ${title}`, async (t) => {
    const project = new Project({ 'help.js': '', ...files })
    await build(project, {}, { entries: [...ENTRIES, 'help.js'] })
    const page = await openPage(t, project, ['cart.js'])
    t.deepEqual([await page.evaluate('window.log'), page.problems], [[1, 2], []])
  })
}

test('where only the order of pure modules differs, nothing is wrapped', async (t) => {
  const project = new Project({
    ...SHOP,
    'cart.js': `import { own } from './own.js'; ${SHOP['cart.js']}; window.own = own`,
    'own.js': `export const own = { twice: (n) => n * 2 }`,
  })
  await build(project, { minify: false })
  t.deepEqual(filesWith(project, '__esm'), [])
})

test('the order of a package that has no side effects, and of what it imports, wraps nothing', async (t) => {
  const uses = (name) => `import { ${name} } from 'kit/${name}.js'; window.used = [window.used, ${name}];`
  const made = (name) => `import make from 'maker'; export const ${name} = make('${name}')`
  const project = new Project({
    'cart.js': `import './setup.js'; import Own from './Own.vue'; ${uses('a')} ${uses('b')} window.own = Own`,
    'login.js': `${uses('b')} ${uses('a')}`,
    'setup.js': 'window.isSetUp = true; export {}',
    'Own.vue': '<script setup>defineProps({ name: String })</script>',
    ...library('kit', { sideEffects: false }, { 'a.js': made('a'), 'b.js': made('b') }),
    ...library('maker', {}, { 'index.js': 'module.exports = (name) => window[name]' }),
  })
  await build(project, { minify: false })
  t.deepEqual(filesWith(project, '__esm'), [])
})

test('a shared stylesheet leaves no empty script behind', async (t) => {
  const entry = `import './red.css'; window.ran = true`
  const project = new Project({ ...COLORS, 'cart.js': entry, 'login.js': entry })
  await build(project, {}, { debug: true })
  const scripts = fs.readdirSync(project.path('dist')).filter((name) => /\.js\b(?!on)/.test(name))
  t.deepEqual(
    scripts.map((name) => name.replace(/-\w+/, '')),
    ['cart.js', 'cart.js.map', 'login.js', 'login.js.map'],
  )
  const page = await openPage(t, project, ['cart.js'])
  t.deepEqual([await page.evaluate('ran'), await page.css('p'), page.problems], [true, RED, []])
})

test('entries of one name, and entries that are stylesheets', async (t) => {
  const project = new Project({
    ...COLORS,
    'a/main.js': `import '../red.css'; window.page = 'a'`,
    'b/main.js': `window.page = 'b'`,
    'main1.js': `window.page = 'c'`,
    'empty.css': '',
  })
  await build(project, {}, { entries: ['main1.js', 'a/main.js', 'b/main.js', 'red.css', 'empty.css'] })
  const manifest = manifestOf(project)
  const contentOf = (key) => project.read(`dist/${manifest[key].file}`).trim()
  t.deepEqual(
    ['a/main.js', 'b/main.js', 'main1.js'].map((key) => /page=.(\w)/.exec(contentOf(key))[1]),
    ['a', 'b', 'c'],
  )
  t.deepEqual([contentOf('red.css'), contentOf('empty.css')], ['p{color:red}', ''])
  t.deepEqual(manifest['a/main.js'].css, [manifest['red.css'].file])
  t.deepEqual((await openPage(t, project, ['a/main.js'])).problems, [])
})

test('with `cssCodeSplit: false`, each page has one stylesheet', async (t) => {
  const project = new Project({
    ...COLORS,
    'cart.js': `window.load = () => import('./blue.css'); import './red.css'`,
    'login.js': `import './red.css'; import './green.css'`,
  })
  await build(project, { cssCodeSplit: false })
  const colorsOf = (key) =>
    manifestOf(project)[key].css.map((name) => textOf(project, [name]).match(/(?<=:)\w+/g))
  t.deepEqual(ENTRIES.map(colorsOf), [[['red', 'blue']], [['red', 'green']]])
})

test('under watchify, an edit changes only the page that it concerns', async (t) => {
  const project = new Project(SHOP)
  const watcher = await watch(t, project, bundlerOf(project, {}, WATCH_FLAGS()))
  const login = filesOf(project, 'login.js')
  const { code } = await watcher.edit({
    'Cart.vue': SHOP['Cart.vue'].replace('cart-style: 1', 'cart-style: 2'),
  })
  t.equal(code, '')
  t.match(pageText(project, 'cart.js'), /cart-style: ?2/)
  t.deepEqual(filesOf(project, 'login.js'), login)
})
