// Prebundled packages in a page: stylesheets, workers and assets, and imports that change while it is open.
const test = require('tape')
const { BLACK, BLUE, RED, visit } = require('../support/browser')
const { Project } = require('../support/project')
const { build, installing, prebundledIn, start } = require('../support/prebundle')

const HTML = '<p>text</p><script type="module" src="/main.js"></script>'

async function serve(t, project, settings) {
  const watcher = await start(t, project, { ...settings, hot: { serve: true } })
  const page = await visit(t, `http://127.0.0.1:${/"port":(\d+)/.exec(watcher.last.code)[1]}/`)
  return { watcher, page }
}

const sheet = (name) => `.sheet-${name} { top: 0 }`
const sheetsIn = (css) => [...css.matchAll(/\.sheet-(\w+)/g)].map((match) => match[1]).join(' ')

const STYLED = {
  'index.html': HTML,
  'main.js': `import './first.css'; import { later, required } from 'ui'; import './middle.css'; import 'ui/deep.js'
    import { answers } from 'works'; import './last.css'
    Object.assign(window, { answers, loadLazily: () => later().then(required) })`,
  ...Object.fromEntries(['first', 'middle', 'last'].map((name) => [`${name}.css`, sheet(name)])),
  ...installing({
    'ui/package.json': { sideEffects: false },
    'ui/index.js': `import './a.css'; export * from './button.js'; import 'theme'; export { required } from './common.js'
      import './b.css'; export const later = () => import('./lazy.js')`,
    'ui/button.js': `import './button.css'; export { default as Card } from './Card.vue'`,
    'ui/Card.vue': `<script>export default {}</script><style>${sheet('card')}</style>`,
    'ui/common.js': `exports.required = () => require('./required.css'); require('./common.css')`,
    'ui/lazy.js': `import './lazy.css'`,
    'ui/deep.js': `import './button.js'; import './deep.css'`,
    ...Object.fromEntries(
      ['a', 'b', 'button', 'common', 'required', 'lazy', 'deep'].map((name) => [
        `ui/${name}.css`,
        sheet(name),
      ]),
    ),
    'theme/index.js': `require('./theme.css')`,
    'theme/theme.css': sheet('theme'),
    'works/index.js': `import Made from './worker.js?worker'; import imported from './imported.png'; import raw from './name.js?raw'
      const ask = (worker) => new Promise((done) => { worker.onmessage = ({ data }) => done(data); worker.onerror = () => done('failed') })
      const sizeOf = async (url) => (await (await fetch(url)).blob()).size
      const picture = (name) => new URL(\`./pictures/\${name}.png\`, import.meta.url)
      export const answers = () => Promise.all([
        ask(new Worker(new URL('./worker.js', import.meta.url), { type: 'module' })), ask(new Made()), raw,
        sizeOf(new URL('./large.png', import.meta.url)), sizeOf(imported), sizeOf(picture('a')),
      ])`,
    'works/worker.js': `import name from './name.js'; postMessage(name)`,
    'works/name.js': `export default 'one'`,
    'works/large.png': 'x'.repeat(9000),
    'works/imported.png': 'x'.repeat(9001),
    'works/pictures/a.png': 'x'.repeat(9002),
  }),
}
const AT_START = 'first a button card theme common b middle deep last'

test('stylesheets keep their order, and workers and assets their addresses', async (t) => {
  const project = new Project(STYLED)
  const answers = ['one', 'one', `export default 'one'`, 9000, 9001, 9002]
  for (const [title, prebundle] of Object.entries({ off: false, cold: true, 'from the cache': true })) {
    const { watcher, page } = await serve(t, project, { prebundle })
    const sheets = async () => sheetsIn((await page.locator('style').allTextContents()).join())
    t.deepEqual(prebundledIn(watcher.last.code), prebundle ? ['theme', 'ui', 'works'] : [], title)
    t.equal(await sheets(), AT_START)
    await page.evaluate('loadLazily()')
    t.equal(await sheets(), `${AT_START} lazy required`)
    t.deepEqual(await page.evaluate('answers()'), answers)
    t.deepEqual(page.problems, [])
    await page.close()
    watcher.close()
  }
  project.write({
    'node_modules/works/name.js': `export default 'two'`,
    'node_modules/works/large.png': 'x'.repeat(8000),
  })
  const { page } = await serve(t, project)
  t.deepEqual(await page.evaluate('answers()'), ['two', 'two', `export default 'two'`, 8000, 9001, 9002])
})

test('an extracted stylesheet has the same order', async (t) => {
  const project = new Project(STYLED)
  const orders = []
  const prepare = (bundler) =>
    bundler
      .plugin(require('../../plugins/extract-css'), { out: project.path('out.css') })
      .on('extract-css', (_, css) => orders.push(sheetsIn(css)))
  await build(t, project, { prebundle: false, prepare })
  t.deepEqual(prebundledIn(await build(t, project, { prepare })), ['theme', 'ui', 'works'])
  await build(t, project, { prepare })
  t.match(orders[0], new RegExp(`^${AT_START} `))
  t.deepEqual(orders, [orders[0], orders[0], orders[0]])
})

