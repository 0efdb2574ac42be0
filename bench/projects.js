// The apps that are built, each in a temporary folder with only the packages that it needs.
const fs = require('node:fs')
const os = require('node:os')
const { basename, dirname, join } = require('node:path')
const adminApp = require('./admin-app')
const { generate, write } = require('./generate')
const iconSet = require('./icon-set')
const { SASS_PACKAGE } = require('./options')
const pagesApp = require('./pages-app')
const smallApps = require('./small-apps')
const uiKitApp = require('./ui-kit-app')
const { installed } = require('../test/support/installed')

const ROOT = join(__dirname, '..')
const scratch = fs.realpathSync(fs.mkdtempSync(join(os.tmpdir(), 'vueify-next-bench-')))
process.on('exit', () => fs.rmSync(scratch, { recursive: true, force: true }))

// Under both names, or Vite would take the sass-embedded that lies near it.
const SASS = { sass: installed(SASS_PACKAGE), 'sass-embedded': installed(SASS_PACKAGE) }
// vueify 9 would start a process of sass-embedded for each block, which would flatter us.
const SASS_FOR_VUE_2 = { sass: installed('sass') }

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
    ...(!isPlain && (vue === 3 ? SASS : SASS_FOR_VUE_2)),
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

function iconApp({ hasPlugin }) {
  const { folder, markers } = smallApp('icons')
  write(folder, { ...iconSet.files(), ...(hasPlugin && { 'vue.config.mjs': smallApps.IDLE_PLUGIN }) })
  return { folder, markers: [...markers, iconSet.pathOf(1), '.el-button'] }
}

function admin(variant) {
  const folder = fs.mkdtempSync(join(scratch, 'admin-'))
  write(folder, { ...adminApp.files(variant), ...(variant.hasPackages && iconSet.files()) })
  // All from the tests' folder, so that they share one copy of Vue.
  const packages = adminApp.packages(variant).map((name) => [name, installed(name)])
  link(folder, { 'vueify-next': ROOT, ...Object.fromEntries(packages) })
  const markers = [`.component-${adminApp.SIZE - 1}`, 'template-0;']
  return { folder, markers, selectors: adminApp.selectors(variant) }
}

function pages() {
  const project = app(3, pagesApp.SIZE)
  write(project.folder, pagesApp.files())
  return project
}

function uiKit() {
  const folder = fs.mkdtempSync(join(scratch, 'ui-kit-'))
  write(folder, uiKitApp.files())
  link(folder, {
    'vueify-next': ROOT,
    'lodash-es': join(__dirname, 'node_modules/lodash-es'),
    vue: join(ROOT, 'examples/vue3/node_modules/vue'),
    'vue-router': join(ROOT, 'examples/vue3/node_modules/vue-router'),
  })
  return { folder, markers: uiKitApp.MARKERS }
}

module.exports = { admin, app, example, iconApp, link, pages, smallApp, uiKit }
