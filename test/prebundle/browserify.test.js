// Browserify's options, transforms and plugins keep their say over packages, as do Rollup and Vite plugins.
const { spawn } = require('node:child_process')
const { Transform } = require('node:stream')
const test = require('tape')
const { Project, bundle, installed, until } = require('../support/project')
const { build, buildOnce, compareCases, installing, prebundledIn, run } = require('../support/prebundle')

const newProject = (files) =>
  new Project({
    'main.js': `import { a } from 'a'; import c from 'c'; export const seen = (globalThis.result = [a, c])`,
    ...installing({
      'a/index.js': `import inner from './inner.js'; import b from 'b'; export const a = [inner, b]`,
      'a/inner.js': `export default 'WORD'`,
      'b/index.js': `module.exports = 'b'`,
      'c/index.js': `module.exports = require('./inner')`,
      'c/inner.js': `module.exports = 'c'`,
    }),
    ...files,
  })
const ALL = ['a', 'b', 'c']
const USUAL = [['WORD', 'b'], 'c']

function replacing() {
  let text = ''
  return new Transform({
    transform: (chunk, _, done) => done(null, void (text += chunk)),
    flush: (done) => done(null, text.replace('WORD', 'new')),
  })
}

test('Browserify’s options', async (t) => {
  const project = newProject({ 'outer.js': `module.exports = 'outer'` })
  const inner = project.path('node_modules/a/inner.js')
  const outer = (expose) => bundle(project.browserify({ entries: [] }).require('./outer.js', { expose }))
  const rewriteRows = (bundler) =>
    bundler.pipeline.get('deps').push(
      new Transform({
        objectMode: true,
        transform: (row, _, done) => done(null, { ...row, source: row.source.replace('WORD', 'new') }),
      }),
    )
  const ofB = (value) => [['WORD', value], 'c']
  const ofInner = (value) => [[value, 'b'], 'c']
  const cases = {
    none: [{}, USUAL, ALL],
    'a local transform': [{ prepare: (b) => b.transform(replacing) }, USUAL, ALL],
    'a global transform': [{ prepare: (b) => b.transform(replacing, { global: true }) }, ofInner('new'), []],
    'a plugin that rewrites rows': [{ prepare: rewriteRows }, ofInner('new'), []],
    '-r of a package': [
      { prepare: (b) => b.require('b'), after: `result.push(require('b'))` },
      [...USUAL, 'b'],
      ['a', 'c'],
    ],
    '-r of a file inside a package': [
      {
        prepare: (b) => b.require(inner, { expose: 'inner' }),
        after: `result.push(require('inner').default)`,
      },
      [...USUAL, 'WORD'],
      ['b', 'c'],
    ],
    '-r in the place of a package': [
      { prepare: (b) => b.require('./outer.js', { expose: 'b' }) },
      ofB('outer'),
      ['a', 'c'],
    ],
    '-x by name': [{ prepare: (b) => b.external('b'), before: await outer('b') }, ofB('outer'), ['a', 'c']],
    '-x by path': [
      { prepare: (b) => b.external(inner), before: await outer('/node_modules/a/inner.js') },
      ofInner('outer'),
      ALL,
    ],
    '-x of another bundler': [
      {
        prepare(b) {
          const other = project.browserify({ entries: [] }).require('./outer.js', { expose: 'b' })
          b.external(other)
          other.bundle().resume()
        },
        before: await outer('b'),
      },
      ofB('outer'),
      ['a', 'c'],
    ],
    '-i by name': [{ prepare: (b) => b.ignore('b') }, ofB({}), ['a', 'c']],
    '-i by path': [{ prepare: (b) => b.ignore(inner) }, ofInner({}), ALL],
    '-u': [{ prepare: (b) => b.exclude('b'), before: await outer('b') }, ofB('outer'), ['a', 'c']],
    noParse: [{ flags: { noParse: [project.path('node_modules/b/index.js')] } }, USUAL, ['a', 'c']],
    standalone: [{ flags: { standalone: 'App' }, after: `result = App.seen` }, USUAL, ALL],
    fullPaths: [{ flags: { fullPaths: true } }, USUAL, ALL],
    'an entry in a package, which makes packages the app’s own code': [
      { flags: { entries: ['node_modules/c/inner.js', 'main.js'] } },
      USUAL,
      [],
    ],
    preserveSymlinks: [{ flags: { preserveSymlinks: true } }, USUAL, ALL],
    'browserify-hmr': [
      { prepare: (b) => b.plugin(require(installed('browserify-hmr')), { mode: 'none', noServe: true }) },
      USUAL,
      [],
    ],
    'Browserify 13': [{ version: installed('browserify-13') }, USUAL, ALL],
    'Browserify 16': [{ version: installed('browserify-16') }, USUAL, ALL],
    exclude: [{ prebundle: { exclude: ['b'] } }, USUAL, ['a', 'c']],
    'syntax: es5': [{ options: { syntax: 'es5' } }, USUAL, []],
  }
  for (const [title, [{ before = '', after = '', ...settings }, expected, prebundled]] of Object.entries(
    cases,
  )) {
    const seenIn = (code) => run(before, code, after).catch(String)
    const plain = await build(t, project, { ...settings, prebundle: false }).catch(String)
    const code = await build(t, project, settings).catch(String)
    t.deepEqual(
      [await seenIn(plain), await seenIn(code), prebundledIn(code)],
      [expected, expected, prebundled],
      title,
    )
  }
})

