// plugins/hot: an edit costs in proportion to what it changes.
require('../support/parse-once')
const { basename } = require('node:path')
const test = require('tape')
const hot = require('../../plugins/hot')
const { BLUE, visit } = require('../support/browser')
const { Project, until } = require('../support/project')
const { WATCH_FLAGS, watch } = require('../support/watch')

const APP = {
  'index.html': '<div id="app"></div><script type="module" src="/main.js"></script>',
  'main.js': `import { createApp } from 'vue'; import App from './App.vue'; import './all.css'
    createApp(App).mount('#app')`,
  'App.vue': '<template><p>red</p></template>',
  'all.css': '',
}

const serving = (project, options) =>
  project.modern(options, WATCH_FLAGS()).plugin(hot, { serve: true, port: 0, quiet: true })
const open = (t, { last }) => visit(t, `http://127.0.0.1:${/"port":(\d+)/.exec(last.code)[1]}/`)

/** A PostCSS plugin that reads App.vue for every stylesheet, and colours the page as that says. */
function scanner(project, onScan) {
  async function Once(root, { result }) {
    const [, color] = /<p>(\w+)/.exec(project.read('App.vue'))
    result.messages.push({ type: 'dependency', file: project.path('App.vue') })
    await onScan(color)
    root.append(`p { color: ${color} }`)
  }
  return { postcss: [{ postcssPlugin: 'scanner', Once }] }
}

/** A promise, with the function that resolves it. */
function gate() {
  let release
  return Object.assign(new Promise((resolve) => (release = resolve)), { release })
}

for (const [finder, watching] of Object.entries({
  'a file watcher finds the edit': {},
  // Watchers that poll once an hour report nothing.
  'the check after a build finds the edit': { poll: 3_600_000 },
})) {
  test(`a component is sent before the stylesheet that scans it, and neither is compiled twice: ${finder}`, async (t) => {
    const project = new Project(APP)
    const scans = []
    const shown = gate()
    const options = scanner(project, (color) => scans.push(color) > 1 && shown)
    const watcher = await watch(t, project, serving(project, options), watching)
    const page = await open(t, watcher)
    const rebuilt = watcher.edit({ 'App.vue': '<template><p>blue</p></template>' })
    await page.waitForSelector('text=blue')
    shown.release()
    await page.waitForFunction((blue) => getComputedStyle(document.querySelector('p')).color === blue, BLUE)
    t.match((await rebuilt).code, /color: blue/)
    t.deepEqual([scans, watcher.builds, page.problems], [['red', 'blue'], 2, []])
  })
}

test('a component does not wait for the rebuild, however many modules have read it', async (t) => {
  const sheets = Array.from({ length: 60 }, (_, index) => `${index}.css`)
  const project = new Project({
    ...APP,
    ...Object.fromEntries(sheets.map((name) => [name, ''])),
    'main.js': APP['main.js'] + sheets.map((name) => `\nimport './${name}'`).join(''),
  })
  const bundler = serving(
    project,
    scanner(project, () => {}),
  )
  const watched = []
  bundler.prependOnceListener('bundle', () => {
    const createWatcher = bundler._watcher
    bundler._watcher = (path, options) => {
      watched.push(basename(path))
      return createWatcher(path, options)
    }
  })
  const page = await open(t, await watch(t, project, bundler))
  t.equal(watched.filter((name) => name === 'App.vue').length, 1, 'and it has one file watcher')
  bundler.removeAllListeners('update')
  project.write({ 'App.vue': '<template><p>blue</p></template>' })
  await page.waitForSelector('text=blue')
})

test('an edit that comes during a build does not wait for the next one', async (t) => {
  const project = new Project({ ...APP, 'App.vue': '<template><p>one</p></template>' })
  const bundler = serving(project)
  const watcher = await watch(t, project, bundler)
  const page = await open(t, watcher)
  bundler.removeAllListeners('update')
  const output = bundler.bundle()
  // The build has read the file by now, and cannot end until its output is read.
  await new Promise((resolve) => bundler.once('dep', resolve))
  project.write({ 'App.vue': '<template><p>two</p></template>' })
  await page.evaluate('1')
  output.resume()
  await page.waitForSelector('text=two')
  t.deepEqual(page.problems, [])
})

test('plugins are started again only for an edit to what they scan', async (t) => {
  const page = (text, script, more = '') =>
    `<template>${text}</template><script setup>${script}</script>${more}`
  const project = new Project({
    ...APP,
    'main.js': `import './store.ts'; import 'routes'`,
    'store.ts': 'export const a: number = 1',
    'Page.vue': page('one', 'definePage({ a: 1 }); let n = 1'),
  })
  let starts = 0
  const plugin = {
    buildStart: () => void starts++,
    resolveId: (id) => (id === 'routes' ? '\0routes' : null),
    load: (id) =>
      id === '\0routes'
        ? `import '${project.path('Page.vue')}'; window.size = ${project.read('store.ts').length}`
        : null,
  }
  const watcher = await watch(t, project, serving(project, { rollupPlugins: [plugin] }))
  async function restarts(name, text) {
    const before = starts
    await watcher.edit({ [name]: text })
    return starts > before
  }
  t.notOk(await restarts('store.ts', 'export const a: number = 1000'), 'a value')
  t.match(watcher.last.code, /window\.size = 29/, 'which still reaches a module that a plugin makes of it')
  t.ok(await restarts('store.ts', 'export const a = 1, b = 2'), 'a new export')
  t.notOk(await restarts('Page.vue', page('two', 'definePage({ a: 1 }); let n = 2')), 'the code of a page')
  t.ok(await restarts('Page.vue', page('two', 'definePage({ a: 2 })')), 'its macro')
  t.ok(await restarts('Page.vue', page('two', 'definePage({ a: 2 })', '<route>{}</route>')), 'its block')

  await watcher.edit({ 'main.js': `import 'routes'` })
  await watcher.edit({ 'store.ts': 'export const c = 3' })
  await watcher.edit({ 'main.js': `import './store.ts'; import 'routes'` })
  t.ok(
    await restarts('store.ts', 'export const a = 1, b = 2'),
    'exports that changed outside the bundle, and back',
  )
})

test('a script that nothing imports yet gets its new export auto-imported', async (t) => {
  const project = new Project(
    {
      ...APP,
      'use/count.js': 'export const one = 1',
      'vue.config.mjs': `import AutoImport from 'unplugin-auto-import/vite'
        export default { rollupPlugins: [AutoImport({ dirs: [import.meta.dirname + '/use'], dts: false })] }`,
    },
    { packages: ['unplugin-auto-import'] },
  )
  const watcher = await watch(t, project, serving(project))
  await watcher.edit({ 'use/count.js': 'export const one = 1, two = "second"' })
  await watcher.edit({ 'main.js': 'console.log(two)' })
  t.ok(await until(() => watcher.last.code.includes('second')))
})
