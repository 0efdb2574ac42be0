// Imports of the modules that are built into Node, and that Browserify has no shim for.
const test = require('tape')
const { exportsOf, library } = require('../support/modules')
const { Project, plugin } = require('../support/project')

const NAMES = ['v8', 'worker_threads', 'fs/promises', 'node:async_hooks', 'node:test', 'stream/web']

for (const name of ['modern', 'optimize']) {
  test(`${name}: a dependency gets an empty module, in silence`, async (t) => {
    plugin.name = name
    const project = new Project({
      'main.js': `module.exports = [require('old'), require('new').found]`,
      ...library('old', {}, { 'index.js': `module.exports = [${NAMES.map((one) => `require('${one}')`)}]` }),
      ...library(
        'new',
        { type: 'module' },
        { 'index.js': `import { serialize } from 'v8'; export const found = typeof serialize` },
      ),
    })
    t.deepEqual(await exportsOf(project), [NAMES.map(() => ({})), 'undefined'])
    t.deepEqual(project.warnings, [])
  })

  test(`${name}: a dependency for Node may have a method named static, as fast-glob has`, async (t) => {
    plugin.name = name
    const reader = `new (class { static() { return typeof process.nextTick } })()`
    const project = new Project({
      'main.js': `module.exports = [require('old').static(), require('new').reader.static()]`,
      ...library('old', {}, { 'index.js': `module.exports = ${reader}` }),
      ...library('new', { type: 'module' }, { 'index.js': `export const reader = ${reader}` }),
    })
    t.deepEqual(await exportsOf(project), ['function', 'function'])
  })

  test(`${name}: the app gets a warning at its import, unless it maps the name`, async (t) => {
    plugin.name = name
    const project = new Project({
      'package.json': '{ "browser": { "async_hooks": false } }',
      'main.js': `require('async_hooks')\nmodule.exports = require('fs/promises')`,
    })
    t.deepEqual(await exportsOf(project), {})
    t.equal(project.warnings.length, 1)
    t.match(project.warnings[0], /main\.js:2:\d+: "fs\/promises" is one of Node's modules/)
  })

  test(`${name}: a bundle for Node gets the real module`, async (t) => {
    plugin.name = name
    const project = new Project({ 'main.js': `module.exports = typeof require('v8').serialize` })
    t.equal(await exportsOf(project, {}, { node: true }), 'function')
  })
}
