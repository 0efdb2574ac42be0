// Gives Vite and us the same project and the same small plugins, and compares what the plugins see and what comes out.
// Each difference that is on purpose is listed here, and under "Differences from Vite" in docs/plugins.md.
const fs = require('node:fs')
const { join, relative } = require('node:path')
const { pathToFileURL } = require('node:url')
const { isDeepStrictEqual } = require('node:util')
const test = require('tape')
const hot = require('../../plugins/hot')
const { Project, ROOT, bundle } = require('../support/project')
const { WATCH_FLAGS, watch } = require('../support/watch')

const VITE = pathToFileURL(join(ROOT, 'bench/node_modules/vite/dist/node/index.js'))
const PAGE =
  '<!doctype html><html><head></head><body><script type="module" src="/main.js"></script></body></html>'
const COMMANDS = ['build', 'serve']

async function runVite(project, command, plugins, settings) {
  const vite = await import(VITE)
  const config = { root: project.root, configFile: false, logLevel: 'silent', plugins, ...settings }
  const { NODE_ENV } = process.env
  try {
    if (command === 'build') return await vite.build(config)
    const server = await vite.createServer({ ...config, server: { host: '127.0.0.1', port: 0 } })
    await server.listen()
    await server.transformIndexHtml('/index.html', PAGE)
    await server.transformRequest('/main.js')
    await server.waitForRequestsIdle()
    await server.close()
  } finally {
    // Vite sets it, and both of us read it.
    if (NODE_ENV === undefined) delete process.env.NODE_ENV
  }
}

async function runOurs(t, project, command, rollupPlugins, settings) {
  if (command === 'build')
    return bundle(project.optimize({ outDir: 'dist', html: 'index.html', rollupPlugins, ...settings }))
  const bundler = project.modern({ rollupPlugins, ...settings }, WATCH_FLAGS())
  const { last } = await watch(t, project, bundler.plugin(hot, { serve: true, port: 0, quiet: true }))
  if (last.error) throw last.error
}

/** Runs both, each in its own copy of the project. `makePlugins` gets an object for the plugins to take notes in. */
async function runBoth(t, command, files, makePlugins, settings = {}) {
  const results = {}
  for (const tool of ['vite', 'ours']) {
    const project = new Project({ 'index.html': PAGE, 'main.js': 'console.log(1)', ...files })
    const notes = {}
    const plugins = makePlugins(notes, project)
    if (tool === 'vite') await runVite(project, command, plugins, settings.vite)
    else await runOurs(t, project, command, plugins, settings.ours)
    const text = JSON.stringify(notes).replaceAll(project.root, '')
    results[tool] = Object.assign(project, { notes: JSON.parse(text) })
  }
  return results
}

/** The keys whose values differ, each with Vite's value and ours. */
function differences({ vite, ours }) {
  const keys = Object.keys({ ...vite.notes, ...ours.notes })
  const pairs = keys.map((key) => [key, [vite.notes[key], ours.notes[key]]])
  return Object.fromEntries(pairs.filter(([, [a, b]]) => !isDeepStrictEqual(a, b)))
}

const addTo = (notes, key, value) => void (notes[key] = [...new Set([...(notes[key] ?? []), value])])