test('a package that another bundler holds is not bundled again', async (t) => {
  const project = newProject()
  const other = project.browserify({ entries: [] }).require('c')
  let vendor
  const prepare = (bundler) => {
    bundler.external(other)
    vendor = bundle(other)
  }
  project.write({ 'main.js': `globalThis.result = [require('c'), require('b')]` })
  const code = await build(t, project, { prepare })
  t.deepEqual([await run(await vendor, code), prebundledIn(code)], [['c', 'b'], ['b']])
})

test('a `cache` that was filled without prebundling, and the other way round', async (t) => {
  const project = newProject()
  const flags = { cache: {}, packageCache: {} }
  for (const prebundle of [false, true, false]) {
    const code = await build(t, project, { flags, prebundle })
    t.deepEqual([await run(code), prebundledIn(code)], [USUAL, prebundle ? ALL : []])
  }
})

test('a package’s own transforms', (t) =>
  compareCases(t, {
    'apply to it alone': {
      packages: {
        'own/package.json': { browserify: { transform: ['./transform.js'] } },
        'own/transform.js': `const { Transform } = require('node:stream'); module.exports = ${replacing}`,
        'own/index.js': `module.exports = ['WORD', require('other')]`,
        'other/index.js': `module.exports = 'WORD'`,
      },
      app: `export { default } from 'own'`,
      expected: ['new', 'WORD'],
      unbundled: ['own'],
    },
    'also from a package.json in an inner folder': {
      packages: {
        'outer/index.js': `module.exports = require('./inner')`,
        'outer/inner/package.json': { browserify: { transform: ['./transform.js'] } },
        'outer/inner/transform.js': `const { Transform } = require('node:stream'); module.exports = ${replacing}`,
        'outer/inner/index.js': `module.exports = 'WORD'`,
      },
      app: `export { default } from 'outer'`,
      expected: 'new',
    },
  }))

test('a package imports a name that does not exist', (t) =>
  compareCases(t, {
    'from its own file': {
      packages: {
        'own/index.js': `import { absent } from './b.js'; export default typeof absent`,
        'own/b.js': `export const b = 1`,
      },
      app: `export { default } from 'own'`,
      expected: 'undefined',
      unbundled: ['own'],
    },
    'from another package': {
      packages: {
        'user/index.js': `import { absent } from 'used'; export default typeof absent`,
        'used/index.js': `export const b = 1`,
      },
      app: `export { default } from 'user'`,
      expected: 'undefined',
    },
  }))

