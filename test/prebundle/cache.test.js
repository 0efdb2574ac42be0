// Prebundles are kept on the disk, and never go stale: on a restart, or while the watcher runs.
const fs = require('node:fs')
const test = require('tape')
const { Project, until } = require('../support/project')
const { build, installing, prebundledIn, run, start } = require('../support/prebundle')

const CACHE = 'node_modules/.cache/vueify-next'

const newProject = (files) =>
  new Project({
    'main.js': `import a from 'a'; import c from 'c'; globalThis.result = [...a, c].join()`,
    ...installing({
      'a/index.js': `import inner from './inner'; import b from 'b'; export default [inner, b]`,
      'a/inner/index.js': `export default 'one'`,
      'b/index.js': `module.exports = 'b1'`,
      'b/other.js': `module.exports = 'other'`,
      'c/index.js': `module.exports = 'c1'`,
    }),
    ...files,
  })

/** The stored prebundles, each with the code of its package's modules and a stamp that changes when it is written. */
function stored(project) {
  const names = project.exists(CACHE) ? fs.readdirSync(project.path(CACHE)) : []
  return names.flatMap((name) => {
    const path = project.path(CACHE, name)
    const text = fs.readFileSync(path, 'latin1')
    const { ino, ctimeMs } = fs.statSync(path)
    return text.includes('__vueifyPackage') ? { path, stamp: `${name} ${ino} ${ctimeMs}` } : []
  })
}

/** Starts anew, and gives the bundle, what it does, and how many prebundles were made. */
async function restart(t, project, settings) {
  const before = stored(project).map(({ stamp }) => stamp)
  const code = await build(t, project, settings)
  const made = stored(project).filter(({ stamp }) => !before.includes(stamp)).length
  return { code, outcome: [await run(code), made] }
}

/** Without the key and the port of the watcher that made it. */
const comparable = (code) => code.replace(/"key":"[^"]*"|"port":\d+/g, '')

function patchUnnoticeably(project, name, from, to) {
  const time = new Date(2020, 0)
  project.write({ [name]: project.read(name).replace(from, to) })
  fs.utimesSync(project.path(name), time, time)
}

/** Changes to the project, each with what the app then gives. */
const CHANGES = {
  'a patch with the same size and mtime': [
    (project) => patchUnnoticeably(project, 'node_modules/a/inner/index.js', 'one', 'two'),
    'two,b1,c1',
  ],
  'a new file that shadows a folder': [
    (project) => project.write({ 'node_modules/a/inner.js': `export default 'file'` }),
    'file,b1,c1',
  ],
  'a new `main` in a package that another imports': [
    (project) => project.write({ 'node_modules/b/package.json': '{ "main": "other.js" }' }),
    'file,other,c1',
  ],
  'a nested install that shadows a package': [
    (project) =>
      project.write({
        'node_modules/a/node_modules/b/package.json': '{}',
        'node_modules/a/node_modules/b/index.js': `module.exports = 'nested'`,
      }),
    'file,nested,c1',
  ],
  'an upgrade with other files': [
    (project) => {
      fs.rmSync(project.path('node_modules/c'), { recursive: true })
      project.write(installing({ 'c/package.json': { main: 'new.js' }, 'c/new.js': `module.exports = 'c2'` }))
    },
    'file,nested,c2',
  ],
  'a new `main` in a package that the app imports': [
    (project) =>
      project.write(
        installing({ 'c/package.json': { main: 'next.js' }, 'c/next.js': `module.exports = 'c3'` }),
      ),
    'file,nested,c3',
  ],
}

test('a restart uses the stored prebundles, but none that is stale', async (t) => {
  const project = newProject()
  patchUnnoticeably(project, 'node_modules/a/inner/index.js', '', '')
  const settings = { flags: { debug: true } }
  const cold = await restart(t, project, settings)
  const warm = await restart(t, project, settings)
  t.deepEqual(
    [cold.outcome, warm.outcome],
    [
      ['one,b1,c1', 3],
      ['one,b1,c1', 0],
    ],
  )
  t.ok(comparable(cold.code) === comparable(warm.code), 'the same bytes')

  fs.truncateSync(stored(project)[0].path, 5000)
  t.deepEqual((await restart(t, project, settings)).outcome, ['one,b1,c1', 1], 'a damaged entry')
  for (const [title, [change, expected]] of Object.entries(CHANGES)) {
    change(project)
    const { code } = await restart(t, project, settings)
    t.deepEqual([await run(code), prebundledIn(code).length], [expected, 3], title)
  }
})

