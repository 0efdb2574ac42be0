// Plugins and the page: output hooks under plugins/optimize, and the life of plugins under plugins/hot.
require('../support/parse-once')
const fs = require('node:fs')
const { basename } = require('node:path')
const test = require('tape')
const hot = require('../../plugins/hot')
const { RED, serve, visit } = require('../support/browser')
const { Project, bundle, until } = require('../support/project')
const { WATCH_FLAGS, watch } = require('../support/watch')

const PAGE = '<!doctype html><title>old</title><p id="log"></p><script type="module" src="/main.js"></script>'
const SITE = { outDir: 'dist', html: 'index.html' }

async function openBuilt(t, project, options) {
  await bundle(project.optimize({ ...SITE, ...options }))
  return visit(t, await serve(t, {}, { folder: project.path('dist') }))
}

async function openServed(t, project, options, watching) {
  const bundler = project.modern(options, WATCH_FLAGS()).plugin(hot, { serve: true, port: 0, quiet: true })
  const watcher = await watch(t, project, bundler, watching)
  if (watcher.last.error) throw watcher.last.error
  const page = await visit(t, `http://127.0.0.1:${/"port":(\d+)/.exec(watcher.last.code)[1]}/`)
  return Object.assign(page, { watcher, bundler })
}

const shows = (page, text) => page.waitForSelector(`text="${text}"`)

for (const [command, open] of Object.entries({ build: openBuilt, serve: openServed })) {
  test(`transformIndexHtml, emitted assets and external URLs, in ${command}`, async (t) => {
    const headers = { 'access-control-allow-origin': '*' }
    const cdn = await serve(
      t,
      { '/a.js': 'export default "cdn"', '/b.js': 'export const b = "lazy"' },
      { headers },
    )
    const project = new Project({
      'index.html': PAGE,
      'main.js': `import a from 'cdn:a'; import url from 'virtual:url'
        Promise.all([import('cdn:b'), fetch(url).then((it) => it.text())])
          .then(([{ b }, text]) => (log.textContent = [a, b, text].join(' ')))`,
      'added.js': `document.body.dataset.added = import.meta.env.MODE`,
    })
    const rollupPlugins = [
      {
        resolveId: (id) => (id.startsWith('cdn:') ? { id: `${cdn}${id.at(-1)}.js`, external: true } : null),
        transformIndexHtml: (html, { server, bundle }) => ({
          html: html.replace('old', `${Boolean(server)} ${Boolean(bundle)}`),
          tags: [
            { tag: 'meta', attrs: { name: 'a', content: '"<', hidden: true, lang: false } },
            { tag: 'div', children: [{ tag: 'i', children: 'last' }], injectTo: 'body' },
          ],
        }),
      },
      {
        apply: command,
        transformIndexHtml: {
          order: 'pre',
          handler: () => [{ tag: 'script', attrs: { type: 'module', src: '/added.js' }, injectTo: 'head' }],
        },
        resolveId: (id) => (id === 'virtual:url' ? '\0url' : null),
        load(id) {
          if (id !== '\0url') return null
          const reference = this.emitFile({ type: 'asset', name: 'note.txt', source: 'emitted' })
          return `export default import.meta.ROLLUP_FILE_URL_${reference}`
        },
      },
    ]
    const page = await open(t, project, { rollupPlugins, mode: 'test' })
    await shows(page, 'cdn lazy emitted')
    const found = await page.evaluate(() => [
      document.title,
      document.head.firstElementChild.outerHTML.replace('&lt;', '<'),
      document.body.lastElementChild.outerHTML,
      document.body.dataset.added,
    ])
    t.deepEqual(found, [
      command === 'serve' ? 'true false' : 'false true',
      '<meta name="a" content="&quot;<" hidden="">',
      '<div><i>last</i></div>',
      'test',
    ])
    t.deepEqual([page.problems, project.warnings], [[], []])
  })
}

