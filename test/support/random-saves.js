// Saves, renames, deletes and reverts files at random points of a running build, and checks after each round that
// the watcher comes to the output of a clean build. SEED and ROUNDS choose other runs.
const fs = require('node:fs')
const { setTimeout } = require('node:timers/promises')
const { isDeepStrictEqual } = require('node:util')
const fc = require('fast-check')
const watchify = require('watchify')
const WebSocket = require('ws')
const { Project, bundle, until } = require('./project')
const { WATCH_FLAGS } = require('./watch')

// The chokidar of watchify 4 leaks a handle when it is closed because a file was replaced, and Node would never exit.
const { watch } = fs
fs.watch = (...options) => watch(...options).unref()

const rule = (name, n) => `.${name} { order: ${n} }\n`

/** The text of each file in its nth version. There are few versions, so many saves are reverts. */
const FILES = {
  'A.vue': (n) => `<template><p>${n}</p></template><style>@import './partial.css'; ${rule('a', n)}</style>`,
  'B.vue': (n) =>
    `<script>${n % 2 ? `require('./C.vue')` : ''}; exports.n = ${n}</script><style>@import './partial.css';</style>`,
  'C.vue': (n) => `<script src="./script.js"></script><style>@read; ${rule('c', n)}</style>`,
  'partial.css': (n) => rule('partial', n),
  'script.js': (n) => `exports.n = ${n}`,
  // A PostCSS plugin reads this one by itself.
  'order.txt': (n) => String(n),
  'main.js': (n) =>
    `require('./A.vue'); require('./B.vue'); ${n > 1 ? '' : `require('./C.vue')`}; exports.n = ${n}`,
}

const POINTS = [
  ...['update', 'stream made', 'source read', 'compile', 'before tool reads', 'after tool reads'],
  ...['watcher made', 'row', 'build ended', 'any time'],
]

const ACTIONS = {
  save: (path, text) => fs.writeFileSync(path, text),
  rename(path, text) {
    fs.writeFileSync(`${path}.tmp`, text)
    fs.renameSync(`${path}.tmp`, path)
  },
  // As git does.
  replace(path, text) {
    fs.rmSync(path, { force: true })
    fs.writeFileSync(path, text)
  },
  truncate: (path) => fs.writeFileSync(path, ''),
  delete: (path) => fs.rmSync(path, { force: true }),
}

/** A transform that is given by name, which Browserify loads only after it has opened the file. */
const EARLIER_TRANSFORM = `const { Transform } = require('stream')
module.exports = (file, { reach, appends }) => {
  reach('stream made')
  const flush = (done) => {
    reach('source read')
    done(null, appends && file.endsWith('.vue') ? '<style>.appended { top: 0 }</style>' : undefined)
  }
  return new Transform({ transform: (chunk, _, next) => next(null, chunk), flush })
}`

function arbitraryRound(names) {
  const change = fc.record({
    name: fc.constantFrom(...names),
    action: fc.constantFrom('save', 'save', 'save', 'rename', 'replace', 'truncate', 'delete'),
    version: fc.nat(2),
  })
  const burst = fc.record({
    point: fc.constantFrom(...POINTS),
    // If no build reaches the point, the burst comes after this many milliseconds.
    latest: fc.nat(150),
    changes: fc.array(change, { minLength: 1, maxLength: 3 }),
  })
  return fc.record({ bursts: fc.array(burst, { minLength: 1, maxLength: 5 }), restores: fc.nat(3) })
}

/** Most rounds end by restoring what they have deleted, and the others with a build that should fail. */
function withRestore({ bursts, restores }, versions) {
  const missing = new Set(Object.keys(versions).filter((name) => versions[name] === undefined))
  for (const { name, action } of bursts.flatMap(({ changes }) => changes))
    if (action === 'delete') missing.add(name)
  if (restores === 0 || missing.size === 0) return bursts
  const changes = [...missing].map((name) => ({ name, action: 'save', version: versions[name] ?? 0 }))
  return [...bursts, { ...bursts[0], changes }]
}

function postcssPlugin(project, reach) {
  return async (root, { messages }) => {
    reach('compile')
    await new Promise(setImmediate)
    root.walkAtRules('read', (node) => {
      const file = project.path('order.txt')
      messages.push({ type: 'dependency', file })
      reach('before tool reads')
      node.replaceWith(
        rule('read', fs.existsSync(file) ? fs.readFileSync(file, 'utf8') || 'empty' : 'absent'),
      )
      reach('after tool reads')
    })
  }
}

function createBundler(project, { addPlugins, earlier }, flags, reach = () => {}) {
  const bundler = project.browserify({ bundleExternal: false, ...flags })
  if (earlier) bundler.transform('./earlier.js', { reach, appends: earlier === 'appends' })
  addPlugins(bundler, project.options({ postcss: [postcssPlugin(project, reach)] }), project)
  return bundler
}

