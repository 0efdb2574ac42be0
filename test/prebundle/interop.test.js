// CommonJS interop, and what Browserify gives each module, are the same in a prebundle.
const test = require('tape')
const { build, compareCases, installing, prebundledIn, run } = require('../support/prebundle')
const { Project } = require('../support/project')

const EXPORTERS = {
  object: `module.exports = { a: 1 }`,
  function: `module.exports = function () {}; module.exports.a = 1`,
  'own default': `exports.default = 2; exports.a = 1`,
  __esModule: `Object.defineProperty(exports, '__esModule', { value: true }); exports.default = 2; exports.a = 1`,
  '__esModule without default': `exports.__esModule = true; exports.a = 1`,
  inherited: `module.exports = Object.create({ a: 1 })`,
  'not enumerable': `Object.defineProperty(exports, 'a', { value: 1 })`,
  frozen: `module.exports = Object.freeze({ a: 1 })`,
  string: `module.exports = 'text'`,
  late: `Promise.resolve().then(() => { exports.a = 1 })`,
  live: `exports.a = 0; Promise.resolve().then(() => { exports.a = 1 })`,
  UMD: `(function (root, make) { if (typeof module === 'object' && module.exports) module.exports = make(); else root.umd = make() })(this, () => ({ a: 1 }))`,
  'ES module without default': `export const a = 1`,
  'ES module': `export default 2; export let a = 0; Promise.resolve().then(() => { a = 1 })`,
}

/** Without prebundling, a namespace is a copy that misses these values. A prebundle's has them. */
const ONLY_BY_NAME = ['inherited', 'not enumerable', 'late', 'live']

const IMPORTERS = {
  default: (from) => `import value from '${from}'; export const see = () => value`,
  named: (from) => `import { a } from '${from}'; export const see = () => a`,
  namespace: (from) => `import * as all from '${from}'; export const see = () => [all.a, all.default]`,
  keys: (from) => `import * as all from '${from}'; export const see = () => Object.keys(all).sort()`,
  'import()': (from) => `export const see = () => import('${from}').then((all) => [all.a, all.default])`,
  require: (from) => `exports.see = () => require('${from}')`,
  'export {}': (from) => `export { a, default } from '${from}'`,
  'export *': (from) => `export * from '${from}'`,
}

test('every form of import gets the same from every form of export', async (t) => {
  const files = { 'node/package.json': { type: 'module' } }
  const loaders = []
  for (const [index, [exporter, code]] of Object.entries(EXPORTERS).entries()) {
    files[`other/${index}.js`] = code
    for (const name of ['bundler', 'node']) {
      const own = `${index}.${exporter.startsWith('ES module') ? 'js' : 'cjs'}`
      files[`${name}/${own}`] = code
      for (const from of [`./${own}`, `other/${index}.js`]) {
        for (const [form, importing] of Object.entries(IMPORTERS)) {
          if (exporter === 'ES module without default' && /default|\{\}/.test(form)) continue
          if (ONLY_BY_NAME.includes(exporter) && !['default', 'named', 'require'].includes(form)) continue
          const file = `${name}/importer${loaders.length}.${form === 'require' ? 'cjs' : 'js'}`
          files[file] = importing(from)
          loaders.push(`'${exporter}, ${form}, in ${name} from ${from}': require('${file}')`)
        }
      }
    }
  }
  const main = `const all = { ${loaders.join(',\n')} }
    const show = (value) => JSON.stringify(value, (key, one) => (typeof one === 'function' ? 'function' : one))
    globalThis.result = Promise.resolve().then(() => Promise.all(Object.entries(all).map(async ([title, one]) =>
      title + ': ' + show(one.see ? await one.see() : [one.a, one.default]))))`
  const project = new Project({ 'main.js': main, ...installing(files) })
  const plain = await run(await build(t, project, { prebundle: false }))
  const code = await build(t, project)
  t.deepEqual(prebundledIn(code), ['bundler', 'node', 'other'])
  t.equal(plain.length, loaders.length)
  const differences = (await run(code)).flatMap((line, index) =>
    line === plain[index] ? [] : `${line}, not ${plain[index].split(': ')[1]}`,
  )
  t.deepEqual(differences, [])
})

