// Changes that watchify does not hear of, because it is not yet watching the file or listens only for edits.
const fs = require('node:fs')
const test = require('tape')
const { Project, until } = require('../support/project')
const { WATCH_FLAGS, watch } = require('../support/watch')

const component = (word) => `<script>exports.word = '${word}'</script>`
const MAIN = { 'main.js': `require('./App.vue')` }
const flags = () => ({ ...WATCH_FLAGS(), bundleExternal: false })
const shows = (watcher, text) =>
  until(() => watcher.running === 0 && watcher.last.code?.includes(text), text, 30)

for (const kind of ['bundler', 'modern']) {
  test(`${kind}: a component that is saved after Browserify has read it is built again`, async (t) => {
    const project = new Project({
      ...MAIN,
      'App.vue': component('first'),
      'save.js': `const fs = require('fs')
        module.exports = (file, options) => {
          const stream = new (require('stream').PassThrough)()
          if (!file.endsWith('.vue') || options.hasSaved) return stream
          options.hasSaved = true
          return stream.once('data', () => fs.writeFileSync(file, ${JSON.stringify(component('second'))}))
        }`,
    })
    const bundler = project.browserify(flags()).transform('./save.js')
    if (kind === 'modern') bundler.plugin('vueify-next/plugins/modern')
    else bundler.transform('vueify-next')
    t.ok(await shows(await watch(t, project, bundler), 'second'))
  })

  test(`${kind}: a deleted component fails the build, and is built again when it is back`, async (t) => {
    const project = new Project({ ...MAIN, 'App.vue': component('same') })
    const watcher = await watch(t, project, project[kind]({}, flags()))
    fs.rmSync(project.path('App.vue'))
    t.match(
      (await until(() => watcher.last.error, 'an error', 30)).message,
      /Cannot find module '.\/App.vue'/,
    )
    project.write({ 'App.vue': component('same') })
    t.ok(await shows(watcher, 'same'))
  })

  test(`${kind}: a new file that changes a component is noticed`, async (t) => {
    const project = new Project({ ...MAIN, 'App.vue': '<style>a { top: 0 }</style>' })
    const watcher = await watch(t, project, project[kind]({}, flags()))
    project.write({ 'postcss.config.js': `exports.plugins = [(root) => root.append('.added {}')]` })
    t.ok(await shows(watcher, '.added'))
  })
}

/** Watches in a process of its own, until no build has started for two seconds. Fails after twenty builds. */
const WATCH_UNTIL_QUIET = `const fs = require('fs')
  const [plugin, text] = process.argv.slice(2)
  let builds = 0
  async function rewriteInput(root, { messages }) {
    await new Promise((resolve) => setTimeout(resolve, 20))
    fs.writeFileSync('input.txt', text || String(builds))
    messages.push({ type: 'dependency', file: require('path').resolve('input.txt') })
  }
  const bundler = require('browserify')('main.js', { cache: {}, packageCache: {}, bundleExternal: false })
  bundler[plugin ? 'plugin' : 'transform'](plugin || 'vueify-next', { postcss: [rewriteInput] })
  require('watchify')(bundler, { delay: 10 })
  let quiet
  function build() {
    clearTimeout(quiet)
    bundler.bundle(() => {
      if (++builds > 20) process.exit(1)
      quiet = setTimeout(() => bundler.close(), 2000)
    })
  }
  bundler.on('update', build)
  build()`

test('a tool that rewrites its own input in every run does not keep the watcher building', async (t) => {
  const runs = ['', 'vueify-next/plugins/modern'].flatMap((plugin) =>
    ['the same bytes', ''].map((text) => {
      const files = { ...MAIN, 'App.vue': '<style>a { top: 0 }</style>', 'watch.js': WATCH_UNTIL_QUIET }
      return new Project(files, { packages: ['browserify', 'watchify'] }).node(['watch.js', plugin, text])
    }),
  )
  for (const result of await Promise.all(runs)) t.deepEqual(result, { code: 0, stdout: '', stderr: '' })
})

test('a component that watchify ignores starts no build, and neither does a closed watcher', async (t) => {
  for (const kind of ['bundler', 'modern']) {
    const create = async (ignoreWatch) => {
      const project = new Project({ ...MAIN, 'App.vue': component('one') })
      const bundler = project[kind]({}, flags())
      return { project, bundler, watcher: await watch(t, project, bundler, { ignoreWatch }) }
    }
    const [ignoring, closed, open] = [await create('**/App.vue'), await create(), await create()]
    closed.bundler.close()
    for (const { project } of [ignoring, closed]) fs.rmSync(project.path('App.vue'))
    // The open watcher sets the pace: the others have had as long as it takes to notice three deletions.
    for (const word of ['two', 'three', 'four']) {
      fs.rmSync(open.project.path('App.vue'))
      await until(() => open.watcher.last.error && open.watcher.running === 0)
      open.project.write({ 'App.vue': component(word) })
      await shows(open.watcher, word)
    }
    t.deepEqual([ignoring.watcher.builds, closed.watcher.builds], [1, 1], kind)
  }
})