test('a package that is patched right before a start is bundled only once', async (t) => {
  const project = newProject()
  await restart(t, project)
  const outcomes = []
  // Several times, because only a warm process comes to the package within a tick of the file system's clock.
  const patches = ['c2', 'c3', 'c4', 'c5', 'c6', 'c7']
  for (const patch of patches) {
    const prepare = () => project.write({ 'node_modules/c/index.js': `module.exports = '${patch}'` })
    await restart(t, project, { prepare })
    outcomes.push((await restart(t, project)).outcome)
  }
  t.deepEqual(
    outcomes,
    patches.map((patch) => [`one,b1,${patch}`, 0]),
  )
})

test('an entry that is no longer imported leaves no trace', async (t) => {
  const project = newProject()
  const clean = await restart(t, project)
  const main = project.read('main.js')
  project.write({ 'main.js': `import 'b/other.js'; ${main}` })
  await restart(t, project)
  project.write({ 'main.js': main })
  t.ok(comparable((await restart(t, project)).code) === comparable(clean.code))
})

test('constants and the config', async (t) => {
  const project = newProject({
    'node_modules/a/inner/index.js': `export default __A__ + import.meta.env.VITE_A`,
    'node_modules/b/index.js': `module.exports = process.env.OF_B`,
    '.env': 'VITE_A=x',
  })
  const define = { __A__: '1', 'process.env.OF_B': '1', __UNUSED__: '1' }
  const outcomeWith = async (changed, others) => {
    Object.assign(define, changed)
    project.write({ 'vue.config.js': `module.exports = ${JSON.stringify({ define, ...others })}` })
    return (await restart(t, project)).outcome
  }
  t.deepEqual(await outcomeWith({}), ['1x,1,c1', 3])
  t.deepEqual(await outcomeWith({ __UNUSED__: '2' }), ['1x,1,c1', 0], 'a constant that no package mentions')
  t.deepEqual(await outcomeWith({ __A__: '2' }), ['2x,1,c1', 1], 'a constant of an ES module')
  t.deepEqual(await outcomeWith({ 'process.env.OF_B': '2' }), ['2x,2,c1', 1], 'a constant of CommonJS')
  project.write({ '.env': 'VITE_A=y' })
  t.deepEqual(await outcomeWith({}), ['2y,2,c1', 1], '.env')
  t.equal((await outcomeWith({}, { alias: { b: 'b/other.js' } }))[0], '2y,other,c1', 'an alias')
})

test('with plugins', async (t) => {
  const config = (word) => `const fs = require('node:fs')
    exports.rollupPlugins = [{
      name: 'test',
      enforce: 'pre',
      transform: (code) => /["']${word}/.test(code) ? code.replace('${word}', fs.readFileSync(__dirname + '/word.txt')) : null,
    }]`
  const project = newProject({ 'vue.config.js': config('one'), 'word.txt': 'first' })
  const outcome = async () => (await restart(t, project)).outcome
  t.deepEqual(await outcome(), ['first,b1,c1', 3])
  t.deepEqual(await outcome(), ['first,b1,c1', 0], 'a restart makes none')
  project.write({ 'word.txt': 'second' })
  t.deepEqual(await outcome(), ['second,b1,c1', 1], 'a file that a plugin reads without saying so')
  project.write({ 'vue.config.js': config('c1') })
  t.equal((await outcome())[0], 'one,b1,second', 'an edited config')
  project.write({ 'word.txt': 'third' })
  t.deepEqual(await outcome(), ['one,b1,third', 1], 'the same for CommonJS')
})

test('without a cache', async (t) => {
  const project = newProject()
  const off = await restart(t, project, { options: { cache: false } })
  t.deepEqual([off.outcome, prebundledIn(off.code).length], [['one,b1,c1', 0], 3], 'cache: false')
  project.write({ 'node_modules/.cache': 'a file' })
  const code = await build(t, project)
  t.deepEqual([await run(code), prebundledIn(code).length], ['one,b1,c1', 3], 'a folder that cannot be made')
})

/** Waits for a build that gives `expected`, or else returns what the last one gives. */
async function outcomeOf(watcher, expected) {
  const current = async () => (watcher.last.error ? 'fails' : run(watcher.last.code))
  await until(async () => watcher.running === 0 && (await current()) === expected, '', 8).catch(() => {})
  return current()
}