test('Rollup and Vite plugins', (t) => {
  const plugin = {
    name: 'test',
    enforce: 'pre',
    config: () => ({ optimizeDeps: { exclude: ['left-out'] } }),
    resolveId(request, importer) {
      if (request === 'virtual:state') return '\0state'
      if (request === './old.js') return this.resolve('./new.js', importer)
    },
    load(id) {
      if (id === '\0state') return 'export default {}'
      if (id.endsWith('/loaded.js')) return `export default 'loaded'`
    },
    transform(code, id) {
      if (code.includes('COUNT')) return code.replace('COUNT', '1 + COUNT')
      if (id.endsWith('.data.js')) return `export default ${JSON.stringify(code)}`
      if (code.includes('AUTO')) return `import AUTO from 'automatic';${code}`
    },
  }
  const both = (name, esm, cjs, expected, others) => ({
    packages: { [`${name}/index.js`]: esm, [`${name}/common.js`]: cjs, ...others },
    app: `import a from '${name}'; import b from '${name}/common.js'; export default [a, b]`,
    expected: [expected, expected],
  })
  return compareCases(
    t,
    {
      resolveId: both(
        'resolves',
        `export { default } from './old.js'`,
        `module.exports = require('./old.js').default`,
        'new',
        {
          'resolves/old.js': `export default 'old'`,
          'resolves/new.js': `export default 'new'`,
        },
      ),
      load: both(
        'loads',
        `export { default } from './loaded.js'`,
        `module.exports = require('./loaded.js').default`,
        'loaded',
        {
          'loads/loaded.js': `module.exports = 'on disk'`,
        },
      ),
      'transform, once for each file': both(
        'transforms',
        `globalThis['COU' + 'NT'] = 0; export default COUNT`,
        `module.exports = COUNT`,
        1,
      ),
      'a transform that makes an ES module of other text': both(
        'converts',
        `export { default } from './a.data.js'`,
        `module.exports = require('./a.data.js').default`,
        'not a script',
        { 'converts/a.data.js': 'not a script' },
      ),
      'a transform that adds an import': {
        packages: { 'adds/index.js': `export default AUTO`, 'automatic/index.js': `export default 1` },
        app: `export { default } from 'adds'`,
        expected: 1,
      },
      'a virtual module has one instance': {
        packages: { 'virtual/index.js': `export { default } from 'virtual:state'` },
        app: `import a from 'virtual'; import b from 'virtual:state'; export default a === b`,
        expected: true,
      },
      'an alias from a package into the app': {
        packages: { 'aliased/index.js': `export { default } from '@app/state.js'` },
        files: { 'state.js': `export default {}` },
        app: `import a from 'aliased'; import b from './state.js'; export default a === b`,
        expected: true,
      },
      'optimizeDeps.exclude': {
        packages: { 'left-out/index.js': `export default 1` },
        app: `export { default } from 'left-out'`,
        expected: 1,
        unbundled: ['left-out'],
      },
    },
    { options: { rollupPlugins: [plugin], alias: { '@app': './' } } },
  )
})

test('errors and warnings name the same place', async (t) => {
  const cases = {
    'a syntax error': `export default 1\n  let = = 2`,
    'a syntax error in CommonJS': `module.exports = 1\n  let = = 2`,
    'a missing file': `export default 1\nimport './missing.js'`,
    'a missing package': `module.exports = 1\nrequire('missing')`,
    'top-level await': `export default 1\nawait 2`,
    'a computed import': `export default 1\nexport const get = (name) => import(name)`,
  }
  const project = newProject(installing({ 'd/index.js': `export const d = 1` }))
  const outcome = async (prebundle) => {
    project.warnings = []
    const { error } = await buildOnce(t, project, { prebundle, options: { cache: false } })
    return [error?.message, ...project.warnings].filter(Boolean)
  }
  for (const [title, code] of Object.entries(cases)) {
    project.write({ 'node_modules/a/inner.js': code })
    const plain = await outcome(false)
    t.match(plain.join(), /inner\.js:2:\d+/, title)
    t.deepEqual(await outcome(true), plain, title)
  }

  project.write({
    'node_modules/a/inner.js': `export * from 'd'; export const own = 1`,
    'main.js': `import { own, d, absent } from 'a/inner.js'; globalThis.result = [own, d, absent]`,
  })
  const plain = await outcome(false)
  t.match(plain.join(), /main\.js:1:\d+.*"absent"/)
  t.deepEqual(await outcome(true), plain, 'the app imports a name that a package lacks')
  t.deepEqual(prebundledIn(await build(t, project)), ['a', 'd'])
})

test('the option `prebundle`', async (t) => {
  const project = newProject()
  for (const prebundle of ['a', 0, ['a'], { include: ['a'] }, { exclude: [1] }, { exclude: true }]) {
    const error = await build(t, project, { prebundle }).catch((thrown) => thrown)
    t.match(String(error.message), /"prebundle".*exclude/, JSON.stringify(prebundle))
  }
  const commands = { '--no-prebundle': [], '--prebundle [ --exclude a --exclude b ]': ['c'] }
  for (const [index, [flags, expected]] of Object.entries(commands).entries()) {
    const out = `out${index}.js`
    const command = `main.js -p vueify-next/plugins/modern -p [ vueify-next/plugins/hot ${flags} ] -v -o ${out}`
    const child = spawn(process.execPath, [installed('watchify/bin/cmd.js'), ...command.split(' ')], {
      cwd: project.root,
    })
    t.teardown(() => child.kill())
    let stderr = ''
    child.stderr.on('data', (chunk) => (stderr += chunk))
    await until(() => child.exitCode !== null || stderr.includes('bytes written'))
    child.kill()
    t.deepEqual([await run(project.read(out)), prebundledIn(project.read(out))], [USUAL, expected], flags)
  }
})
