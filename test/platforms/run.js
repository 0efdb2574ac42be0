// npm run test:platforms: the example on other versions of Node, and on Windows' Node under Wine.
const { createHash } = require('node:crypto')
const fs = require('node:fs')
const { basename, join } = require('node:path')
const test = require('tape')
const { BLUE, RED, visit } = require('../support/browser')
const commands = require('../support/commands')
const { pack } = require('../support/pack')
const { Project, ROOT, exec, until } = require('../support/project')
const { setUpPlatforms } = require('./nodes')

const BROWSERIFY = 'node_modules/browserify/bin/cmd.js'
const SHIP = `${BROWSERIFY} ${commands.BUILD}`
const DEVELOP = `${BROWSERIFY} src/main.ts -d -p vueify-next/plugins/modern -o dist/development.js`
const SERVE = `node_modules/watchify/bin/cmd.js ${commands.SERVE}`

/** An app whose plugin sees paths in every way that one can, and puts them in the page. */
const WITH_PLUGIN = {
  'index.html': '<div id="app"></div><script type="module" src="/src/main.ts"></script>',
  'src/main.ts': `import { createApp } from 'vue'; import App from '~/App.vue'; createApp(App).mount('#app')`,
  'src/App.vue': `<script setup>
    import facts from 'virtual:facts'
    import note from './notes/a.note'
    const pages = Object.keys(import.meta.glob('./pages/*.js'))
    </script>
    <template><h1>one</h1><p>{{ facts }} {{ note }} {{ pages.join() }}</p></template>
    <style lang="scss" scoped>@use './parts/ink'; h1 { color: ink.$color }</style>`,
  'src/parts/_ink.scss': '$color: red;',
  'src/notes/a.note': 'first',
  'src/pages/a.js': '',
  'vue.config.js': `let root
    exports.rollupPlugins = [{
      name: 'notes',
      config: () => ({ resolve: { alias: [{ find: /^~\\//, replacement: require('path').join(__dirname, 'src') + '/' }] } }),
      configResolved(config) { root = config.root },
      resolveId: (id) => (id === 'virtual:facts' ? '\\0facts' : null),
      load: (id) => (id === '\\0facts' ? 'export default "virtual"' : null),
    }, {
      name: 'notes:transform',
      enforce: 'pre',
      transform: { filter: { id: '**/notes/*.note' }, handler: (code, id) => ({ code, meta: { path: id.replace(root, '') } }) },
    }, {
      name: 'notes:module',
      transform(text, id) {
        if (id.endsWith('.note')) return 'export default ' + JSON.stringify(this.getModuleInfo(id).meta.path + ':' + text)
      },
      generateBundle(_options, bundle) {
        const ids = Object.values(bundle).flatMap((chunk) => chunk.moduleIds ?? [])
        const note = ids.find((id) => id === root + '/src/notes/a.note')
        if (!this.getModuleInfo(note).importers.includes(root + '/src/App.vue')) this.error('The ids differ.')
      },
    }]`,
}

const installs = new Map()

/** The example with the packed product, installed with the native packages of a system. */
async function install(os) {
  const project = new Project({}, { vue: 'none', as: false, folder: 'an app' })
  const isSource = (path) => !['node_modules', 'dist', 'package-lock.json'].includes(basename(path))
  fs.cpSync(join(ROOT, 'examples/vue3'), project.root, { recursive: true, filter: isSource })
  project.write({ 'package.json': project.read('package.json').replace('../..', await pack()) })
  const flags = ['--force', `--os=${os}`, '--cpu=x64', '--ignore-scripts', '--prefer-offline', '--no-audit']
  const { code, stderr } = await exec('npm', ['install', ...flags], { cwd: project.root })
  if (code !== 0) throw new Error(stderr)
  return project
}

function exampleFor({ os }) {
  if (!installs.has(os)) installs.set(os, install(os))
  return installs.get(os)
}

/** Another app in a folder of the example, whose packages it uses. */
async function appFor(platform, files) {
  const example = await exampleFor(platform)
  const root = fs.mkdtempSync(example.path('app-'))
  const app = Object.assign(Object.create(Project.prototype), { root })
  app.write({ 'package.json': '{ "name": "app" }', ...files })
  return app
}

