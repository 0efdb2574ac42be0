// Plugins that were written for Vite or Rollup mean the same under plugins/modern and plugins/optimize.
require('../support/parse-once')
const test = require('tape')
const { PIXEL, Project, bundle, failure, squeeze } = require('../support/project')

const BUNDLERS = {
  modern: (project, options, flags) => project.modern(options, flags),
  optimize: (project, options, flags) =>
    project.optimize({ production: false, minify: false, ...options }, flags),
}

/** `build` gives the bundle's code and its default export. */
function underBoth(title, files, check) {
  for (const [name, createBundler] of Object.entries(BUNDLERS)) {
    test(`${title}, under plugins/${name}`, async (t) => {
      const project = new Project(files, { packages: ['sass'] })
      const build = async (options, flags) => {
        const code = await bundle(
          createBundler(project, options, { standalone: 'x', ...flags }).external('vue'),
        )
        return { code, value: () => project.run(code).default }
      }
      await check(t, build, project)
    })
  }
}

const virtual = (id, code, more) => ({
  name: 'virtual',
  resolveId: (request) => (request === id ? `\0${id}` : null),
  load: (request) => (request === `\0${id}` ? code : null),
  ...more,
})

const KIT = {
  'node_modules/kit/package.json': '{ "name": "kit", "type": "module", "main": "index.js" }',
  'node_modules/kit/index.js': `export { default } from './locale/en.js'`,
  'node_modules/kit/locale/en.js': `export default 'en'`,
  'node_modules/kit/locale/de.js': `export default 'de'`,
}