test('a running watcher notices the same changes', async (t) => {
  const project = newProject()
  patchUnnoticeably(project, 'node_modules/a/inner/index.js', '', '')
  const watcher = await start(t, project)
  for (const [title, [change, expected]] of Object.entries(CHANGES)) {
    change(project)
    t.equal(await outcomeOf(watcher, expected), expected, title)
  }
  const clean = await build(t, project.clone(), { options: { cache: false } })
  t.ok(comparable(watcher.last.code) === comparable(clean), 'the bundle is that of a clean start')

  fs.renameSync(project.path('node_modules/c'), project.path('c'))
  t.equal(await outcomeOf(watcher, 'fails'), 'fails', 'an uninstall')
  fs.renameSync(project.path('c'), project.path('node_modules/c'))
  t.equal(await outcomeOf(watcher, 'file,nested,c3'), 'file,nested,c3', 'a reinstall')

  project.write({ 'node_modules/a/inner.js': `export default = 1` })
  t.equal(await outcomeOf(watcher, 'fails'), 'fails', 'a broken patch')
  project.write({ 'node_modules/a/inner.js': `export default 'mended'` })
  t.equal(await outcomeOf(watcher, 'mended,nested,c3'), 'mended,nested,c3', 'a mended one')
  t.deepEqual(prebundledIn(watcher.last.code), ['a', 'a/node_modules/b', 'c'])
})

test('an upgrade that an edit meets before the watcher has noticed it', async (t) => {
  const project = newProject()
  const watcher = await start(t, project)
  CHANGES['an upgrade with other files'][0](project)
  const { code } = await watcher.edit({ 'main.js': `${project.read('main.js')};` })
  t.deepEqual([await run(code), prebundledIn(code)], ['one,b1,c2', ['a', 'b', 'c']])
})

test('a running watcher notices an optional package, a globbed file and an asset', async (t) => {
  const project = new Project({
    'main.js': `globalThis.result = [require('a'), require('b').default].join()`,
    ...installing({
      'a/package.json': { optionalDependencies: { extra: '*' } },
      'a/index.js': `try { module.exports = require('extra') } catch { module.exports = 'none' }`,
      'b/index.js': `export default [Object.keys(import.meta.glob('./parts/*')).length, new URL('./a.png', import.meta.url).href.slice(-4)]`,
      'b/parts/a.js': '',
      'b/a.png': 'one',
    }),
  })
  const watcher = await start(t, project)
  const changes = [
    [{}, `none,1,${btoa('one')}`],
    [{ 'node_modules/extra/index.js': `module.exports = 'extra'` }, `extra,1,${btoa('one')}`],
    [{ 'node_modules/b/parts/b.js': '' }, `extra,2,${btoa('one')}`],
    [{ 'node_modules/b/a.png': 'two' }, `extra,2,${btoa('two')}`],
  ]
  for (const [files, expected] of changes) {
    project.write(files)
    t.equal(await outcomeOf(watcher, expected), expected)
  }
  t.deepEqual(prebundledIn(watcher.last.code), ['a', 'b', 'extra'])
})

test('a running watcher follows pnpm’s link to a new version, and an edited config', async (t) => {
  const stored = (version) => `node_modules/.pnpm/p@${version}/node_modules/p`
  const project = new Project({
    'main.js': `globalThis.result = require('p')`,
    [`${stored(1)}/index.js`]: `module.exports = 'p1' + __A__`,
    [`${stored(2)}/index.js`]: `module.exports = 'p2' + __A__`,
    'vue.config.js': `exports.define = { __A__: '1' }`,
  })
  project.link('node_modules/p', project.path(stored(1)))
  const watcher = await start(t, project)
  fs.unlinkSync(project.path('node_modules/p'))
  project.link('node_modules/p', project.path(stored(2)))
  project.write({ 'node_modules/.modules.yaml': '' })
  t.equal(await outcomeOf(watcher, 'p21'), 'p21')
  await watcher.edit({ 'vue.config.js': `exports.define = { __A__: '2' }` })
  t.equal(await outcomeOf(watcher, 'p22'), 'p22')
  t.deepEqual(prebundledIn(watcher.last.code), ['.pnpm/p@2/node_modules/p'])
})
