// A user's project in a temporary folder, with only the packages that a test gives it.
const { execFile } = require('node:child_process')
const fs = require('node:fs')
const { createRequire } = require('node:module')
const { tmpdir } = require('node:os')
const { basename, dirname, join } = require('node:path')
const vm = require('node:vm')
const vueify = require('../..')
const { installed } = require('./installed')

const ROOT = join(__dirname, '../..')
const SCRATCH = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'vueify-next-')))
process.on('exit', () => fs.rmSync(SCRATCH, { recursive: true, force: true }))

const STACKS = {
  3: { vue: 'vue' },
  3.6: { vue: 'vue-3.6' },
  2.7: { vue: 'vue-2.7' },
  2.6: { vue: 'vue-2.6', 'vue-template-compiler': 'vue-template-compiler-2.6' },
  2.5: { vue: 'vue-2.5', 'vue-template-compiler': 'vue-template-compiler-2.5' },
  2.1: { vue: 'vue-2.1', 'vue-template-compiler': 'vue-template-compiler-2.1' },
  1: { vue: 'vue-1' },
  none: {},
}

/** The plugins that the tests of `plugins/modern` and of hot edits run under. */
const plugin = { name: 'modern', hot: 'browserify-hmr' }

class Project {
  /** `packages` are names, or `{ name: installedAs }`. `as` is the name that this package gets, if any. */
  constructor(files = {}, { vue = 3, packages = [], as = 'vueify-next', folder = 'app' } = {}) {
    this.root = join(fs.mkdtempSync(join(SCRATCH, 'p')), folder)
    this.warnings = []
    const mount =
      vue === 3
        ? `window.vm = require('vue').createApp(App).mount('#app')`
        : `var Vue = require('vue'); Vue.config.productionTip = false; Vue.config.devtools = false
           window.vm = new Vue({ render: function (h) { return h(App) } }).$mount('#app').$children[0]`
    this.write({
      'package.json': '{ "name": "app" }',
      'main.js': `var App = require('./App.vue'); ${mount}`,
      ...files,
    })
    const named = packages.map((entry) => (typeof entry === 'string' ? { [entry]: entry } : entry))
    for (const [name, source] of Object.entries(Object.assign({}, STACKS[vue], ...named))) {
      this.link(`node_modules/${name}`, installed(source))
    }
    if (as) this.link(`node_modules/${as}`, ROOT)
  }

  path(...parts) {
    return join(this.root, ...parts)
  }

  write(files) {
    for (const [name, content] of Object.entries(files)) {
      fs.mkdirSync(dirname(this.path(name)), { recursive: true })
      fs.writeFileSync(this.path(name), content)
    }
  }

  read(name) {
    return fs.readFileSync(this.path(name), 'utf8')
  }

  exists(name) {
    return fs.existsSync(this.path(name))
  }

  link(name, target) {
    fs.mkdirSync(dirname(this.path(name)), { recursive: true })
    fs.symlinkSync(target, this.path(name), 'junction')
  }

  /** For a package that must see this project's Vue, and not the one beside its real folder. */
  copy(name, from = name) {
    fs.cpSync(installed(from), this.path('node_modules', name), { recursive: true })
  }

  /** The project as it is now, in a folder of which no tool in this process remembers anything. */
  clone() {
    const root = join(fs.mkdtempSync(join(SCRATCH, 'p')), basename(this.root))
    fs.cpSync(this.root, root, { recursive: true, verbatimSymlinks: true })
    return Object.assign(Object.create(Project.prototype), { root, warnings: [] })
  }

  options(options) {
    return { onWarning: (message) => this.warnings.push(message), ...options }
  }

  browserify(flags = {}, version = 'browserify') {
    return require(version)({ entries: ['main.js'], basedir: this.root, ...flags })
  }

  bundler(options, flags, version) {
    return this.browserify(flags, version).transform(vueify, this.options(options))
  }

  /** Under either plugin, in development unless a test says otherwise. */
  modern(options, flags, version) {
    const defaults = plugin.name === 'optimize' && { production: false, minify: false }
    const all = this.options({ ...defaults, ...options })
    return this.browserify(flags, version).plugin(require(`../../plugins/${plugin.name}`), all)
  }

  optimize(options, flags) {
    return this.browserify(flags).plugin(require('../../plugins/optimize'), this.options(options))
  }

  bundle(options, flags, version) {
    return bundle(this.bundler(options, flags, version))
  }

  compile(name = 'App.vue', options = {}) {
    return vueify.compile(
      fs.readFileSync(this.path(name)),
      this.path(name),
      this.options({ basedir: this.root, ...options }),
    )
  }

  /** Bundles without Vue and runs the result in Node. Gives the entry's exports. */
  async load(options, entry = 'App.vue') {
    return this.run(
      await bundle(this.bundler(options, { entries: [entry], standalone: 'x' }).external('vue')),
    )
  }

  /** Runs a standalone bundle. */
  run(code) {
    const module = { exports: {} }
    vm.compileFunction(code, ['module', 'exports', 'require'])(module, module.exports, this.require)
    return module.exports
  }

  get require() {
    return createRequire(this.path('main.js'))
  }

  /** The HTML that Vue 3 renders for a component. */
  async render(options, props) {
    const app = this.require('vue').createSSRApp(await this.load(options), props)
    return (await this.require('vue/server-renderer').renderToString(app)).replace(/<!--[[\]]?-->/g, '')
  }

  /** Runs Node in the project, and gives its exit code and output. */
  node(args, env = {}, cwd = this.root) {
    return exec(process.execPath, args, { cwd, env: { ...process.env, ...env } })
  }

  cli(args, env, cwd) {
    return this.node([installed('browserify/bin/cmd.js'), ...args.split(' ')], env, cwd)
  }
}

function exec(command, args, options) {
  return new Promise((done) => {
    execFile(command, args, { timeout: 240_000, maxBuffer: Infinity, ...options }, (error, stdout, stderr) =>
      done({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    )
  })
}

function bundle(bundler) {
  return new Promise((resolve, reject) =>
    bundler.bundle((error, code) => (error ? reject(error) : resolve(String(code)))),
  )
}

/** The error that a promise must reject with. */
function failure(promise) {
  return promise.then(
    () => Promise.reject(new Error('Expected a failure, and there was none.')),
    (error) => error,
  )
}

/** Waits for a condition. The limit only ends a test that has failed. */
async function until(condition, what = String(condition), seconds = 90) {
  for (const deadline = Date.now() + seconds * 1000; Date.now() < deadline;) {
    const value = await condition()
    if (value) return value
    await new Promise((resolve) => setTimeout(resolve, 20))
  }
  throw new Error(`Never happened: ${what}`)
}

/** CSS without the white space that means nothing. */
const squeeze = (css) =>
  css
    .replace(/\s+/g, ' ')
    .replace(/ ?([{};]) ?|([:,]) /g, '$1$2')
    .replaceAll(';}', '}')
    .trim()

const PIXEL = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg==',
  'base64',
)

module.exports = { PIXEL, Project, ROOT, SCRATCH, bundle, exec, failure, installed, plugin, squeeze, until }