test('imports that change while the page is open', async (t) => {
  const project = new Project({
    'index.html': HTML,
    'main.js': `import 'old'; import './view.js'; sessionStorage.loads = Number(sessionStorage.loads ?? 0) + 1`,
    'view.js': `import.meta.hot.accept(); document.title = 'start'`,
    ...installing({
      'old/index.js': `import './state.js'`,
      'old/state.js': `window.runs = (window.runs ?? 0) + 1; export const state = 'state'`,
      'old/deep.js': `export { state as default } from './state.js'`,
      'new/index.js': `import './red.css'; import 'old'; import 'nested'; export default 'new'`,
      'new/red.css': 'p { color: red }',
      'nested/index.js': `require('./blue.css'); exports.never = () => require('./green.css')`,
      'nested/blue.css': 'p { background: blue }',
      'nested/green.css': 'p { color: green }',
    }),
  })
  const { watcher, page } = await serve(t, project)
  let edits = 0
  /** Gives the title, the number of page loads, how often the old package has run, and the colours. */
  async function importing(request) {
    const value = request ? `import value from '${request}'` : `const value = 'none'`
    const number = ++edits
    await watcher.edit({
      'view.js': `${value}; import.meta.hot.accept(); document.title = value; window.edit = ${number}`,
    })
    await page.waitForFunction(`window.edit === ${number}`)
    await page.flushTimers()
    const state = await page.evaluate(`[document.title, Number(sessionStorage.loads), runs]`)
    return [...state, await page.css('p'), await page.css('p', 'background-color')]
  }
  const [plain, coloured] = [
    [BLACK, 'rgba(0, 0, 0, 0)'],
    [RED, BLUE],
  ]
  t.deepEqual(await importing('new'), ['new', 1, 1, ...coloured], 'a new package needs no reload')
  t.deepEqual(prebundledIn(watcher.last.code), ['nested', 'new', 'old'])
  t.deepEqual(await importing(), ['none', 1, 1, ...plain], 'nor does removing it')
  t.deepEqual(await importing('new'), ['new', 1, 1, ...coloured], 'nor putting it back')
  t.deepEqual(await importing('old/deep.js'), ['state', 2, 1, ...plain], 'a new deep import needs one')
  t.deepEqual(await importing(), ['none', 2, 1, ...plain], 'removing that needs none')
  t.deepEqual(await importing('old/deep.js'), ['state', 2, 1, ...plain], 'nor putting it back')

  project.write({ 'node_modules/old/state.js': `window.runs = 1; export const state = 'patched'` })
  await page.waitForFunction(`document.title === 'patched'`)
  t.equal(await page.evaluate('sessionStorage.loads'), '3', 'a patch needs one')
  t.deepEqual(page.problems, [])
})

test('a patch that comes as its package is about to be bundled again reaches the page', async (t) => {
  const project = new Project({
    'index.html': HTML,
    'main.js': `import 'ui'; import './view.js'`,
    'view.js': `import 'ui/deep.js'; import.meta.hot.accept()`,
    ...installing({ 'ui/index.js': `document.title = 'old'`, 'ui/deep.js': '' }),
  })
  const { watcher, page } = await serve(t, project)
  const patch = () => project.write({ 'node_modules/ui/index.js': `document.title = 'patched'` })
  // The packages are bundled once the walk has given the app's last module.
  const patchAfterMain = ({ file }) => file === project.path('main.js') && setImmediate(patch)
  watcher.bundler.once('bundle', () => watcher.bundler.pipeline.get('deps').on('data', patchAfterMain))
  await watcher.edit({ 'view.js': 'import.meta.hot.accept()' })
  await page.waitForFunction(`document.title === 'patched'`)
  t.deepEqual(page.problems, [])
})

test('a deep import of a package that stays comes back with its stylesheets, and nothing runs twice', async (t) => {
  const view = (code) => `${code}; import.meta.hot.accept(); document.title = ${JSON.stringify(code)}`
  const project = new Project({
    'index.html': HTML,
    'main.js': `import 'ui'; import './view.js'`,
    'view.js': view(`import 'ui/deep.js'`),
    ...installing({
      'ui/index.js': `export {}`,
      'ui/deep.js': `require('./red.css'); require('theme'); exports.never = () => require('./green.css')`,
      'ui/red.css': 'p { color: red }',
      'ui/green.css': 'p { color: green }',
      'theme/index.js': `import './blue.css'; window.runs = (window.runs ?? 0) + 1`,
      'theme/blue.css': 'p { background: blue }',
    }),
  })
  const { watcher, page } = await serve(t, project)
  t.deepEqual(prebundledIn(watcher.last.code), ['theme', 'ui'])
  const colours = []
  for (const code of [`export {}`, `import 'ui/deep.js'`]) {
    await watcher.edit({ 'view.js': view(code) })
    await page.waitForFunction((title) => document.title === title, code)
    await page.flushTimers()
    colours.push(await page.css('p'), await page.css('p', 'background-color'))
  }
  t.deepEqual(colours, [BLACK, 'rgba(0, 0, 0, 0)', RED, BLUE])
  t.deepEqual(await page.evaluate(`[runs, performance.getEntriesByType('navigation')[0].type]`), [
    1,
    'navigate',
  ])
})

test('a package that comes back shares its instances with the app', async (t) => {
  const view = (code) => `${code}; import.meta.hot.accept()`
  const importing = view(`import a from 'user'; import b from 'plain'; document.title = a === b`)
  const project = new Project({
    'index.html': HTML,
    'main.js': `import './view.js'`,
    'view.js': importing,
    ...installing({
      'user/index.js': `module.exports = require('plain')`,
      'plain/index.js': `module.exports = {}`,
    }),
  })
  const { watcher, page } = await serve(t, project, { prebundle: { exclude: ['plain'] } })
  t.deepEqual(prebundledIn(watcher.last.code), ['user'])
  await watcher.edit({ 'view.js': view(`document.title = 'gone'`) })
  await page.waitForFunction(`document.title === 'gone'`)
  await watcher.edit({ 'view.js': importing })
  await page.waitForFunction(`document.title === 'true'`, null, { timeout: 15_000 })
  t.deepEqual(page.problems, [])
})
