// npm run bench -- [scenario...] [--size 1000] [--runs 5]. The method is in docs/performance.md.
const fs = require('node:fs')
const os = require('node:os')
const { basename, dirname, join } = require('node:path')
const { parseArgs } = require('node:util')
const { gzipSync } = require('node:zlib')
const { generate, write } = require('./generate')
const hot = require('./hot')
const { measure, median } = require('./measure')
const smallApps = require('./small-apps')
const sizes = require('./sizes')
const { installed } = require('../test/support/installed')

const ROOT = join(__dirname, '..')
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    size: { type: 'string', default: '1000' },
    runs: { type: 'string', default: '5' },
    sass: { type: 'string', default: 'sass' },
  },
})
const [SIZE, RUNS] = [Number(values.size), Number(values.runs)]
const scratch = fs.realpathSync(fs.mkdtempSync(join(os.tmpdir(), 'vueify-next-bench-')))
process.on('exit', () => fs.rmSync(scratch, { recursive: true, force: true }))

// Under both names, or Vite would take the sass-embedded that lies near it.
const SASS = { sass: installed(values.sass), 'sass-embedded': installed(values.sass) }

function link(folder, packages) {
  for (const [name, target] of Object.entries(packages)) {
    fs.mkdirSync(dirname(join(folder, 'node_modules', name)), { recursive: true })
    fs.symlinkSync(target, join(folder, 'node_modules', name), 'junction')
  }
}

function app(vue, size, isPlain) {
  const folder = fs.mkdtempSync(join(scratch, 'app-'))
  generate(folder, vue, size, isPlain)
  link(folder, {
    'vueify-next': ROOT,
    ...(!isPlain && SASS),
    vue: installed(vue === 3 ? 'vue' : 'vue-2.6'),
  })
  return { folder, size }
}

function example() {
  const folder = fs.mkdtempSync(join(scratch, 'example-'))
  const source = join(ROOT, 'examples/vue3')
  fs.cpSync(source, folder, { recursive: true, filter: (path) => basename(path) !== 'node_modules' })
  const names = Object.keys(require('../examples/vue3/package.json').dependencies)
  link(folder, {
    'vueify-next': ROOT,
    ...SASS,
    ...Object.fromEntries(names.map((name) => [name, join(source, 'node_modules', name)])),
  })
  return { folder, markers: ['Frankenstein', 'p-progressbar', 'line-through'] }
}

function smallApp(name) {
  const folder = fs.mkdtempSync(join(scratch, 'small-'))
  write(folder, smallApps.filesOf(name))
  const peers = ['vue', ...smallApps.LIBRARIES].map((one) => [one, join(__dirname, 'node_modules', one)])
  link(folder, { 'vueify-next': ROOT, ...Object.fromEntries(peers) })
  return { folder, markers: ['Pressed', '.counter'] }
}

const browserify = (command) => [
  installed('browserify/bin/cmd.js'),
  ...command.split(' '),
  '-o',
  'dist/app.js',
]
const extract = (name) => `-p [ ${name}/plugins/extract-css -o dist/app.css ]`
const modern = (options = '') =>
  browserify(`src/main.ts -p [ vueify-next/plugins/modern ${options}] ${extract('vueify-next')}`)
const vite = [
  join(__dirname, 'node_modules/vite/bin/vite.js'),
  'build',
  '--config',
  join(__dirname, 'vite.config.mjs'),
]

/** Builds once, and refuses a result that lacks any component's markup or styles. */
async function build({ folder, size, markers }, args, env) {
  const dist = join(folder, 'dist')
  fs.rmSync(dist, { recursive: true, force: true })
  fs.mkdirSync(dist)
  const result = await measure(args, folder, { OUT_DIR: dist, ...env })
  const names = fs.readdirSync(dist, { recursive: true })
  const read = (name) => fs.readFileSync(join(dist, name), 'utf8')
  const files = (extension) => names.filter((name) => name.endsWith(extension))
  const [js, css, page] = ['.js', '.css', '.html'].map((extension) => files(extension).map(read).join('\n'))
  const weigh = (list) => list.reduce((sum, name) => sum + gzipSync(read(name)).length, 0)
  const first = names.filter((name) => /\.(?:js|css)$/.test(name) && page.includes(basename(name)))
  const bytes = page && { scripts: weigh(files('.js')), first: weigh(first) }
  const count = (text, pattern) => new Set(text.match(pattern)).size
  const isComplete = markers
    ? markers.every((marker) => (js + css).includes(marker))
    : count(js, /marker-\d+:/g) === size && count(css, /\.component-\d+/g) === size
  if (!isComplete) throw new Error(`The output of ${args.join(' ')} is incomplete.`)
  return { ...result, js, css, bytes }
}

