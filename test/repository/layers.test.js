// The lint rule that holds the order of the folders in lib/.
const test = require('tape')
const { importsOf, lint } = require('../support/lint')

const problemsIn = async (file, code) => (await lint('project/layers', file, code)).join('\n')

/** Takes rows of a folder, a request, and the expected message. A row without a message must be allowed. */
async function checkImports(t, rows) {
  for (const [folder, request, message = /^$/] of rows) {
    t.match(await problemsIn(`${folder}/a.ts`, `import '${request}'`), message, `${folder}: ${request}`)
  }
}

test('a core folder imports only the core at or below it', (t) =>
  checkImports(t, [
    ['base', '../project', /point down/],
    ['project', '../compile/component', /point down/],
    ['compile', '../../lib/browserify/stream.js', /point down/],
    ['compile', './../modern/env', /only the core/],
    ['browserify', '../extract-css', /only the core/],
    ['compile', '../..', /not in a known folder/],
    ['compile', '../project'],
    ['compile', './css'],
    ['compile', 'node:path'],
    ['compile', '../runtime/types'],
    ['project', '../../package.json'],
  ]))

test('a feature imports the core, its own files, and the index of a feature below it', (t) =>
  checkImports(t, [
    ['extract-css', '../modern', /not below/],
    ['modern', '../vite-plugins', /not below/],
    ['vite-plugins', '../html', /not below/],
    ['html', '../hot', /not below/],
    ['hot', '../optimize', /not below/],
    ['optimize', '../hot', /not below/],
    ['hot', '../modern/env', /through its index/],
    ['hot', '../modern'],
    ['hot', '../modern/index.js'],
    ['modern', '../extract-css'],
    ['hot/server', '../watcher'],
    ['hot', '../compile/css/minify'],
  ]))

test('a leaf imports the core, and nothing imports a leaf', (t) =>
  checkImports(t, [
    ['hot', '../precompile', /is a leaf/],
    ['compile', '../register', /is a leaf/],
    ['precompile', '../migrate', /is a leaf/],
    ['html', '../browser', /is a leaf/],
    ['compile', '../compiler', /is a leaf/],
    ['precompile', '../modern', /only the core/],
    ['browser', '../compile/assets', /runs in the page/],
    ['browser', '../project', /runs in the page/],
    ['precompile', '../compile/component'],
    ['browser', '../base/error'],
    ['browser', '../insert-css'],
  ]))

test('a new folder needs a place in the order', async (t) => {
  t.match(await problemsIn('unknown/a.ts', 'export const a = 1'), /Give lib\/unknown a place/)
  await checkImports(t, [['hot', '../unknown/a', /not in a known folder/]])
})

test('compile/ reaches the disk only through job.disk', async (t) => {
  const requests = ['node:fs', 'fs/promises', 'tinyglobby', '../project/fs-queries.js', '../project/cache']
  for (const request of requests) await checkImports(t, [['compile', request, /job\.disk/]])
  for (const code of ['require(`fs`)', `import a = require('fs')`, `process.getBuiltinModule('fs')`]) {
    t.match(await problemsIn('compile/a.ts', code), /job\.disk/, code)
  }
})

test('page code imports only types', async (t) => {
  t.match(await problemsIn('runtime/a.ts', `import './interop'`), /only types/)
  t.match(await problemsIn('insert-css.ts', `import './runtime/interop'`), /only types/)
  t.equal(await problemsIn('runtime/a.ts', `import type { A } from './types'`), '')
})

test('every form of import counts', async (t) => {
  for (const code of importsOf('../browserify/stream')) {
    t.match(await problemsIn('compile/a.ts', code), /point down/, code)
  }
})