underBoth(
  'config takes effect, and configResolved tells the truth',
  {
    'main.js': `import a from '#a'; import b from 'mine/b'; import './a.scss'; import names from './a.module.css'
      export default [a, b, MINE, THEIRS, MUTATED, names.a, import.meta.env.APP_X]`,
    'a.js': 'export default 1',
    'lib/b.js': 'export default 2',
    'a.scss': 'a { top: $mine; left: 0 }',
    'a.module.css': '.a { top: 0 }',
    '.env': 'APP_X=x',
  },
  async (t, build, project) => {
    let resolved
    const flip = { postcssPlugin: 'flip', Declaration: { left: (node) => void (node.prop = 'right') } }
    const rollupPlugins = [
      {
        name: 'first',
        config: (config, { command, mode }) => ({
          define: { THEIRS: JSON.stringify(`${command} ${mode} ${config.define.MINE}`) },
          envPrefix: 'APP_',
          resolve: { alias: [{ find: /^#(\w)$/, replacement: project.path('$1.js') }] },
          css: {
            preprocessorOptions: { scss: { additionalData: '$mine: 7px;' } },
            postcss: { plugins: [flip] },
            modules: { generateScopedName: 'my-[local]' },
          },
          optimizeDeps: { include: ['vue'] },
          base: '/elsewhere/',
        }),
        configResolved: (config) => void (resolved = config),
      },
      { name: 'second', config: (config) => void (config.define.MUTATED = config.define.THEIRS.length > 0) },
    ]
    const { code, value } = await build({
      rollupPlugins,
      mode: 'staging',
      define: { MINE: 3 },
      alias: { mine: './lib' },
    })
    t.deepEqual(value(), [1, 2, 3, 'build staging 3', true, 'my-a', 'x'])
    t.match(squeeze(code.replaceAll('\\n', ' ')), /top:7px;right:0/)
    const { root, command, mode, isProduction, base, env, plugins } = resolved
    t.deepEqual(
      [root, command, mode, isProduction, base, env.APP_X, plugins.map(({ name }) => name)],
      [project.root, 'build', 'staging', false, '/', 'x', ['vite:vue', 'first', 'second']],
    )
    t.equal(await resolved.createResolver()('#a'), project.path('a.js'))
    t.deepEqual(project.warnings, [
      'The hook "config" of the plugin "first" sets "base", which has no effect here.',
    ])
  },
)

underBoth(
  'apply, enforce and order decide who runs when',
  { 'main.js': 'export default 1' },
  async (t, build) => {
    const calls = []
    const spy = (name, { order, ...more } = {}) => {
      const hook = (label) => ({ order, handler: () => void calls.push(`${label} ${name}`) })
      return { name, buildStart: hook('start'), buildEnd: hook('end'), ...more }
    }
    const rollupPlugins = [
      spy('last', { order: 'post', enforce: 'pre' }),
      spy('post', { enforce: 'post' }),
      Promise.resolve([[spy('plain', { apply: 'build' })], null]),
      spy('server', { apply: (_config, { command }) => command === 'serve' }),
      spy('ssr', { applyToEnvironment: ({ name }) => name === 'ssr' }),
      spy('pre', { enforce: 'pre' }),
      spy('first', { order: 'pre', enforce: 'post' }),
    ]
    await build({ rollupPlugins })
    const order = ['first', 'pre', 'plain', 'post', 'last']
    t.deepEqual(calls, [...order.map((name) => `start ${name}`), ...order.map((name) => `end ${name}`)])
  },
)

underBoth(
  'plugins and aliases redirect a dependency’s own imports',
  { ...KIT, 'main.js': `export { default } from 'kit'` },
  async (t, build) => {
    const seen = []
    const swap = {
      resolveId(request, importer) {
        return request === './locale/en.js'
          ? this.resolve('./locale/de.js', importer, { custom: { a: 1 } })
          : null
      },
    }
    const spy = {
      resolveId(request, importer, { custom, isEntry }) {
        if (custom.a || isEntry) seen.push(isEntry ? [importer, this.meta.watchMode] : request)
      },
    }
    t.equal((await build({ rollupPlugins: [swap, spy] })).value(), 'de')
    t.deepEqual(seen, [[undefined, false], './locale/de.js'])
    t.equal((await build({ alias: [{ find: /\/en\.js$/, replacement: '/de.js' }] })).value(), 'de')
  },
)

underBoth(
  'an ordinary transform sees images, JSON, styles and custom blocks',
  {
    'main.js': `import text from './a.svg'; import url from './b.png'; import { word } from './a.json'
      import './a.css'; import App from './App.vue'; import other from './other.js'
      export default [text, url.slice(0, 14), word, other, App.notes]`,
    'other.js': `module.exports = [require('./a.json').word, require('./b.json'), require('./c.svg').slice(0, 5)]`,
    'a.svg': '<svg/>',
    'c.svg': '<svg>WORD</svg>',
    'b.png': PIXEL,
    'a.json': '{ "word": "WORD" }',
    'b.json': '[1]',
    'a.css': 'a { content: "WORD" }',
    'App.vue': `<style lang="scss">b { content: "WO" + "RD"; top: SIZE }</style>
      <docs>WORD</docs><notes lang="txt" kind="a">text</notes>`,
  },
  async (t, build) => {
    const on = (pattern, change, more) => ({
      transform: (code, id) => (pattern.test(id) ? change(code, id) : null),
      ...more,
    })
    const rollupPlugins = [
      on(/a\.svg$/, (text) => `export default ${JSON.stringify(text)}`),
      on(/\.png$/, (code) => code.replace('export default', 'export default "url " +')),
      on(/type=style.*lang\.scss$/, (text) => text.replace('SIZE', '1px + 2px'), { enforce: 'pre' }),
      on(/type=notes/, (text, id) => `export default (it) => { it.notes = '${text} ${id.split('?')[1]}' }`),
      on(/./, (code) => code.replace('WORD', 'changed')),
      // As under Rollup, where every module is JavaScript.
      {
        transform(code) {
          this.parse(code)
        },
      },
    ]
    const { code, value } = await build({ rollupPlugins })
    t.deepEqual(value(), [
      '<svg/>',
      'url data:image',
      'changed',
      ['changed', [1], 'data:'],
      'text vue&type=notes&index=1&kind=a&lang.txt',
    ])
    const { code: styled } = await build({ rollupPlugins: rollupPlugins.slice(0, -1) })
    t.deepEqual([styled.match(/content: \\"changed/g)?.length, /top: 3px/.test(code)], [2, true])
  },
)

underBoth(
  'a worker shares the build and its plugins',
  {
    'main.js': `import Worker from './worker.js?worker'; export default Worker`,
    'worker.js': `import word from 'virtual:word'; postMessage(word + SUFFIX)`,
  },
  async (t, build) => {
    const calls = []
    const note = (name, answer) => () => (calls.push(name), answer)
    const hooks = {
      config: note('config', { define: { SUFFIX: '"-suffix"' } }),
      buildStart: note('start'),
      buildEnd: note('end'),
    }
    const { code } = await build({ rollupPlugins: [virtual('virtual:word', 'export default "made"', hooks)] })
    t.deepEqual([calls, /made/.test(code), /-suffix/.test(code)], [['config', 'start', 'end'], true, true])
  },
)

underBoth(
  'the map of load leads to its source',
  { 'main.js': `export { default } from 'virtual:a'` },
  async (t, build, project) => {
    const map = {
      version: 3,
      sources: [project.path('a.lang')],
      sourcesContent: ['original'],
      names: [],
      mappings: 'AAAA',
    }
    const rollupPlugins = [virtual('virtual:a', { code: 'export default Date.now()', map })]
    const { code } = await build({ rollupPlugins }, { debug: true })
    const { sources, sourcesContent } = JSON.parse(atob(code.split('base64,').at(-1).split('\n')[0]))
    t.equal(sourcesContent[sources.findIndex((name) => name.endsWith('a.lang'))], 'original')
  },
)

underBoth('a plugin that needs more says so', { 'main.js': `import 'virtual:a'` }, async (t, build) => {
  const message = async (plugin) => (await failure(build({ rollupPlugins: [plugin] }))).message
  t.match(
    await message({ name: 'unocss:global:build:scan' }),
    /"load" of the plugin "unocss.*"UnoCSS" in docs\/recipes/,
  )
  t.match(await message({ name: 'vite:vue' }), /"vite:vue".*Leave it out/)
  t.match(
    await message({ name: 'x', configResolved: (config) => config.absent.key }),
    /"x" failed in configResolved/,
  )
  t.match(
    await message({
      name: 'x',
      buildStart() {
        this.getModuleIds()
      },
    }),
    /"x" failed in buildStart.*module graph/,
  )
  t.match(await message(virtual('virtual:a', null)), /No plugin loads "virtual:a"/)
})

test('alias refuses a list of anything else', async (t) => {
  const project = new Project({ 'main.js': '' })
  t.match((await failure(bundle(project.modern({ alias: [{ find: 'a' }] })))).message, /find, replacement/)
})