test('output hooks see the whole site, once, and may change it', async (t) => {
  const project = new Project({
    'index.html': PAGE,
    // A cycle through a component has the modules linked twice.
    'main.js': `import './App.vue'; import './a.css'; log.textContent = 'BEFORE' + window.banner`,
    'App.vue': `<script>import './back.js'; export default {}</script>`,
    'back.js': `import App from './App.vue'; window.later = () => App`,
    'a.css': 'p { color: blue }',
    'extra.js': `console.log('extra')`,
  })
  const calls = []
  let reference
  const extensionsIn = (files) => [...new Set(Object.keys(files).map((name) => name.split('.').pop()))].sort()
  const plugin = {
    name: 'output',
    buildStart() {
      calls.push('start')
      reference = this.emitFile({ type: 'asset', name: 'early.txt', source: 'early' })
      this.emitFile({ type: 'chunk', id: project.path('extra.js'), fileName: 'extra.js' })
    },
    buildEnd() {
      calls.push(this.getModuleInfo(project.path('a.css')).importers)
    },
    banner: 'window.banner = "!";',
    renderChunk: (code) => code.replace('BEFORE', 'after'),
    generateBundle({ dir }, files) {
      const entry = Object.values(files).find((file) => file.facadeModuleId === project.path('main.js'))
      const [sheet] = entry.viteMetadata.importedCss
      files[sheet].source = files[sheet].source.replace(/blue|#00f/, 'red')
      calls.push([dir, extensionsIn(files), entry.moduleIds.includes(project.path('back.js'))])
      this.emitFile({ type: 'asset', fileName: 'meta/name.txt', source: this.getFileName(reference) })
    },
    writeBundle: (_options, files) =>
      void calls.push(Object.keys(files).every((name) => project.exists(`dist/${name}`))),
    closeBundle: () => void calls.push('close'),
  }
  const late = {
    enforce: 'post',
    generateBundle(_options, files) {
      files['index.html'].source = files['index.html'].source.replace('old', 'new')
    },
  }
  const page = await openBuilt(t, project, { rollupPlugins: [late, plugin] })
  t.deepEqual([await page.text('#log'), await page.css('#log'), await page.title()], ['after!', RED, 'new'])
  t.deepEqual(calls, [
    'start',
    [project.path('main.js')],
    [project.path('dist'), ['css', 'js', 'txt'], true],
    true,
    'close',
  ])
  t.equal(project.read(`dist/${project.read('dist/meta/name.txt')}`), 'early')
  t.match(project.read('dist/extra.js'), /extra/)
  t.deepEqual([page.problems, project.warnings], [[], []])
})

const APP = {
  'index.html': PAGE,
  'main.js': `import { createApp } from 'vue'; import App from './App.vue'; createApp(App).mount('#log')`,
}

test('with plugins, an edit is sent ahead of the rebuild, and they are not started again', async (t) => {
  const project = new Project({ ...APP, 'App.vue': '<template><b>one WORD</b></template>' })
  const calls = []
  const plugin = {
    name: 'x',
    buildStart() {
      calls.push(this.meta.watchMode)
    },
    transform: (code) => code.replace('WORD', 'changed'),
    watchChange: (path, { event }) => void calls.push([path, event]),
    buildEnd: () => void calls.push('end'),
  }
  const page = await openServed(t, project, { rollupPlugins: [plugin] })
  await page.watcher.edit({ 'App.vue': '<template><b>two WORD</b></template>' })
  await shows(page, 'two changed')
  t.deepEqual(calls, [true, [project.path('App.vue'), 'update']])
  page.bundler.removeAllListeners('update')
  project.write({ 'App.vue': '<template><b>three WORD</b></template>' })
  await shows(page, 'three changed')
  page.bundler.close()
  t.ok(await until(() => calls.at(-1) === 'end'), 'they end with the watcher')
})

test('a module that a plugin makes follows the files that it reads without saying so', async (t) => {
  const project = new Project({
    ...APP,
    'App.vue': `<script setup>import list from 'virtual:list'</script><template><b>{{ list }}</b></template>`,
    'data/a.txt': 'a',
    'vue.config.mjs': `import fs from 'node:fs'
      const folder = new URL('./data/', import.meta.url)
      const names = fs.readdirSync(folder)
      let text
      export default { rollupPlugins: [{
        buildStart: () => fs.writeFileSync(new URL('./stamp.json', import.meta.url), String(Math.random())),
        resolveId(id) {
          if (id !== 'virtual:list') return null
          text = names.map((name) => fs.readFileSync(new URL(name, folder))).join('+')
          return '\\0list'
        },
        load: (id) => (id === '\\0list' ? 'export default ' + JSON.stringify(text) : null),
      }] }`,
  })
  const page = await openServed(t, project)
  await page.watcher.edit({ 'data/b.txt': 'b' })
  await shows(page, 'a+b')
  project.write({ 'data/a.txt': 'c' })
  await shows(page, 'c+b')
  fs.rmSync(project.path('data/b.txt'))
  await shows(page, 'c')
  t.deepEqual(page.problems, [])
})

test('a plugin that needs Vite’s server is named', async (t) => {
  const project = new Project({ ...APP, 'main.js': '' })
  const start = (plugin) =>
    watch(t, project, project.modern({ rollupPlugins: [plugin] }, WATCH_FLAGS()).plugin(hot, { quiet: true }))
  const mock = { name: 'mock', configureServer() {} }
  await start(mock)
  t.match(project.warnings.join(), /"configureServer" of the plugin "mock" is not run/)

  let command
  const sprite = {
    ...mock,
    configResolved: (config) => void ({ command } = config),
    load: () => (command === 'build' ? 'window.sprite = 1' : ''),
  }
  t.match((await start(sprite)).last.code, /window\.sprite/, 'one that has modules gives them as in a build')

  project.write({
    'main.js': `import 'sprite.js'; import './own.js'; import './a.txt'`,
    'own.js': '',
    'a.txt': '',
  })
  const asked = []
  const loader = {
    ...mock,
    enforce: 'pre',
    resolveId: (id) => ({ 'sprite.js': id, './own.js': project.path('own.js') })[id],
    load(id) {
      asked.push(basename(id))
      return id.endsWith('main.js') ? null : 'export default 1'
    },
  }
  await start(loader)
  t.ok(asked.splice(0).includes('main.js'), 'and may load any file')
  await start({ ...loader, name: 'vite:svg-icons' })
  t.deepEqual(asked.sort(), ['a.txt', 'own.js', 'sprite.js'], 'unless it is known to be slow for each')
})