/** A case with one package, whose default export or `module.exports` is what the app sees. */
const exporting = (name, code, expected, others = {}) => ({
  packages: { [`${name}/index.js`]: code, ...others },
  app: `export { default } from '${name}'`,
  expected,
})
const IS_STRICT = `(function () { return this === undefined })()`

test('a package’s code means the same', (t) =>
  compareCases(t, {
    'sloppy code': exporting(
      'sloppy',
      `leaked = 010; with ({ a: 1 }) module.exports = [a, leaked, ${IS_STRICT}, this === exports]; return; throw 1`,
      [1, 8, false, true],
    ),
    'strict CommonJS beside sloppy code': exporting(
      'mixed',
      `import sloppy from './sloppy.js'; import strict from './strict.js'; export default [sloppy, strict]`,
      [false, true],
      {
        'mixed/sloppy.js': `module.exports = ${IS_STRICT}`,
        'mixed/strict.js': `/* a */ 'use strict'; module.exports = ${IS_STRICT}`,
      },
    ),
    'an ES module that imports another package is strict': exporting(
      'strict',
      `import 'sloppy'; export default ${IS_STRICT}`,
      true,
    ),
    'names of functions and classes': exporting(
      'names',
      `import * as b from './b.js'; class A {}; function f() {}; const g = () => {}
      export default [A, f, g, b.A, b.f, b.g].map((one) => one.name).join('')`,
      'AfgAfg',
      { 'names/b.js': `export class A {}; export function f() {}; export const g = () => {}` },
    ),
    'a function’s text runs by itself, as in a worker': exporting(
      'text',
      `function work() { function inner() { return 1 }; const arrow = () => 2; class A {}; return inner() + arrow() }
      export default (0, eval)('(' + work + ')()')`,
      3,
    ),
    'a variable with the name of a global that another file uses': exporting(
      'shadow',
      `import b from './b.js'; const Object = 1, Map = 2, Symbol = 3, require = 4, module = 5, Promise = 6
      export default import('./b.js').then(() => [b, Object, Map, Symbol, require, module, Promise])`,
      ['function', 1, 2, 3, 4, 5, 6],
      { 'shadow/b.js': `import 'sloppy'; export default typeof Map` },
    ),
    'an export named "module.exports"': {
      packages: { 'for-node/index.js': `export const a = 1, b = 2; export { b as 'module.exports' }` },
      app: `export { a as default } from 'for-node'`,
      expected: 1,
    },
    'import() of CommonJS that exports a promise': exporting(
      'awaits',
      `export default import('promise').then((all) => all.default)`,
      1,
      { 'promise/index.js': `module.exports = Promise.resolve(1)` },
    ),
    'direct eval': exporting('evals', `import './b.js'; const a = 1; export default eval('a')`, 1, {
      'evals/b.js': `export const a = 2; log.push(a)`,
    }),
    'Node’s globals in CommonJS': exporting(
      'globals',
      `module.exports = [process.browser, typeof process.nextTick, process.env.NODE_ENV, global === globalThis,
        Buffer.from('a').toString('hex'), __filename, __dirname, typeof setImmediate, require('path').join('a', 'b')]`,
      [
        true,
        'function',
        'development',
        true,
        '61',
        '/node_modules/globals/index.js',
        '/node_modules/globals',
        'function',
        'a/b',
      ],
    ),
    'Node’s globals in an ES module': exporting(
      'esm-globals',
      `import { join } from 'node:path'
      export default [process.env.NODE_ENV, typeof process.env.OTHER, global === globalThis, Buffer.from('a').length, join('a', 'b')]`,
      ['development', 'undefined', true, 1, 'a/b'],
    ),
    'one process.env for the app and CommonJS': {
      packages: { 'env/index.js': `module.exports = () => process.env.LATE` },
      app: `import get from 'env'; process.env.LATE = 'set'; export default get()`,
      expected: 'set',
    },
    'tests for CommonJS': exporting(
      'tests',
      `import b from './b.js'; export default [typeof module, typeof exports, b]`,
      ['undefined', 'undefined', ['object', 'function', 'undefined']],
      { 'tests/b.js': `module.exports = [typeof module, typeof require, typeof define]` },
    ),
    'the browser field': exporting(
      'fields',
      `import a from './node.js'; import b from './gone.js'; import c from 'absent'; import d from './d.cjs'; export default [a, b, c, d]`,
      ['browser', {}, {}, ['browser', {}, {}]],
      {
        'fields/package.json': {
          browser: { './node.js': './browser.js', './gone.js': false, absent: false },
        },
        'fields/node.js': `export default 'node'`,
        'fields/browser.js': `export default 'browser'`,
        'fields/gone.js': `throw 1`,
        'fields/d.cjs': `module.exports = [require('./node.js').default, require('./gone'), require('fs')]`,
      },
    ),
    'an optional require': exporting(
      'optional',
      `try { require('not-installed') } catch (error) { module.exports = error.code }`,
      'MODULE_NOT_FOUND',
      {
        'optional/package.json': {
          peerDependencies: { 'not-installed': '*' },
          peerDependenciesMeta: { 'not-installed': { optional: true } },
        },
      },
    ),
    'a dead branch': exporting(
      'dead',
      `module.exports = process.env.NODE_ENV === 'production' ? require('./missing.js') : require('./b.js')`,
      1,
      { 'dead/b.js': `module.exports = 1` },
    ),
    'a computed require of a file that is also required by name': exporting(
      'computed',
      `const never = () => require('./b.js'); module.exports = ['b'].map((name) => require('./' + name + '.js'))`,
      [1],
      { 'computed/b.js': `module.exports = 1` },
    ),
    'require passed to a UMD factory': exporting(
      'factory',
      `(function (make) { module.exports = make(require) })(function (require) { return [require('./b.js'), require('dead')] })`,
      [1, 1],
      { 'factory/b.js': `module.exports = 1` },
    ),
    'a prebuilt bundle with a require of its own': exporting(
      'prebuilt',
      `module.exports = (function (require) { return require('./inner') })((name) => name)`,
      './inner',
    ),
    'import.meta': exporting(
      'meta',
      `export default [import.meta.env.MODE, import.meta.env.DEV, typeof import.meta.hot, Object.keys(import.meta.glob('./parts/*.js'))]`,
      ['development', true, 'undefined', ['./parts/a.js']],
      { 'meta/parts/a.js': `export default 1` },
    ),
    'a hashbang, a last comment and odd names': {
      packages: {
        'odd/index.js': `#!/usr/bin/env node\nmodule.exports = require('./é $&.js') // end`,
        'odd/é $&.js': `module.exports = '$& é \u2028'`,
      },
      app: `import a from 'odd'; import b from 'odd/é $&.js'; export default [a, b]`,
      expected: ['$& é \u2028', '$& é \u2028'],
    },
    'the app patches a package’s exports': {
      packages: {
        'patched/index.js': `exports.get = () => 1`,
        'patched-user/index.js': `import { get } from 'patched'; export default () => get()`,
      },
      app: `import use from 'patched-user'; require('patched').get = () => 2; export default use()`,
      expected: 2,
    },
    'an imported function is called without `this`': exporting(
      'unbound',
      `import { f } from 'unbound-b'; export default f()`,
      true,
      { 'unbound-b/index.js': `export function f() { return this === undefined }` },
    ),
  }))
