// plugins/hot: a page finds its way back from moved files, mistakes at run time and missed updates.
require('../support/parse-once')
const { once } = require('node:events')
const fs = require('node:fs')
const test = require('tape')
const hot = require('../../plugins/hot')
const extractCss = require('../../plugins/extract-css')
const { BLUE, serve, visit } = require('../support/browser')
const { Project } = require('../support/project')
const { WATCH_FLAGS, watch } = require('../support/watch')

const OVERLAY = 'vueify-next-overlay [role=alert]'
const HTML = '<div id="app"></div><script src="/main.js"></script>'

/** A served page under watchify. `output` also gets each bundle, as from a gulp task. */
async function open(t, files, { kind = 'modern', vue = 3, output } = {}) {
  const project = new Project({ 'index.html': HTML, ...files }, { vue })
  const bundler = project[kind]({}, WATCH_FLAGS()).plugin(hot, { serve: true, port: 0 })
  const watcher = await watch(t, project, bundler)
  if (output) project.write({ [output]: watcher.last.code })
  const page = await visit(t, `http://127.0.0.1:${/"port":(\d+)/.exec(watcher.last.code)[1]}/`)
  const edit = (name, from, to) => watcher.edit({ [name]: project.read(name).replace(from, to) })
  const shows = (text) => page.waitForSelector(`body >> text=${text}`)
  return { project, bundler, page, edit, shows }
}

test('a template that loses an import keeps its state', async (t) => {
  const { page, edit, shows } = await open(t, {
    'App.vue': `<script>export default { data: () => ({ n: 0 }) }</script>
      <template>one {{ n }}</template>`,
  })
  await page.evaluate('vm.n++')
  await edit('App.vue', 'one {{ n }}', 'two')
  await shows('two')
  t.deepEqual([await page.evaluate('vm.n'), page.problems], [1, []])
})

test('an import follows a file that is moved, or that another takes the place of', async (t) => {
  const { project, page, shows } = await open(
    t,
    {
      'main.js': `document.body.append(require('./word'))`,
      'word.js': `module.exports = 'one'`,
    },
    { kind: 'bundler' },
  )
  fs.rmSync(project.path('word.js'))
  t.match(await page.text(OVERLAY), /Cannot find module '.\/word'/)
  project.write({ 'word/index.js': `module.exports = 'two'` })
  await shows('two')
  project.write({ 'word.js': `module.exports = 'three'` })
  await shows('three')
})

test('a component that threw, while it was loaded late or updated, can be fixed', async (t) => {
  const { page, edit, shows } = await open(t, {
    'App.vue': `<script setup>import { defineAsyncComponent } from 'vue'
      const Late = defineAsyncComponent(() => import('./Late.vue'))</script><template><div><Late/></div></template>`,
    'Late.vue': `<script>oops(); export default { setup() {} }</script><template><p>one</p></template>`,
  })
  await edit('Late.vue', 'oops();', '')
  await shows('one')
  await Promise.all([page.waitForEvent('pageerror'), edit('Late.vue', '{}', '{ oops() }')])
  await edit('Late.vue', /oops\(\)(.*)one/, '$1two')
  await shows('two')
  t.pass('both fixes show')
})

test('import.meta.hot.prune is called when a module leaves the bundle', async (t) => {
  const { page, edit, shows } = await open(t, {
    'main.js': `import './gone'; import.meta.hot.accept()`,
    'gone.js': `import.meta.hot.prune(() => document.body.append('pruned'))`,
  })
  await edit('main.js', `import './gone';`, '')
  await shows('pruned')
  t.deepEqual(page.problems, [])
})

test('a page that cannot be made shows why, until it can', async (t) => {
  const { project, page, shows } = await open(t, {
    'main.js': `document.body.append('runs')`,
    'index.html': `<link rel="stylesheet" href="a.css">${HTML}`,
    'a.css': 'p { /* </script><img> */',
  })
  t.match(await page.text(OVERLAY), /^a\.css:1:[^]*<\/script><img>/)
  project.write({ 'a.css': 'p {}' })
  await shows('runs')
})

