// A result depends on the sources alone: not on the order of files, on timing, or on an earlier build.
const test = require('tape')
const through = require('through2')
const vueify = require('../..')
const extractCss = require('../../plugins/extract-css')
const { BLUE, RED, open } = require('../support/browser')
const { inOrder } = require('../support/order')
const { Project, bundle, installed, squeeze, until } = require('../support/project')
const { WATCH_FLAGS, watch } = require('../support/watch')

const requiring = (...names) => names.map((name) => `require('${name}')`).join('\n')
const rule = (n) => `a{top:${n}px}`
const tops = (code) => code.match(/(?<=top: ?)\d+px/g)

// Order

for (const [name, vue, options] of [
  ['share one Vue', 2.6, {}],
  ['get Vue from a CDN', 'none', { vue: 2 }],
]) {
  test(`components that ${name} and see different template compilers give one result in either order`, async (t) => {
    const names = ['new/A.vue', 'old/B.vue']
    const source = '<template><p><slot>fallback</slot></p></template>'
    const project = new Project(
      {
        'main.js': requiring('./new/A.vue', './old/B.vue'),
        'new/A.vue': source,
        'old/B.vue': source,
      },
      { vue },
    )
    project.link('new/node_modules/vue-template-compiler', installed('vue-template-compiler-2.6'))
    project.link('old/node_modules/vue-template-compiler', installed('vue-template-compiler-2.5'))
    const outcome = (order) =>
      bundle(
        project
          .browserify({ bundleExternal: false })
          .transform(inOrder(project, order))
          .transform(vueify, project.options(options)),
      ).catch((error) => error.message)
    t.equal(await outcome(names), await outcome(names.toReversed()))
  })
}

// Timing

const SHARING = {
  'A.vue': `<style>@import './vars.css';</style>`,
  'B.vue': `<style>@import './vars.css'; b{left:0}</style>`,
  'vars.css': rule(1),
}

for (const kind of ['bundler', 'modern']) {
  test(`${kind}: a stylesheet can be saved while a component that imports it compiles`, async (t) => {
    const project = new Project({ ...SHARING, 'main.js': requiring('./A.vue', './B.vue') })
    const flags = { ...WATCH_FLAGS(), bundleExternal: false }
    const cached = () => flags.cache[project.path('B.vue')]
    let whileCompiling
    const postcss = [() => whileCompiling?.()]
    const watcher = await watch(t, project, project[kind]({ postcss }, flags))
    const before = cached()
    whileCompiling = async () => {
      whileCompiling = undefined
      await until(() => cached() !== before, 'the build has taken B.vue from the cache')
      project.write({ 'vars.css': rule(2) })
      await until(() => !cached(), 'watchify has heard of the save')
    }
    await watcher.edit({ 'A.vue': `${SHARING['A.vue']}\n` })
    await until(() => watcher.builds >= 3 && watcher.running === 0)
    const [a, b] = tops(watcher.last.code)
    t.equal(b, '2px', 'the other component has the new CSS')
    t.equal(a, '2px', 'and so has the one that was compiling')
  })
}

for (const [name, [files, edit]] of Object.entries({
  'an edited stylesheet': [{}, { 'vars.css': rule(2) }],
  'an edited config file': [
    { 'vue.config.js': '' },
    {
      'vue.config.js': `exports.postcss = [(root) => root.walkDecls('top', (node) => { node.value = '2px' })]`,
    },
  ],
  'a new PostCSS config': [
    {},
    {
      'postcss.config.js': `exports.plugins = [(root) => root.walkDecls('top', (node) => { node.value = '2px' })]`,
    },
  ],
})) {
  test(`a bundle() straight after another sees ${name}`, async (t) => {
    const project = new Project({ ...SHARING, ...files, 'main.js': requiring('./A.vue') })
    const bundler = project.bundler({}, { bundleExternal: false })
    t.deepEqual(tops(await bundle(bundler)), ['1px'])
    project.write({ ...edit, 'main.js': requiring('./B.vue') })
    t.deepEqual(tops(await bundle(bundler)), ['2px'])
  })
}

// What tools read by themselves. Each case has files, an edit, and what only the edit brings into the bundle.

const PRESET_ENV = {
  'App.vue': '<script>export default { a: () => 1 }</script>',
  '.babelrc': '{ "presets": [["@babel/preset-env", { "modules": false }]] }',
}
const FOR_OLD_BROWSERS = /a: function/
const marking = (mark) =>
  `module.exports = { plugins: [() => ({ visitor: { NumericLiteral(path) { path.replaceWithSourceString(JSON.stringify(${mark})) } } })] }`
