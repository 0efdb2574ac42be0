// Builds a project under plugins/hot, and tells which of its packages were prebundled.
const vm = require('node:vm')
const hot = require('../../plugins/hot')
const { Project } = require('./project')
const { WATCH_FLAGS, watch } = require('./watch')

/** `{ 'a/index.js': '' }` as files in node_modules. Each package gets a package.json, unless it has one. */
function installing(files) {
  const names = Object.keys(files).map((file) => /^(?:@[^/]+\/)?[^/]+/.exec(file)[0])
  const manifests = names.map((name) => [`${name}/package.json`, { name, version: '1.0.0' }])
  return Object.fromEntries(
    [...manifests, ...Object.entries(files)].map(([file, content]) => [
      `node_modules/${file}`,
      typeof content === 'string' ? content : JSON.stringify(content),
    ]),
  )
}

/** Starts a watcher. `prepare` may add to the bundler, and `hot` holds more options for plugins/hot. */
async function start(t, project, { prebundle, options, flags, version, prepare, hot: others } = {}) {
  const bundler = project.modern(options, { ...WATCH_FLAGS(), ...flags }, version)
  bundler.plugin(hot, { port: 0, quiet: true, prebundle, ...others })
  prepare?.(bundler)
  const closers = []
  const watcher = await watch({ teardown: (close) => closers.push(close) }, project, bundler)
  const close = () => closers.pop()?.()
  t.teardown(close)
  return Object.assign(watcher, { bundler, close })
}

/** The first build of a watcher: its `code` or its `error`. */
async function buildOnce(t, project, settings) {
  const watcher = await start(t, project, settings)
  watcher.close()
  return watcher.last
}

/** Like `buildOnce`, for a build that must succeed. */
async function build(t, project, settings) {
  const { code, error } = await buildOnce(t, project, settings)
  if (error) throw error
  return code
}

/** The folders of a bundle's prebundled packages, from node_modules. */
const prebundledIn = (code) =>
  [...new Set([...code.matchAll(/"\/node_modules\/([^"]+)\?prebundle"/g)].map((match) => match[1]))].sort()

/** Runs scripts without a page, and gives the global `result` as plain data. Modules may push to the global `log`. */
async function run(...scripts) {
  const context = vm.createContext({ log: [], setTimeout, clearTimeout, URL, console })
  vm.runInContext('var self = globalThis', context)
  for (const script of scripts) vm.runInContext(script, context)
  return JSON.parse(JSON.stringify((await context.result) ?? null))
}

/**
 * Builds many cases as one app, with and without prebundling. A case has `packages`, a module `app` whose default
 * export is what it sees, and what that is `expected` to be. All its packages must be prebundled, but for `unbundled`.
 */
async function compareCases(t, cases, { setUp, ...settings } = {}) {
  const all = Object.entries(cases)
  const project = new Project()
  all.forEach(([, { app, packages, files }], index) =>
    project.write({ [`case${index}.js`]: app, ...installing(packages), ...files }),
  )
  project.write({
    'main.js': `globalThis.result = (async () => {
      const seen = []
      for (const load of [${all.map((_, index) => `() => require('./case${index}.js')`)}]) {
        globalThis.log = []
        try { seen.push(await load().default) } catch (error) { seen.push(String(error)) }
      }
      return seen
    })()`,
  })
  setUp?.(project)
  const plain = await build(t, project, { ...settings, prebundle: false })
  const joined = await build(t, project, settings)
  const [before, after] = [await run(plain), await run(joined)]
  const prebundled = prebundledIn(joined)
  t.deepEqual(prebundledIn(plain), [], 'nothing is prebundled with `prebundle: false`')
  all.forEach(([title, { packages, expected, unbundled = [], folders }], index) => {
    const names = folders ?? [...new Set(Object.keys(packages).map((file) => file.split('/')[0]))]
    t.deepEqual(
      {
        plain: before[index],
        seen: after[index],
        unbundled: names.filter((name) => !prebundled.includes(name)),
      },
      { plain: expected, seen: expected, unbundled },
      title,
    )
  })
}

module.exports = { build, buildOnce, compareCases, installing, prebundledIn, run, start }