test('an error page that connects only after the fix is reloaded', async (t) => {
  const { project, page, shows } = await open(t, {
    'main.js': `document.body.append('runs')`,
    'index.html': `<link rel="stylesheet" href="a.css">${HTML}`,
    'a.css': 'p {',
  })
  const errorPage = await (await fetch(page.url())).text()
  project.write({ 'a.css': 'p {}' })
  await shows('runs')
  let loads = 0
  const late = await visit(t, await serve(t, { '/': () => (loads++ === 0 ? errorPage : 'reloaded') }))
  await late.waitForSelector('text=reloaded')
  t.pass('it is not left with the error')
})

test('an edit is not lost while the project is still being scanned', async (t) => {
  // Nested folders are scanned one after another, which outlasts the first build as a large project does.
  const sheet = `${'a/'.repeat(300)}a.css`
  const { project, page, shows } = await open(t, {
    'main.js': `document.body.append('runs')`,
    'index.html': `<link rel="stylesheet" href="${sheet}">${HTML}`,
    [sheet]: 'p {',
  })
  t.match(await page.text(OVERLAY), /a\.css:1:/)
  project.write({ [sheet]: 'p {}' })
  await shows('runs')
})

test('a copy of the bundle in publicDir neither runs a second time nor reloads the page', async (t) => {
  const { project, page, shows, edit } = await open(
    t,
    {
      'main.js': `document.body.append('one'); module.hot.accept()`,
      'index.html': '<body><script src="/js/app.js"></script><script src="/other.js"></script>',
      'public/other.js': '',
    },
    { output: 'public/js/app.js' },
  )
  t.equal(await page.text(), 'one')
  project.write({ 'public/js/app.js': '' })
  await edit('main.js', 'one', 'two')
  await shows('onetwo')
  project.write({ 'public/other.js': `document.body.append('other')` })
  await shows('twoother')
})

test('a stylesheet that changed before the page connected is swapped', async (t) => {
  const project = new Project({
    'main.js': `require('./App.vue')`,
    'App.vue': '<script>export default {}</script><style>p { color: red }</style>',
    'index.html': '<link rel="stylesheet" href="app.css"><p>text</p>',
  })
  const bundler = project.bundler({}, WATCH_FLAGS()).plugin(hot)
  const watcher = await watch(t, project, bundler.plugin(extractCss, { out: project.path('app.css') }))
  const { code } = watcher.last
  const page = await visit(t, await serve(t, {}, { folder: project.root }))
  await watcher.edit({ 'App.vue': project.read('App.vue').replace('red', 'blue') })
  await page.addScriptTag({ content: code })
  await page.waitForFunction((blue) => getComputedStyle(document.querySelector('p')).color === blue, BLUE)
  t.deepEqual(page.problems, [])
})

test('a time stamp cannot hide that a file was written after it was read', async (t) => {
  const project = new Project({ 'App.vue': '<template>whole</template>' })
  const file = project.path('App.vue')
  const cache = {}
  const stream = require('../..')(file, { _flags: { basedir: project.root, cache } })
  await once(stream.end().resume(), 'end')
  cache[file] = { source: '', deps: {} }
  t.equal(cache[file], undefined, 'what was compiled from no text is not taken for the file')
})

test('a file that was read in the middle of a save is not sent', async (t) => {
  const source = (word) =>
    `<script>export default { data: () => ({ n: 0 }) }</script><template>${word} {{ n }}</template>`
  const { project, bundler, page } = await open(t, { 'App.vue': source('one') })
  await page.evaluate('vm.n++')
  // The editor goes on writing only once the empty file has been compiled.
  const save = () => project.read('App.vue') || project.write({ 'App.vue': source('two') })
  bundler.on('transform', (stream) => stream.on('vueify-result', save))
  project.write({ 'App.vue': '' })
  await page.waitForSelector('text=two')
  t.deepEqual([await page.text(), page.problems], ['two 1', []])
})
