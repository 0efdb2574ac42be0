// npm run bench -- [scenario...] [--size 1000] [--icons 10000] [--runs 5] [--sass sass-embedded] [--app name]...
// The method is in docs/performance.md.
const fs = require('node:fs')
const os = require('node:os')
const { join } = require('node:path')
const { gzipSync } = require('node:zlib')
const { compare, floorOf, vite } = require('./compare')
const { compareServers } = require('./dev')
const { write } = require('./generate')
const { measure, median } = require('./measure')
const { CHOSEN_SCENARIOS, RUNS, SASS_PACKAGE, SIZE } = require('./options')
const { comparePages } = require('./pages')
const { app, example, link } = require('./projects')
const { compareFloors, compareSites } = require('./sites')
const sizes = require('./sizes')
const { installed } = require('../test/support/installed')

const browserify = (command) => [
  installed('browserify/bin/cmd.js'),
  ...command.split(' '),
  '-o',
  'dist/app.js',
]
const extract = (name) => `-p [ ${name}/plugins/extract-css -o dist/app.css ]`
const modern = (options = '') =>
  browserify(`src/main.ts -p [ vueify-next/plugins/modern ${options}] ${extract('vueify-next')}`)
async function gzipped({ js, css }) {
  const { code } = await require(installed('terser')).minify(js)
  return `${((gzipSync(code).length + gzipSync(css).length) / 1000).toFixed(1)} KB`
}

async function withSizes(results) {
  for (const [name, [result]] of Object.entries(results))
    console.log(`${name}, after terser and gzip: ${await gzipped(result)}`)
}

/** `babel` says who has a Babel config. The original cannot read ES modules without one. */
function againstVueify(title, size, { babel, isPlain }) {
  const contestant = (name, hasBabel) => {
    const project = app(2, size, isPlain)
    const copy = (from, to = from) =>
      fs.cpSync(installed(from), join(project.folder, 'node_modules', to), { recursive: true })
    // These find Vue and their tools from their own folders.
    copy('vue-template-compiler-2.6', 'vue-template-compiler')
    copy('vueify')
    // The original uses Babel if it can find it.
    const isWanted = (one) => (/^babel-/.test(one) ? hasBabel : !/^(?:\.|sass)/.test(one))
    const others = fs
      .readdirSync(installed(''))
      .filter((one) => isWanted(one) && !fs.existsSync(join(project.folder, 'node_modules', one)))
    link(project.folder, Object.fromEntries(others.map((one) => [one, installed(one)])))
    write(project.folder, {
      // node-sass does not build on this Node.
      ...(!isPlain && { 'node_modules/node-sass/index.js': `module.exports = require('sass')` }),
      ...(hasBabel && { '.babelrc': '{ "presets": ["es2015"] }' }),
    })
    return [project, browserify(`src/main.js -t ${name} ${extract(name)}`)]
  }
  const ours = contestant('vueify-next', babel === 'both')
  return compare(`Vue 2.6, ${title}`, {
    'vueify 9': contestant('vueify', Boolean(babel)),
    'the transform': ours,
    ...(babel === 'original' && { 'the same, with Babel 6': contestant('vueify-next', true) }),
  })
}

const SCENARIOS = {
  async vue3() {
    const project = app(3, SIZE)
    await compare(`Vue 3, ${SIZE} components`, {
      Vite: [project, vite],
      ...floorOf(project),
      'plugins/modern': [project, modern()],
      'plugins/modern, warm cache': [project, modern('--cache ')],
    })
  },

  async vue2() {
    await againstVueify(`${SIZE} components`, SIZE, { babel: 'original' })
  },

  async small() {
    await againstVueify('40 components with Babel 6 and SCSS', 40, { babel: 'both' })
    await againstVueify('40 components with neither', 40, { isPlain: true })
  },

  async one() {
    const project = app(3, 1)
    await withSizes(
      await compare('Vue 3, one component', {
        Vite: [project, vite],
        'plugins/modern': [project, modern()],
      }),
    )
  },

  async example() {
    const project = example()
    await withSizes(
      await compare('The example app', { Vite: [project, vite], 'plugins/modern': [project, modern()] }),
    )
  },

  optimize: compareSites,

  floor: compareFloors,

  pages: comparePages,

  async shortcuts() {
    const project = app(3, SIZE)
    const args = ['--require', join(__dirname, 'without-short-cut.js'), ...modern()]
    const without = ['Transforms', 'Parsing', 'Resolving'].map((name) => [
      `without ${name}`,
      [project, args, { WITHOUT: name }],
    ])
    await compare('Short cuts through Browserify', {
      all: [project, modern()],
      ...Object.fromEntries(without),
    })
  },

  async scale() {
    const contestants = [SIZE, SIZE * 10].map((size) => [`${size} components`, [app(3, size), modern()]])
    await compare(
      'Ten times the components, with plugins/modern',
      Object.fromEntries(contestants),
      Math.min(RUNS, 3),
    )
  },

  async large() {
    const contestants = [100, 1000].map((kilobytes) => {
      const project = app(3, 1)
      const rows = Array.from({ length: kilobytes * 7.4 }, (_, n) => n)
      const markup = rows.map(
        (n) => `<p class="row-${n}" :title="title" @click="count = ${n}">Row {{ count + ${n} }}</p>\n`,
      )
      const css = rows.map((n) => `.row-${n} { margin: ${n}px; display: flex; color: red }\n`)
      const source = fs.readFileSync(join(project.folder, 'src/C0.vue'), 'utf8')
      write(project.folder, {
        'src/C0.vue': `${source.replace('<ul>', `${markup.join('')}<ul>`)}<style scoped>${css.join('')}</style>`,
      })
      return [
        `${Math.round(fs.statSync(join(project.folder, 'src/C0.vue')).size / 1000)} KB`,
        [project, modern()],
      ]
    })
    await compare('One large component', Object.fromEntries(contestants))
  },

  async css() {
    await sizes.minify(app(3, 0).folder)
    await sizes.merge(app(3, 0).folder)
  },

  dev: () => compareServers({ hasPlugins: true }),

  'dev-plain': () => compareServers({ hasPlugins: false }),

  async watch() {
    const run = async (size, ...options) => {
      const args = ['--expose-gc', join(__dirname, 'watch.js'), `src/C${size - 1}.vue`, ...options]
      return JSON.parse((await measure(args, app(3, size).folder, { NODE_ENV: 'development' })).output)
    }
    console.log(
      `\nRebuild after one edit, ${SIZE} components: ${median((await run(SIZE, 15)).seconds).toFixed(2)} s`,
    )
    for (const plugin of ['modern', 'hot']) {
      const heaps = (await run(19, 500, plugin)).heaps.map((heap) => heap.toFixed(1))
      console.log(`Heap in MB after each 100 of 500 rebuilds, under plugins/${plugin}: ${heaps.join(', ')}`)
    }
  },
}

async function main() {
  const unknown = CHOSEN_SCENARIOS.find((name) => !Object.hasOwn(SCENARIOS, name))
  if (unknown)
    throw new Error(`Unknown scenario "${unknown}". Choose from: ${Object.keys(SCENARIOS).join(', ')}.`)
  console.log(
    `Node ${process.version}, ${os.availableParallelism()} × ${os.cpus()[0].model}, ${SASS_PACKAGE}, median of ${RUNS}`,
  )
  for (const name of CHOSEN_SCENARIOS.length > 0 ? CHOSEN_SCENARIOS : Object.keys(SCENARIOS))
    await SCENARIOS[name]()
}

main().catch((error) => {
  console.error(error.message)
  process.exitCode = 1
})