for (const command of COMMANDS) {
  test(`hooks run in the same order, in ${command}`, async (t) => {
    const hooks = ['config', 'configResolved', 'options', 'buildStart', 'load', 'transform']
    const outputHooks = ['moduleParsed', 'buildEnd', 'outputOptions', 'renderStart', 'banner', 'renderChunk']
    const lastHooks = ['augmentChunkHash', 'generateBundle', 'writeBundle', 'closeBundle']
    if (command === 'build') hooks.push(...outputHooks, ...lastHooks, 'transformIndexHtml')
    const results = await runBoth(t, command, {}, (notes) => {
      const spy = (name, enforce, order) => {
        const note = (hook) => {
          addTo(notes, hook, name)
          if (name === 'normal') addTo(notes, 'all', hook)
        }
        const hookOf = (hook) => ({
          order,
          handler(first, second) {
            const id = { load: first, transform: second, moduleParsed: first?.id }[hook]
            if (!id || id.endsWith('/main.js')) note(hook)
          },
        })
        const applyToEnvironment = () => !note('applyToEnvironment')
        return {
          name,
          enforce,
          applyToEnvironment,
          ...Object.fromEntries(hooks.map((hook) => [hook, hookOf(hook)])),
        }
      }
      return [
        spy('order post', 'pre', 'post'),
        spy('post', 'post'),
        spy('normal'),
        spy('pre', 'pre'),
        spy('order pre', 'post', 'pre'),
      ]
    })
    t.deepEqual(Object.keys(results.vite.notes).sort(), [...hooks, 'all', 'applyToEnvironment'].sort())
    if (command === 'build') {
      // Rolldown calls `outputOptions` as it starts, which for us is after Browserify's entries are compiled.
      const [inVite, inOurs] = [results.vite, results.ours].map(({ notes }) => {
        const position = notes.all.indexOf('outputOptions')
        notes.all.splice(position, 1)
        return notes.all[position]
      })
      t.deepEqual([inVite, inOurs], ['buildStart', 'moduleParsed'])
    }
    t.deepEqual(differences(results), {})
  })

  test(`resolveId is asked for the same imports, in ${command}`, async (t) => {
    const requests = [
      './here.local.js',
      './gone.local.js',
      './bare',
      './here.txt?raw',
      '/rooted.js',
      'pkg',
      'no-pkg',
    ]
    const files = {
      'main.js': [...requests, '@/aliased.js'].map((request) => `import '${request}'`).join('\n'),
      ...Object.fromEntries(['here.local.js', 'bare.js', 'here.txt', 'rooted.js'].map((name) => [name, ''])),
      'src/aliased.js': '',
      'fallback.js': '',
      'node_modules/pkg/package.json': '{ "name": "pkg", "type": "module" }',
      'node_modules/pkg/index.js': '',
    }
    const makePlugins = (notes, project) => {
      const spy = (name, keys, order) => ({
        name,
        ...keys,
        resolveId: {
          order,
          handler(request, importer) {
            if (importer === project.path('main.js') && requests.includes(request))
              addTo(notes, request, name)
            if (request === '@/aliased.js') addTo(notes, 'before the alias', name)
          },
        },
      })
      const fallback = {
        name: 'fallback',
        enforce: 'post',
        resolveId: (request) => (/\.local\.js$|pkg$/.test(request) ? project.path('fallback.js') : null),
        async transform(_code, id) {
          if (id !== project.path('main.js')) return
          for (const request of ['./here.local.js', './gone.local.js'])
            notes[`this.resolve ${request}`] = (await this.resolve(request, id, { skipSelf: false })).id
        },
      }
      return [
        spy('post', { enforce: 'post' }),
        spy('for Vite', { apply: command }),
        spy('for Rollup'),
        spy('pre', { enforce: 'pre' }),
        spy('order pre', { enforce: 'post' }, 'pre'),
        spy('order post', { enforce: 'pre' }, 'post'),
        fallback,
      ]
    }
    const results = await runBoth(t, command, files, makePlugins, {
      vite: { resolve: { alias: { '@': '/src' } }, optimizeDeps: { noDiscovery: true } },
      ours: { alias: { '@': './src' } },
    })
    const early = ['order pre', 'pre']
    // A plugin with none of Vite's keys comes before our resolver, as under Rollup.
    const forRollup = [early, [...early, 'for Rollup']]
    t.deepEqual(differences(results), {
      './here.local.js': forRollup,
      './bare': forRollup,
      './here.txt?raw': forRollup,
      '/rooted.js': forRollup,
      pkg: forRollup,
      // Plugins get a request as it was written, and then as an alias rewrites it.
      'before the alias': [['order pre'], [...early, 'for Rollup']],
    })
    t.equal(results.ours.notes['this.resolve ./here.local.js'], '/here.local.js')
  })
}

/** Every field of Vite's resolved config is compared, apart from these, which only steer Vite's own code. */
const VITE_INTERNALS = [
  ...['configFile', 'inlineConfig', 'packageCache', 'devtools', 'webSocketToken', 'fsDenyGlob'],
  ...['safeModulePaths', 'css.preprocessorMaxWorkers', 'resolve.externalConditions', 'resolve.tsconfigPaths'],
  ...['build.polyfillModulePreload', 'build.chunkImportMap', 'build.license', 'build.emitAssets'],
  ...['build.ssrEmitAssets', 'build.createEnvironment', 'build.rollupOptions.platform'],
  'build.rolldownOptions.platform',
]
/** Of these, only that they are objects. */
const VITE_SECTIONS = ['server', 'preview', 'dev', 'ssr', 'optimizeDeps', 'experimental', 'esbuild', 'oxc']
const OPAQUE = [...VITE_SECTIONS, 'plugins', 'environments', 'logger']

function noteFields(notes, object, prefix = '') {
  for (const [key, value] of Object.entries(object)) {
    const path = prefix + key
    if (VITE_INTERNALS.includes(path)) continue
    if (OPAQUE.includes(path) || typeof value === 'function') notes[path] = typeof value
    else if (value?.constructor === Object) noteFields(notes, value, `${path}.`)
    else notes[path] = value
  }
}

/** Fields that tell what we do, where that is not what Vite does. */
const OUR_OWN = [
  ...[
    'logLevel',
    'cacheDir',
    'json.stringify',
    'build.target',
    'build.cssTarget',
    'build.modulePreload.polyfill',
  ],
  ...['build.emptyOutDir', 'resolve.alias', 'resolve.conditions', 'resolve.extensions', 'resolve.mainFields'],
  // Vite leaves these out, and acts as if they had our values.
  ...['envPrefix', 'env.SSR'],
]