/** The modules, the stylesheet and the bundle of one build. A bundle with the HMR client has its port in it. */
async function build(project, bundler) {
  const modules = {}
  const addModule = ({ file, source }) => (modules[file.slice(project.root.length)] = source)
  bundler.on('dep', addModule)
  try {
    const code = await bundle(bundler)
    const css = project.exists('out.css') && project.read('out.css')
    return { modules, css, code }
  } catch (error) {
    return { error }
  } finally {
    bundler.off('dep', addModule)
  }
}

/** Stands in for a page: keeps the modules and the error that the HMR server has sent. */
function connectPage(t, code) {
  const page = { modules: {} }
  const socket = new WebSocket(`ws://127.0.0.1:${/"port":(\d+)/.exec(code)[1]}`, 'vueify-next')
  t.teardown(() => socket.terminate())
  socket.on('open', () => socket.send(JSON.stringify({ key: /"key":"(\w+)"/.exec(code)[1], hashes: {} })))
  socket.on('message', (data) => {
    const { changed, error } = JSON.parse(data)
    Object.assign(page.modules, changed)
    page.error = error
  })
  return page
}

/** The first thing in which the watcher's output differs from a clean build's, if any. */
function differenceOf(last, page, clean) {
  if (clean.error || last.error) {
    if (!clean.error) return `the watcher fails with ${last.error.message}`
    if (!last.error) return `only a clean build fails with ${clean.error.message}`
    return page && !page.error ? 'the page shows no error' : undefined
  }
  if (last.css !== clean.css) return `the stylesheet is ${last.css}, and should be ${clean.css}`
  if (!isDeepStrictEqual(last.modules, clean.modules)) return 'the modules differ'
  if (!page) return last.code === clean.code ? undefined : 'the bundle differs'
  if (page.error) return `the page shows ${page.error}`
  const stale = Object.keys(clean.modules).find(
    (name) => !page.modules[name]?.code.includes(clean.modules[name]),
  )
  return stale && `the page has an old ${stale}`
}

/**
 * `addPlugins(bundler, options, project)` adds what is under test. `earlier` puts another transform first,
 * which `passes` the text on or `appends` to it. With `compilesScripts`, main.js is changed too.
 */
async function checkRandomSaves(t, setup) {
  const versions = Object.fromEntries(Object.keys(FILES).map((name) => [name, 0]))
  const files = Object.fromEntries(Object.entries(FILES).map(([name, text]) => [name, text(0)]))
  const project = new Project({ ...files, 'earlier.js': EARLIER_TRANSFORM })
  let bursts = []
  function applyBurst() {
    for (const { name, action, version } of bursts.shift().changes) {
      ACTIONS[action](project.path(name), FILES[name](version))
      versions[name] = action === 'delete' ? undefined : version
    }
  }
  const reach = (point) => bursts[0]?.point === point && applyBurst()

  const bundler = watchify(createBundler(project, setup, WATCH_FLAGS(), reach), { delay: 10 })
  const createWatcher = bundler._watcher
  bundler._watcher = (...options) => {
    reach('watcher made')
    return createWatcher(...options)
  }
  let last
  let running = 0
  async function rebuild() {
    running++
    reach('update')
    last = await build(project, bundler)
    reach('build ended')
    running--
  }
  bundler.on('update', rebuild).on('dep', () => reach('row'))
  t.teardown(async () => {
    bundler.off('update', rebuild)
    await until(() => running === 0)
    bundler.close()
  })
  await rebuild()
  const page = /"port":\d+/.test(last.code) && connectPage(t, last.code)

  const names = Object.keys(FILES).filter((name) => name !== 'main.js' || setup.compilesScripts)
  const seed = Number(process.env.SEED ?? 1)
  const rounds = fc.sample(arbitraryRound(names), {
    seed,
    numRuns: Number(process.env.ROUNDS ?? 25),
    unbiased: true,
  })
  for (const [index, round] of rounds.entries()) {
    const planned = withRestore(round, versions)
    bursts = [...planned]
    applyBurst()
    while (bursts.length > 0) {
      const [next] = bursts
      await setTimeout(next.latest)
      if (bursts[0] === next) applyBurst()
    }
    const copy = project.clone()
    const clean = await build(copy, createBundler(copy, setup, {}))
    fs.rmSync(copy.root, { recursive: true })
    const difference = () => differenceOf(last, page, clean)
    await until(() => running === 0 && !difference(), 'the same output', 30).catch(() => {
      throw new Error(`Seed ${seed}, round ${index}: ${difference()}\n${JSON.stringify(planned)}`)
    })
  }
  t.pass(`after each of ${rounds.length} rounds`)
}

module.exports = { checkRandomSaves }