/** Runs the contestants in turn, after a round that warms the disk and any cache. The first is the yardstick. */
async function compare(title, contestants, runs = RUNS) {
  const results = Object.fromEntries(Object.keys(contestants).map((name) => [name, []]))
  for (let round = 0; round <= runs; round++) {
    for (const [name, contestant] of Object.entries(contestants))
      results[name][round] = await build(...contestant)
  }
  console.log(`\n${title}\n\n| | seconds | ratio | peak MB | ratio |\n|---|--:|--:|--:|--:|`)
  let yardstick
  for (const [name, [, ...counted]] of Object.entries(results)) {
    const [seconds, megabytes] = ['seconds', 'megabytes'].map((key) =>
      median(counted.map((result) => result[key])),
    )
    yardstick ??= { seconds, megabytes }
    const cells = [
      seconds.toFixed(2),
      (seconds / yardstick.seconds).toFixed(2),
      megabytes.toFixed(0),
      (megabytes / yardstick.megabytes).toFixed(2),
    ]
    console.log(`| ${name} | ${cells.join(' | ')} |`)
  }
  return results
}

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

  async optimize() {
    const ours = browserify('src/main.ts -p [ vueify-next/plugins/optimize --outDir dist --html index.html ]')
    const small = ['hello world', ...smallApps.LIBRARIES].map((name) => [name, smallApp(name)])
    for (const [name, project] of [['the example app', example()], ...small]) {
      const results = await compare(`A site to ship: ${name}`, {
        Vite: [project, vite, { SITE: 'true' }],
        'plugins/optimize': [project, ours.slice(0, -2)],
      })
      const [theirs, own] = Object.values(results).map(([{ bytes }]) => bytes)
      for (const [key, title] of Object.entries({
        scripts: 'All JavaScript',
        first: 'What the page loads first',
      })) {
        const [a, b] = [own, theirs].map((bytes) => (bytes[key] / 1000).toFixed(1))
        console.log(`${title}, gzipped: ${a} KB against ${b} KB, ${(own[key] / theirs[key]).toFixed(2)}`)
      }
    }
  },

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

  async hot() {
    const project = app(3, SIZE)
    write(project.folder, { 'index.html': smallApps.filesOf('hello world')['index.html'] })
    await hot.latency(project.folder, `src/C${SIZE - 1}.vue`, RUNS * 3)
    const args = ['--expose-gc', join(__dirname, 'watch.js'), 'src/C18.vue', 500, 'hot']
    const { heaps } = JSON.parse((await measure(args, app(3, 19).folder, { NODE_ENV: 'development' })).output)
    console.log(`Heap in MB after each 100 of 500 edits: ${heaps.map((heap) => heap.toFixed(1)).join(', ')}`)
  },

  async watch() {
    const run = async (size, rebuilds) => {
      const args = ['--expose-gc', join(__dirname, 'watch.js'), `src/C${size - 1}.vue`, rebuilds]
      return JSON.parse((await measure(args, app(3, size).folder, { NODE_ENV: 'development' })).output)
    }
    console.log(
      `\nRebuild after one edit, ${SIZE} components: ${median((await run(SIZE, 15)).seconds).toFixed(2)} s`,
    )
    const { heaps } = await run(19, 500)
    console.log(
      `Heap in MB after each 100 of 500 rebuilds: ${heaps.map((heap) => heap.toFixed(1)).join(', ')}`,
    )
  },
}

async function main() {
  const unknown = positionals.find((name) => !Object.hasOwn(SCENARIOS, name))
  if (unknown)
    throw new Error(`Unknown scenario "${unknown}". Choose from: ${Object.keys(SCENARIOS).join(', ')}.`)
  console.log(
    `Node ${process.version}, ${os.availableParallelism()} × ${os.cpus()[0].model}, ${values.sass}, median of ${RUNS}`,
  )
  for (const name of positionals.length > 0 ? positionals : Object.keys(SCENARIOS)) await SCENARIOS[name]()
}

main().catch((error) => {
  console.error(error.message)
  process.exitCode = 1
})