const stylusPlugin = (n) => `module.exports = () => (style) => style.define('n', () => ${n})`

const TOOLS = {
  '.browserslistrc, for preset-env': [
    { ...PRESET_ENV, '.browserslistrc': 'chrome 120' },
    { '.browserslistrc': 'ie 11' },
    FOR_OLD_BROWSERS,
  ],
  'browserslist in package.json, for preset-env': [
    { ...PRESET_ENV, 'package.json': '{ "browserslist": "chrome 120" }' },
    { 'package.json': '{ "browserslist": "ie 11" }' },
    FOR_OLD_BROWSERS,
  ],
  'a module of babel.config.js': [
    {
      'App.vue': PRESET_ENV['App.vue'],
      'babel.config.js': marking(`require('./mark')`),
      'mark.js': 'module.exports = "old"',
    },
    { 'mark.js': 'module.exports = "edited"' },
    /"edited"/,
  ],
}

const create = (files) =>
  new Project(
    { 'main.js': requiring('./App.vue'), ...files },
    { packages: ['stylus', '@babel/core', '@babel/preset-env'] },
  )

for (const [name, [files, edit, expected]] of Object.entries({
  'a new file under a Stylus glob': [
    { 'App.vue': `<style lang="stylus">@import 'parts/*'</style>`, 'parts/a.styl': 'a\n  top 1px' },
    { 'parts/b.styl': 'b\n  top 2px' },
    /top: 2px/,
  ],
  'an edit to a plugin that Stylus loads': [
    {
      'App.vue': `<style lang="stylus">use('plugin.js')\na\n  order n()</style>`,
      'plugin.js': stylusPlugin(1),
    },
    { 'plugin.js': stylusPlugin(2) },
    /order: 2/,
  ],
  'an edit to .browserslistrc, for preset-env': TOOLS['.browserslistrc, for preset-env'],
})) {
  test(`the cache notices ${name}`, async (t) => {
    const project = create(files)
    const build = async () => {
      const { stdout, stderr } = await project.cli('main.js --no-bundle-external -t [ vueify-next --cache ]')
      return stdout || Promise.reject(new Error(stderr))
    }
    t.notOk(expected.test(await build()), 'before')
    project.write(edit)
    t.ok(expected.test(await build()), 'after')
  })
}

const FLEX = '<style>a { display: flex }</style>'
const paths = (folder) => `{ "compilerOptions": { "paths": { "@/*": ["./${folder}/*"] } } }`

for (const [name, [files, edit, expected, kind = 'bundler']] of Object.entries({
  'browserslist in package.json': [
    { 'App.vue': FLEX, 'package.json': '{ "browserslist": "chrome 120" }' },
    { 'package.json': '{ "browserslist": "ie 10" }' },
    /-ms-flexbox/,
  ],
  'the name in package.json': [
    { 'App.vue': '<style scoped>a{top:0}</style>' },
    { 'package.json': '{ "name": "renamed" }' },
    /data-v-35b50bfd/,
  ],
  'paths in jsconfig.json, for a stylesheet': [
    {
      'App.vue': `<style>@import '@/a.css';</style>`,
      'jsconfig.json': paths('one'),
      'one/a.css': rule(1),
      'two/a.css': rule(2),
    },
    { 'jsconfig.json': paths('two') },
    /top:2px/,
  ],
  'paths in jsconfig.json, for a module': [
    {
      'main.js': `import '@/a'`,
      'jsconfig.json': paths('one'),
      'one/a.js': 'first()',
      'two/a.js': 'second()',
    },
    { 'jsconfig.json': paths('two') },
    /second\(\)/,
    'modern',
  ],
  'babel.config.js': [
    { 'App.vue': PRESET_ENV['App.vue'], 'babel.config.js': marking('"old"') },
    { 'babel.config.js': marking('"edited"') },
    /"edited"/,
  ],
  ...TOOLS,
})) {
  test(`watchify follows an edit to ${name}`, async (t) => {
    const project = create(files)
    const make = (from, flags) => from[kind]({}, flags).external('vue')
    // Long enough for watchify's own watcher of package.json and ours to end in one rebuild.
    const watcher = await watch(t, project, make(project, WATCH_FLAGS()), { delay: 100 })
    t.notOk(expected.test(watcher.last.code), 'before')
    const { code } = await watcher.edit(edit)
    t.ok(expected.test(code), 'after')
    t.ok(code === (await bundle(make(project.clone()))), 'as a clean build')
  })
}

// Links, shared caches and copies

