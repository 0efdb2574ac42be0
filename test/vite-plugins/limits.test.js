// Plugins that expect more, or less, than they get here.
require('../support/parse-once')
const fs = require('node:fs')
const { join } = require('node:path')
const acorn = require('acorn')
const test = require('tape')
const hot = require('../../plugins/hot')
const { serve, visit } = require('../support/browser')
const { Project, bundle, failure } = require('../support/project')
const { WATCH_FLAGS, watch } = require('../support/watch')

const SITE = { outDir: 'dist', html: 'index.html' }
const PAGE = '<!doctype html><script type="module" src="/main.js"></script>'

const virtual = (id, code, more) => ({
  name: 'virtual',
  resolveId: (request) => (request === id ? `\0${id}` : null),
  load: (request) => (request === `\0${id}` ? code : null),
  ...more,
})

async function valueOf(project, rollupPlugins) {
  return project.run(await bundle(project.modern({ rollupPlugins }, { standalone: 'x' }).external('vue')))
    .default
}

function watchHot(t, project, rollupPlugins, options) {
  const bundler = project.modern({ rollupPlugins }, WATCH_FLAGS())
  return watch(t, project, bundler.plugin(hot, { port: 0, quiet: true, ...options }))
}

test('a file that a plugin loads with a query is watched', async (t) => {
  const project = new Project({ 'main.js': `import './a.svg?component'`, 'a.svg': 'one' })
  const load = (id) => (id.endsWith('?component') ? `console.log('${project.read('a.svg')}')` : null)
  const watcher = await watch(t, project, project.modern({ rollupPlugins: [{ load }] }, WATCH_FLAGS()))
  t.match((await watcher.edit({ 'a.svg': 'two' })).code, /['"]two['"]/)
})

test('a hook that is not run gets a warning, and the build goes on', async (t) => {
  const project = new Project({ 'main.js': `import 'virtual:a'; export default 1` })
  const hooks = { closeBundle() {}, transformIndexHtml() {}, configEnvironment() {}, onLog() {} }
  t.equal(await valueOf(project, [virtual('virtual:a', '', hooks)]), 1)
  for (const hook of Object.keys(hooks))
    t.match(project.warnings.join(), new RegExp(`"${hook}" of the plugin "virtual" is not run`))

  project.warnings.length = 0
  const configureServer = () => {}
  const plugins = [
    { name: 'mock', apply: 'serve', configureServer },
    virtual('virtual:a', '', { configureServer }),
  ]
  t.error((await watchHot(t, project, plugins)).last.error)
  t.match(project.warnings.join(), /"configureServer" of the plugin "mock" is not run.*"proxy"/)
  t.match(project.warnings.join(), /plugin "virtual" gave no code for "virtual:a"[^]*"configureServer"/)
})

test('a plugin that takes every module for JavaScript leaves styles, data and custom blocks alone', async (t) => {
  const project = new Project({
    'main.js': `import './a.css'; import App from './App.vue'; import list from './a.json'; export default [list, App.notes]`,
    'a.css': 'a { content: "WORD" }',
    'a.json': '["a"]',
    'App.vue': '<script>export default {}</script><docs>hello</docs><notes>some text</notes>',
  })
  const parser = {
    transform: (code) => void acorn.parse(code, { ecmaVersion: 'latest', sourceType: 'module' }),
  }
  const notes = {
    transform: (text, id) =>
      id.includes('type=notes') ? `export default (it) => { it.notes = '${text}' }` : null,
  }
  t.deepEqual(await valueOf(project, [parser, notes]), [['a'], 'some text'])
  const prefixer = { transform: (code, id) => (id.startsWith(project.root) ? `import 'vue';${code}` : null) }
  t.deepEqual(await valueOf(project, [prefixer]), [['a'], undefined])
  const replacer = { transform: (code) => code.replace('WORD', 'changed') }
  t.match(
    await bundle(project.modern({ rollupPlugins: [replacer, parser, prefixer] }).external('vue')),
    /changed/,
  )

  const strict = {
    name: 'strict',
    transform: (text, id) => void (id.includes('type=notes') && JSON.parse(text)),
  }
  t.match((await failure(valueOf(project, [strict]))).message, /"strict" failed in transform/)
  project.write({ 'App.vue': '<script>export default {}</script><notes lang="js">some text</notes>' })
  t.match(
    (await failure(valueOf(project, [parser]))).message,
    /failed in transform/,
    'a block that is JavaScript',
  )
})

test('what a config hook sets to no avail gets a warning, and the rest takes effect', async (t) => {
  const project = new Project({ 'main.js': 'export default A' })
  const config = () => ({
    define: { A: '1' },
    css: { modules: false, postcss: project.root },
    resolve: { alias: [{ find: 'a', replacement: 'b', customResolver() {} }], extensions: ['.a'] },
    server: { proxy: { '/api': 1 } },
    build: { sourcemap: true, rollupOptions: { plugins: [{}] } },
  })
  t.equal(
    await valueOf(project, [{ name: 'x', config }, { config: () => ({ resolve: { alias: { c: 'd' } } }) }]),
    1,
  )
  const keys = [
    'cssModules',
    'postcss',
    'alias',
    'proxy',
    'resolve.extensions',
    'build.sourcemap',
    'rollupOptions.plugins',
  ]
  const isNamed = (key) => project.warnings.some((text) => text.includes('plugin "x"') && text.includes(key))
  t.deepEqual([keys.filter(isNamed), project.warnings.length], [keys, keys.length])
})

test('build.outDir is relative to the root, as under Vite', async (t) => {
  const project = new Project({ 'index.html': PAGE, 'main.js': '' })
  let folder
  const configResolved = ({ root, build }) => void (folder = join(root, build.outDir))
  await bundle(project.optimize({ ...SITE, rollupPlugins: [{ configResolved }] }))
  t.ok(fs.existsSync(join(folder, 'index.html')))
})

test('applyToEnvironment may answer late, or with other plugins', async (t) => {
  const project = new Project({ 'main.js': `export default 'ONE TWO'` })
  const lower = (word) => ({ transform: (code) => code.replace(word, word.toLowerCase()) })
  const plugins = [
    { applyToEnvironment: () => [lower('ONE')] },
    { ...lower('TWO'), applyToEnvironment: async () => false },
  ]
  t.equal(await valueOf(project, plugins), 'one TWO')
})

test('under plugins/hot, a plugin for builds makes only the modules that nothing else can', async (t) => {
  const project = new Project({
    'main.js': `import 'virtual:a'; import './a.yaml'; import './a.css'; console.log('KEPT')`,
    'a.yaml': 'a: b',
    'a.css': 'a { content: "KEPT" }',
  })
  let starts = 0
  const plugins = [
    virtual('virtual:a', `console.log('made')`, { buildStart: () => void starts++ }),
    { name: 'yaml', transform: (text, id) => (id.endsWith('.yaml') ? `export default '${text}!'` : null) },
    { name: 'strip', transform: (code) => code.replace('KEPT', ''), buildStart() {} },
  ]
  const { code, error } = (
    await watchHot(
      t,
      project,
      plugins.map((plugin) => ({ ...plugin, apply: 'build' })),
    )
  ).last
  t.error(error)
  t.deepEqual(
    [/'made'|"made"/.test(code), /a: b!/.test(code), code?.match(/KEPT/g).length, starts],
    [true, true, 2, 1],
  )
  t.deepEqual(project.warnings.map((text) => /plugin "(\w+)" is for builds/.exec(text)?.[1]).sort(), [
    'virtual',
    'yaml',
  ])
})

test('this.resolve needs no importer, and calls a URL external', async (t) => {
  const project = new Project({
    'main.js': `export { default } from './lib/a.js'`,
    'lib/a.js': `export { default } from 'sibling'`,
    'lib/b.js': 'export default 2',
  })
  async function resolveId(request) {
    if (request !== 'sibling') return null
    t.equal((await this.resolve('https://example.com/a.js'))?.external, true)
    return this.resolve('./b.js')
  }
  t.equal(await valueOf(project, [{ resolveId }]), 2)
})

test('code that a plugin adds to a package without side effects is kept if it says so', async (t) => {
  const project = new Project({
    'main.js': `import 'kit'`,
    'node_modules/kit/package.json': '{ "name": "kit", "type": "module", "sideEffects": false }',
    'node_modules/kit/index.js': 'export const a = 1',
  })
  const transform = (code, id) =>
    id.includes('kit') ? { code: `${code}; window.added = 1`, moduleSideEffects: true } : null
  t.match(await bundle(project.optimize({ rollupPlugins: [{ transform }] })), /window\.added/)
})

for (const command of ['build', 'serve']) {
  test(`the page’s scripts may be modules that plugins make, in ${command}`, async (t) => {
    const project = new Project({
      'index.html': `<!doctype html><script type="module">import 'virtual:a'</script><script type="module" src="/main.js"></script>`,
      'main.js': 'document.title = [window.a, window.b]',
    })
    const adding = (src) => () => [{ tag: 'script', attrs: { type: 'module', src } }]
    const rollupPlugins = [
      virtual('virtual:a', 'window.a = 1'),
      virtual('/@b', 'window.b = 2', { transformIndexHtml: { order: 'pre', handler: adding('/@b') } }),
      virtual('virtual:c', '', { name: 'late', transformIndexHtml: adding('/@id/virtual:c') }),
    ]
    const start = async () => {
      if (command === 'serve') {
        const { code } = (await watchHot(t, project, rollupPlugins, { serve: true })).last
        return `http://127.0.0.1:${/"port":(\d+)/.exec(code)[1]}/`
      }
      await bundle(project.optimize({ ...SITE, rollupPlugins }))
      return serve(t, {}, { folder: project.path('dist') })
    }
    const page = await visit(t, await start())
    await page.waitForFunction('document.title')
    t.equal(await page.title(), '1,2')
    t.match(
      project.warnings.join(),
      /"transformIndexHtml" of the plugin "late" adds.*virtual:c.*order: 'pre'/,
    )
  })
}

test('Vite’s JSX plugin is left out, with a warning', async (t) => {
  const project = new Project({ 'main.js': 'export default 1' })
  t.equal(await valueOf(project, [{ name: 'vite:vue-jsx', transform: () => 'export default 2' }]), 1)
  t.match(project.warnings.join(), /"vite:vue-jsx" is left out/)
})
