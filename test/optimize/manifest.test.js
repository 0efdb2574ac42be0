// Our manifest beside Vite's, of the same project.
const { join } = require('node:path')
const test = require('tape')
const { manifestOf, recordsOf } = require('../support/back-end')
const { Project, ROOT, bundle } = require('../support/project')

const picture = (fill) => Buffer.alloc(5000, fill)
const FILES = {
  'src/cart.js': `import Shared from './Shared.vue'; import './cart.css'; import url from './terms.pdf?url'
    window.used = [Shared, url, () => import('./Lazy.vue')]`,
  'src/login.js': `import Shared from './Shared.vue'; import.meta.glob('./images/*'); window.used = Shared`,
  'src/Shared.vue': '<template><img src="./logo.png"></template><style>img { color: red }</style>',
  'src/Lazy.vue': '<template><img src="./lazy.png"></template><style>p { color: red }</style>',
  'src/cart.css': 'a { background: url(./back.png) }',
  'css/site.css': 'b { background: url(../src/site.png) }',
  'index.html': '<script type="module" src="/src/cart.js"></script>',
  ...Object.fromEntries(
    ['logo.png', 'lazy.png', 'back.png', 'site.png', 'terms.pdf', 'images/only-for-php.png'].map((name) => [
      `src/${name}`,
      picture(name),
    ]),
  ),
}

async function manifestOfVite(project, entries) {
  const bench = join(ROOT, 'bench')
  const args = [
    join(bench, 'node_modules/vite/bin/vite.js'),
    'build',
    '--config',
    join(bench, 'vite.config.mjs'),
  ]
  const { code, stderr } = await project.node(args, {
    OUT_DIR: project.path('vite'),
    ENTRIES: entries.join(' '),
  })
  if (code !== 0) throw new Error(stderr)
  return JSON.parse(project.read('vite/manifest.json'))
}

/** `assets/logo-Bq4mDhP1.png` becomes `logo.png`. */
const withoutHash = (name) => name.replace(/^assets\/|-[\w-]{8}(?=\.\w+$)/g, '')

/** What a helper can learn of each source. Which chunk holds what is each bundler's own affair. */
function describe(manifest, hasCss) {
  const sources = Object.keys(manifest).filter((key) => !key.startsWith('_'))
  return sources.sort().map((key) => {
    const { file, src, name, names, isEntry, isDynamicEntry, dynamicImports = [] } = manifest[key]
    const records = recordsOf(manifest, key)
    const assets = [...new Set(records.flatMap((record) => record.assets ?? []).map(withoutHash))].sort()
    const styled = hasCss && records.some(({ css = [] }) => css.length > 0)
    return {
      key,
      file: withoutHash(file),
      src,
      name,
      names,
      isEntry,
      isDynamicEntry,
      dynamicImports,
      assets,
      styled,
    }
  })
}

const MODES = [
  ['with `splitEntries`', { splitEntries: true }, ['src/cart.js', 'src/login.js', 'css/site.css']],
  ['with `html`', { html: 'index.html' }, ['src/cart.js']],
  ['with `outDir` alone', {}, ['src/cart.js']],
  ['from the cache', { splitEntries: true, cache: true }, ['src/cart.js']],
]

for (const [title, options, entries] of MODES) {
  test(`the manifest is like Vite’s, ${title}`, async (t) => {
    const project = new Project(FILES)
    const build = () => bundle(project.optimize({ outDir: 'dist', ...options }, { entries }))
    if (options.cache) await build()
    await build()
    const ours = manifestOf(project)
    const hasCss = Boolean(options.splitEntries || options.html)
    t.deepEqual(describe(ours, hasCss), describe(await manifestOfVite(project, entries), hasCss))
    const names = Object.values(ours).flatMap(({ file, css = [], assets = [] }) => [file, ...css, ...assets])
    t.deepEqual(
      names.filter((name) => !project.exists(`dist/${name}`)),
      [],
      'each file that it names is there',
    )
  })
}

test('the keys of compiled assets, of shared files, and of what a plugin emits', async (t) => {
  const entry = `import './shared.css'; import { shared } from './shared.js'; window.used = shared;`
  const project = new Project(
    {
      'a.js': `${entry} import Made from './worker.ts?worker'; import url from './print.less?url'; window.more = [Made, url]`,
      'b.js': entry,
      'shared.js': 'export const shared = {}',
      'shared.css': 'p { color: red }',
      'worker.ts': 'postMessage(1)',
      'print.less': 'p { color: red }',
      'vue.config.js': `exports.rollupPlugins = [{ name: 'emits', buildStart() {
      this.emitFile({ type: 'asset', name: 'a.txt', originalFileName: 'texts/a.txt', source: 'a' })
      this.emitFile({ type: 'asset', name: 'b.txt', source: 'b' })
      this.emitFile({ type: 'asset', fileName: 'c.txt', source: 'c' })
    } }]`,
    },
    { packages: ['less'] },
  )
  await bundle(
    project.optimize({ outDir: 'dist', splitEntries: true }, { entries: ['a.js', 'b.js'], debug: true }),
  )
  const manifest = manifestOf(project)
  t.deepEqual(
    Object.entries(manifest)
      .map(([key, { file }]) => `${withoutHash(key)} ${withoutHash(file)}`)
      .sort(),
    [
      '_b.txt b.txt',
      '_shared.css shared.css',
      '_shared.js shared.js',
      'a.js a.js',
      'b.js b.js',
      'print.less print.css',
      'texts/a.txt a.txt',
      'worker.ts worker.js',
    ],
  )
  t.deepEqual(manifest['a.js'].assets.map(withoutHash).sort(), ['print.css', 'worker.js'])
})