const SAME_SETTINGS = {
  'by default': { command: 'build' },
  'in the dev server': { command: 'serve' },
  'with settings': {
    command: 'build',
    vite: {
      base: '/shop/',
      mode: 'staging',
      publicDir: false,
      define: { A: '1' },
      build: {
        outDir: 'out/site',
        minify: false,
        sourcemap: true,
        cssCodeSplit: false,
        assetsInlineLimit: 9,
      },
    },
    ours: {
      publicPath: '/shop/',
      mode: 'staging',
      publicDir: false,
      define: { A: '1' },
      outDir: 'out/site',
      minify: false,
      sourceMap: true,
      cssCodeSplit: false,
      assets: { inlineLimit: 9 },
    },
  },
  'with a relative base': { command: 'build', vite: { base: './' }, ours: { publicPath: './' } },
}

for (const [title, { command, ...settings }] of Object.entries(SAME_SETTINGS)) {
  test(`plugins are told the same config, ${title}`, async (t) => {
    const makePlugins = (notes) => {
      const environments = new Set()
      const plugin = {
        name: 'spy',
        config({ base, mode, publicDir, build }, environment) {
          noteFields(notes, { base, mode, publicDir, build, environment }, 'config: ')
        },
        configResolved: (config) => noteFields(notes, config),
        buildStart() {
          const { name, mode, config, plugins } = this.environment
          const { consumer, isBundled, base } = config
          const hasPlugin = plugins.some((other) => other.name === 'spy')
          noteFields(notes, { name, mode, consumer, isBundled, base, hasPlugin }, 'environment: ')
          noteFields(notes, this.meta, 'meta: ')
          environments.add(this.environment)
        },
        transform() {
          notes['number of environments'] = environments.add(this.environment).size
        },
      }
      return [plugin]
    }
    const results = await runBoth(t, command, { '.env': 'VITE_A=a' }, makePlugins, settings)
    const inCommand = command === 'build' ? ['build.manifest'] : ['build.minify', 'build.cssMinify']
    const expected = [...OUR_OWN, ...inCommand, 'meta: viteVersion', 'meta: rolldownVersion']
    if (settings.ours?.sourceMap) expected.push('css.devSourcemap')
    const found = differences(results)
    t.deepEqual(
      Object.entries(found).filter(([key]) => !expected.includes(key)),
      [],
    )
    t.deepEqual(
      expected.filter((key) => !found[key]),
      [],
      'the list has nothing to spare',
    )
  })
}

/** The files of the site, without their hashes. */
function filesOf(project) {
  const entries = fs.readdirSync(project.path('dist'), { recursive: true, withFileTypes: true })
  return entries
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => relative(project.path('dist'), join(parentPath, name)))
    .map((name) => name.replace(/-[\w-]{8}(?=\.)/, ''))
    .sort()
}

test('the same files come out', async (t) => {
  const files = {
    'main.js': `import './main.css'; import('./lazy.js')`,
    'main.css': 'a { top: 0 }',
    'lazy.js': `import './lazy.css'; console.log(1)`,
    'lazy.css': 'b { top: 0 }',
    'public/kept.txt': 'public',
    'public/robots.txt': 'public',
  }
  const emit = {
    name: 'emit',
    outputOptions: (options) => ({
      ...options,
      entryFileNames: 'js/entry.js',
      chunkFileNames: 'js/lazy/[name]-[hash].js',
      assetFileNames: 'media/[name]-[hash][extname]',
    }),
    generateBundle() {
      for (const fileName of ['robots.txt', 'old.txt', 'deleted.txt', 'edited.txt'])
        this.emitFile({ type: 'asset', fileName, source: 'emitted' })
      this.emitFile({ type: 'asset', name: 'named.txt', source: 'named' })
    },
  }
  const change = {
    name: 'change',
    enforce: 'post',
    generateBundle(_options, output) {
      output['old.txt'].fileName = 'new/name.txt'
      output['index.html'].fileName = 'app.html'
      output['edited.txt'].source += ' and edited'
      output['added.txt'] = { type: 'asset', fileName: 'added.txt', source: 'added' }
      delete output['deleted.txt']
      delete output['js/entry.js.map']
    },
  }
  const { vite, ours } = await runBoth(t, 'build', files, () => [emit, change], {
    vite: { build: { sourcemap: true } },
    ours: { sourceMap: true },
  })
  const onlyIn = (a, b) => filesOf(a).filter((name) => !filesOf(b).includes(name))
  // Our stylesheets stay beside the page, and have source maps. Vite 8 ignores what is assigned to the bundle.
  t.deepEqual(onlyIn(vite, ours), ['media/index.css', 'media/lazy.css'])
  t.deepEqual(onlyIn(ours, vite), [
    'added.txt',
    'index.css',
    'index.css.map',
    'lazy.css',
    'lazy.css.map',
    'manifest.json',
  ])
  for (const name of ['robots.txt', 'kept.txt', 'edited.txt', 'new/name.txt'])
    t.equal(ours.read(`dist/${name}`), vite.read(`dist/${name}`), name)
})
