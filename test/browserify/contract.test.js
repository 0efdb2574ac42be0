// What lib/browserify/bundler/ assumes of Browserify's private fields, on each version that is supported.
const { PassThrough } = require('node:stream')
const test = require('tape')
const host = require('../../lib/browserify/bundler')
const extractCss = require('../../plugins/extract-css')
const { Project, bundle, failure } = require('../support/project')
const { WATCH_FLAGS } = require('../support/watch')

const FILES = {
  'main.js': `module.exports = require('./a') + typeof process`,
  'a.js': `module.exports = 'WORD'`,
  'b.js': `module.exports = 'b'`,
}

const replacing = (from, to) => () =>
  new PassThrough({ transform: (chunk, _encoding, next) => next(null, String(chunk).replace(from, to)) })

for (const version of ['browserify-13', 'browserify-16', 'browserify']) {
  const setUp = (flags, files) => {
    const project = new Project({ ...FILES, ...files })
    const bundler = project.browserify({ standalone: 'x', ...flags }, version)
    return { project, bundler, run: async () => project.run(await bundle(bundler)) }
  }

  test(`${version}: flags, entries and the packer`, async (t) => {
    const { project, bundler } = setUp({ noParse: ['a.js'] })
    t.equal(host.flagsOf(bundler).basedir, project.root)
    t.deepEqual(host.entriesOf(bundler), [project.path('main.js')])
    t.deepEqual(
      [host.isUnparsed(bundler, project.path('a.js')), host.hasForeignDepsStream(bundler)],
      [true, false],
    )
    t.ok(await host.isStockPacker(bundler, bundler.pipeline.get('pack').get(0)))
    const other = setUp({ prelude: '(function () {})' }).bundler
    t.notOk(await host.isStockPacker(other, other.pipeline.get('pack').get(0)))
  })

  test(`${version}: a resolver of ours, virtual modules and skipped globals`, async (t) => {
    const { project, bundler, run } = setUp({}, { 'a.js': `module.exports = require('virtual')` })
    const virtual = project.path('?virtual')
    host.replaceResolver(bundler, (original) => (request, importer, done) => {
      if (request !== 'virtual') return original(request, importer, done)
      host.resolveWithoutFile(importer, virtual, {})
      done(new Error('No such file.'))
    })
    host.allowModulesWithoutFiles(bundler, (file) => file === virtual)
    host.addTransform(bundler, replacing(/^\n$/, `module.exports = 'virtual '`), { global: true })
    host.skipGlobals(bundler, () => true)
    t.equal(await run(), 'virtual object')
    t.doesNotMatch(await bundle(bundler), /_process/)
  })

  test(`${version}: caches`, async (t) => {
    const { project, bundler, run } = setUp(WATCH_FLAGS())
    const cached = { source: `module.exports = 'cached '`, deps: {} }
    host.filterCache(bundler, (_cache, file) => (file === project.path('a.js') ? cached : undefined))
    t.equal(await run(), 'cached object')

    const persistentCache = (_file, _id, _manifest, _load, done) => done(null, cached)
    const persistent = setUp({ persistentCache })
    host.bypassPersistentCache(persistent.bundler, (file) => !file.endsWith('a.js'))
    t.equal(await persistent.run(), 'cached object')
  })

  test(`${version}: a walk is repeated, and a bundler cloned`, async (t) => {
    const { project, bundler, run } = setUp()
    bundler.transform(replacing('WORD', 'changed')).ignore('missing')
    const roots = host.filesOfRoots(bundler)
    await run()
    t.deepEqual([...roots.values()], [project.path('main.js')])

    project.write({ 'a.js': `require('./b'); require('missing'); module.exports = 'WORD'` })
    const rows = await host.walkAgain(bundler, [project.path('a.js')])
    t.ok(rows.some(({ file }) => file === project.path('b.js')))
    t.match(await bundle(host.cloneBundler(bundler, project.path('a.js'), () => {})), /'changed'/)
  })

  test(`${version}: the short cuts give the same bytes`, async (t) => {
    const long = setUp()
    const { bundler } = setUp()
    const taken = new Set()
    const passOn = (name) => () => {
      taken.add(name)
      return new PassThrough()
    }
    host.shortCutResolving(bundler)
    host.shortCutTransforms(bundler, passOn('transforms'), () => false)
    host.shortCutParsing(bundler, (source) =>
      source === FILES['a.js'] && taken.add('parsing') ? [] : undefined,
    )
    t.equal(await bundle(bundler), await bundle(long.bundler))
    t.deepEqual([...taken].sort(), version === 'browserify-13' ? ['parsing'] : ['parsing', 'transforms'])
  })

  test(`${version}: plugins/optimize walks with its resolver, transforms and globals`, async (t) => {
    const { bundler, run } = setUp(
      {},
      { 'a.js': `module.exports = 'WORD ' + typeof require('path').join + ' '` },
    )
    bundler.transform(replacing('WORD', 'changed')).external('path').plugin(require('../../plugins/optimize'))
    t.equal(await run(), 'changed function object')
  })
}

test('a Browserify without a field that a plugin needs gets a clear error', async (t) => {
  const project = new Project(FILES)
  const withoutResolver = project.browserify()
  delete withoutResolver._bresolve
  t.throws(
    () => withoutResolver.plugin(require('../../plugins/modern')),
    /lacks the field "_bresolve".*13 to 17/,
  )

  const withoutStep = project.optimize()
  withoutStep._mdeps._isTopLevel = undefined
  t.match((await failure(bundle(withoutStep))).message, /module-deps lacks the field "_isTopLevel"/)

  const withoutCache = project.browserify({ cache: {} })
  delete withoutCache._mdeps.cache
  t.throws(() => host.filterCache(withoutCache, () => {}), /module-deps lacks the field "cache"/)
})

test('a Browserify without a field that a short cut needs takes the long way', async (t) => {
  const project = new Project({ 'App.vue': '<style>a { top: 0 }</style>' })
  const build = (change) => {
    const bundler = project.bundler({}, { entries: ['App.vue'] })
    change(bundler)
    return bundle(bundler.plugin(extractCss, project.path('out.css')))
  }
  const asList = (bundler) => (bundler._exclude = { indexOf: () => -1 })
  t.equal(await build(asList), await build(() => {}))
})