for (const [name, make] of Object.entries({
  '-g': (project) => project.bundler({ global: true }, WATCH_FLAGS()),
  modern: (project) => project.modern({}, WATCH_FLAGS()),
  'modern and another transform': (project) => project.modern({}, WATCH_FLAGS()).transform(() => through()),
})) {
  test(`${name}: watchify follows what a component in a linked workspace imports`, async (t) => {
    const project = new Project({
      'main.js': requiring('ui/Button.vue'),
      '../ui/package.json': '{ "name": "ui" }',
      '../ui/Button.vue': `<template src="./button.html"/><style>@import './skin.css';</style>`,
      '../ui/button.html': '<p>old</p>',
      '../ui/skin.css': rule(1),
    })
    project.link('node_modules/ui', project.path('../ui'))
    project.link('../node_modules', project.path('node_modules'))
    const watcher = await watch(t, project, make(project).external('vue'))
    t.deepEqual(tops((await watcher.edit({ '../ui/skin.css': rule(2) })).code), ['2px'])
    t.ok(
      (await watcher.edit({ '../ui/button.html': '<p>edited</p>' })).code.includes('edited'),
      'and its src file',
    )
  })
}

for (const [name, files] of Object.entries({
  'base.css': { 'base.css': rule(1) },
  'names.module.css': { 'names.module.css': `@import './base.css';`, 'base.css': rule(1) },
})) {
  test(`two bundlers that share watchify’s cache both extract ${name}`, async (t) => {
    const project = new Project({ ...files, 'one.js': `import './${name}'`, 'two.js': `import './${name}'` })
    const flags = WATCH_FLAGS()
    for (const entry of ['one', 'two']) {
      const bundler = project.modern({}, { ...flags, entries: [`${entry}.js`] })
      const watcher = await watch(t, project, bundler.plugin(extractCss, project.path(`${entry}.css`)))
      t.error(watcher.last.error, 'it builds')
      t.equal(squeeze(project.read(`${entry}.css`)), rule(1), entry)
    }
  })
}

// Browserify writes `_flags` into the options once, so the later bundlers get those of the first.
test('bundlers that share the transform’s options each extract the partial as it is now', async (t) => {
  const project = new Project(
    { 'App.vue': `<style lang="scss">@use './ink';</style>` },
    { packages: ['sass'] },
  )
  const options = { global: true }
  for (const n of [1, 2]) {
    project.write({ '_ink.scss': rule(n) })
    const bundler = project.browserify().external('vue').transform(vueify, options)
    await bundle(bundler.plugin(extractCss, project.path('out.css')))
    t.equal(squeeze(project.read('out.css')), rule(n))
  }
})

/** `ui@1` for the app and `ui@2` for its dependency `kit`, each with one file. */
const twoCopies = (name, text) => ({
  'main.js': requiring(`ui/${name}`, 'kit'),
  'node_modules/ui/package.json': '{ "name": "ui", "version": "1.0.0" }',
  [`node_modules/ui/${name}`]: text('a', 'red'),
  'node_modules/kit/index.js': requiring(`ui/${name}`),
  'node_modules/kit/node_modules/ui/package.json': '{ "name": "ui", "version": "2.0.0" }',
  [`node_modules/kit/node_modules/ui/${name}`]: text('b', 'blue'),
})

test('two versions of a package each keep their stylesheet', async (t) => {
  const project = new Project(twoCopies('style.css', (tag, color) => `${tag}{color:${color}}`))
  await bundle(project.modern().plugin(extractCss, project.path('out.css')))
  t.equal(squeeze(project.read('out.css')), 'a{color:red}b{color:blue}', 'extracted')
  const page = await open(
    t,
    `${await bundle(project.modern())}; document.body.innerHTML = '<a>a</a><b>b</b>'`,
  )
  t.deepEqual([await page.css('a'), await page.css('b')], [RED, BLUE], 'injected')
})

test('two versions of a component have different scope ids, in any folder the same', async (t) => {
  const files = twoCopies('Button.vue', (tag, color) => `<style scoped>${tag}{color:${color}}</style>`)
  const ids = async (folder) =>
    (await bundle(new Project(files, { folder }).modern().external('vue'))).match(
      /(?<=\[)data-v-\w+(?=\]\{)/g,
    )
  const found = await ids('app')
  t.equal(new Set(found).size, 2)
  t.deepEqual(await ids('far/away'), found)
})

test('the scope id of an app’s own component stays as released, whatever the app’s version', async (t) => {
  for (const version of ['1.0.0', '2.0.0']) {
    const project = new Project({
      'package.json': JSON.stringify({ name: 'app', version }),
      'src/App.vue': '<style scoped>a{top:0}</style>',
    })
    t.equal(squeeze((await project.compile('src/App.vue')).css), 'a[data-v-d9694830]{top:0}')
  }
})
