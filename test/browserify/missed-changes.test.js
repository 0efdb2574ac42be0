// Changes that watchify does not hear of, because it is not yet watching the file or listens only for edits.
const { once } = require('node:events')
const fs = require('node:fs')
const { PassThrough } = require('node:stream')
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

  test(`${kind}: a file that is deleted right after a tool has read it is noticed`, async (t) => {
    const project = new Project({ ...MAIN, 'App.vue': '<style>a { top: 0 }</style>', 'name.txt': 'first' })
    const file = project.path('name.txt')
    function addRule(root, { messages }) {
      const name = project.exists('name.txt') ? project.read('name.txt') : 'absent'
      if (name === 'second') fs.rmSync(file)
      root.append(`.${name} {}`)
      messages.push({ type: 'dependency', file })
    }
    const watcher = await watch(t, project, project[kind]({ postcss: [addRule] }, flags()))
    project.write({ 'name.txt': 'second' })
    t.ok(await shows(watcher, '.absent'))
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
  const { plugins, text } = JSON.parse(process.argv[2])
  let builds = 0
  async function rewriteInput(root, { messages }) {
    await new Promise((resolve) => setTimeout(resolve, 20))
    fs.writeFileSync('input.txt', text || String(builds))
    messages.push({ type: 'dependency', file: require('path').resolve('input.txt') })
  }
  const bundler = require('browserify')('main.js', { cache: {}, packageCache: {}, bundleExternal: false })
  bundler.transform('vueify-next', { postcss: [rewriteInput] })
  for (const name of plugins) bundler.plugin('vueify-next/plugins/' + name, name === 'hot' ? { quiet: true } : {})
  // A build that outlasts our first checks.
  const slowly = (file) => new (require('stream').PassThrough)({ flush: (done) => setTimeout(done, file.endsWith('.vue') ? 300 : 0) })
  bundler.transform(slowly)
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

test('a component that comes back between its two importers is built again', async (t) => {
  const project = new Project({
    'main.js': `require('./App.vue'); require('./late.js')`,
    'late.js': `require('./App.vue')`,
    'App.vue': component('first'),
  })
  let failure
  const restoreAfterFailure = async (done) => {
    if (failure) {
      await failure
      failure = undefined
      project.write({ 'App.vue': component('second') })
    }
    done()
  }
  const bundler = project.bundler({}, flags()).transform((file) => {
    return new PassThrough({ flush: file.endsWith('late.js') ? restoreAfterFailure : undefined })
  })
  const watcher = await watch(t, project, bundler)
  bundler.once('bundle', (output) => (failure = once(output, 'error')))
  fs.rmSync(project.path('App.vue'))
  t.ok(await shows(watcher, 'second'))
})

test('a tool that rewrites its own input in every run does not keep the watcher building', async (t) => {
  const cases = [
    { plugins: [], count: 1 },
    { plugins: ['extract-css'], count: 3 },
    { plugins: ['hot'], count: 3 },
  ]
  const runs = cases.flatMap(({ plugins, count }) =>
    ['the same bytes', ''].map((text) => {
      const names = ['A.vue', 'B.vue', 'C.vue'].slice(0, count)
      const files = {
        ...Object.fromEntries(names.map((name) => [name, '<style>a { top: 0 }</style>'])),
        'main.js': names.map((name) => `require('./${name}')`).join('\n'),
        'watch.js': WATCH_UNTIL_QUIET,
      }
      const project = new Project(files, { packages: ['browserify', 'watchify'] })
      return project.node(['watch.js', JSON.stringify({ plugins, text })])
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

const fails = (watcher) => until(() => watcher.last.error && watcher.running === 0, 'an error', 30)

test('the transform alone goes on after its folder in node_modules/.cache is removed', async (t) => {
  const project = new Project({ ...MAIN, 'App.vue': component('one') })
  const watcher = await watch(t, project, project.bundler({}, flags()))
  fs.rmSync(project.path('node_modules/.cache'), { recursive: true })
  await watcher.edit({ 'App.vue': component('two') })
  fs.rmSync(project.path('App.vue'))
  t.ok(await fails(watcher))
})

test('the transform alone builds again when a component that is the entry comes back', async (t) => {
  const project = new Project({ 'App.vue': component('one') })
  const watcher = await watch(t, project, project.bundler({}, { ...flags(), entries: ['App.vue'] }))
  fs.rmSync(project.path('App.vue'))
  await fails(watcher)
  project.write({ 'App.vue': component('two') })
  t.ok(await shows(watcher, 'two'))
})

test('two watchers of one component do not signal each other', async (t) => {
  const project = new Project({ ...MAIN, 'App.vue': component('one') })
  async function watchedBy() {
    const files = []
    const bundler = project.bundler({}, flags())
    bundler.on('transform', (stream) => stream.on('file', (file) => files.push(file)))
    await watch(t, project, bundler)
    return files
  }
  const [first, second] = [await watchedBy(), await watchedBy()]
  t.deepEqual(
    first.filter((file) => second.includes(file) && file.includes('node_modules')),
    [],
  )
})

test('a symlink to a file that a component reads can be pointed elsewhere', async (t) => {
  const project = new Project({
    ...MAIN,
    'App.vue': `<style>@import './theme/a.css';</style>`,
    'light/a.css': '.light {}',
    'dark/a.css': '.dark {}',
  })
  project.link('theme', project.path('light'))
  const watcher = await watch(t, project, project.bundler({}, flags()))
  fs.unlinkSync(project.path('theme'))
  project.link('theme', project.path('dark'))
  t.ok(await shows(watcher, '.dark'))
})

test('a first build that fails before it compiles anything can be fixed', async (t) => {
  const badConfig = new Project({ 'main.js': `console.log('runs')`, 'vue.config.js': 'a b' })
  const optimized = await watch(t, badConfig, badConfig.optimize({}, flags()))
  t.match((await optimized.edit({ 'vue.config.js': '' })).code, /runs/, 'a broken config')

  const noEntry = new Project()
  const watcher = await watch(t, noEntry, noEntry.modern({}, { ...flags(), entries: ['late.js'] }))
  noEntry.write({ 'late.js': `console.log('runs')` })
  t.ok(await shows(watcher, 'runs'), 'a missing entry')
})

test('under a plugin, a module that has left the bundle starts no build', async (t) => {
  const project = new Project({
    'main.js': `require('./App.vue'); require('./Gone.vue')`,
    'App.vue': component('one'),
    'Gone.vue': component('gone'),
  })
  const bundler = project.modern({}, flags())
  const watcher = await watch(t, project, bundler)
  await watcher.edit(MAIN)
  const updates = []
  bundler.on('update', (files) => updates.push(...files))
  for (const name of ['Gone.vue', 'App.vue']) fs.rmSync(project.path(name))
  await fails(watcher)
  t.deepEqual(updates, [project.path('App.vue')])
})