const fromApp = (command) => `../${command}`.split(' ')

async function run(platform, args, folder) {
  const child = platform.start(args, folder)
  return { code: await child.exited, stdout: child.stdout(), stderr: child.stderr() }
}

/** `window.heading` lasts only until the page is reloaded. */
async function serve(t, platform, flags = []) {
  const app = await appFor(platform, WITH_PLUGIN)
  const server = platform.start([...fromApp(SERVE), ...flags], app.root)
  t.teardown(server.kill)
  const page = await visit(t, await until(() => /serving at (http\S+)/.exec(server.stderr())?.[1]))
  await page.waitForSelector('h1')
  await page.evaluate(() => (window.heading = document.querySelector('h1')))
  return { app, page }
}

function hashesIn(folder) {
  const files = fs
    .readdirSync(folder, { recursive: true })
    .filter((name) => fs.statSync(join(folder, name)).isFile())
  const hashOf = (name) =>
    createHash('sha1')
      .update(fs.readFileSync(join(folder, name)))
      .digest('hex')
  return files.sort().map((name) => `${name} ${hashOf(name)}`)
}

const expected = {}

for (const [index, platform] of setUpPlatforms().entries()) {
  /** The first platform sets what the others must give. */
  const assertSame = (t, key, actual) =>
    index === 0 ? t.ok((expected[key] = actual).length > 0, key) : t.deepEqual(actual, expected[key], key)

  test(`platform ${index + 1}`, async (t) => {
    const { stdout } = await run(platform, ['-p', '`Node ${process.version} on ${process.platform}`'], ROOT)
    t.match(stdout, new RegExp(platform.os), stdout.trim())
  })

  test('the example gives the same bytes', async (t) => {
    const example = await exampleFor(platform)
    fs.rmSync(example.path('dist'), { recursive: true, force: true })
    for (const command of [SHIP, DEVELOP]) {
      const { code, stderr } = await run(platform, command.split(' '), example.root)
      t.deepEqual([code, stderr], [0, ''])
    }
    assertSame(t, 'the example', hashesIn(example.path('dist')))
  })

  test('a site that is built with a plugin gives the same bytes', async (t) => {
    const app = await appFor(platform, WITH_PLUGIN)
    const { code, stderr } = await run(platform, fromApp(SHIP), app.root)
    t.deepEqual([code, stderr], [0, ''])
    assertSame(t, 'the site', hashesIn(app.path('dist')))
  })

  test('hot reload, the overlay and the paths that plugins see', async (t) => {
    const { app, page } = await serve(t, platform)
    t.deepEqual(
      [await page.text('p'), await page.css('h1')],
      ['virtual /src/notes/a.note:first ./pages/a.js', RED],
    )

    app.write({ 'src/App.vue': app.read('src/App.vue').replace('one', 'two') })
    await page.waitForFunction(() => window.heading.textContent === 'two')

    app.write({ 'src/App.vue': '<template>\n<p></template>' })
    t.match(await page.text('vueify-next-overlay [role=alert]'), /App\.vue:2:1/)
  })

  test('edits to a Sass partial and a plugin’s file, and a new file under a glob', async (t) => {
    const { app, page } = await serve(t, platform, platform.hearsEveryFolder ? [] : ['--poll'])
    app.write({ 'src/App.vue': app.read('src/App.vue').replace('one', 'two') })
    await page.waitForFunction(() => window.heading.textContent === 'two')
    app.write({ 'src/parts/_ink.scss': '$color: blue;' })
    await page.waitForFunction((blue) => getComputedStyle(window.heading).color === blue, BLUE)
    app.write({ 'src/notes/a.note': 'second' })
    await page.waitForSelector('text=a.note:second')
    app.write({ 'src/pages/b.js': '' })
    await page.waitForSelector('text=./pages/a.js,./pages/b.js')
    t.equal(await page.text('p'), 'virtual /src/notes/a.note:second ./pages/a.js,./pages/b.js')
  })
}
