// Plugins that move, add, rename and delete the files of a site.
const fs = require('node:fs')
const { posix } = require('node:path')
const test = require('tape')
const { BLACK, BLUE, RED, serve, visit } = require('../support/browser')
const { PIXEL, Project, bundle, failure } = require('../support/project')

const APP = {
  'index.html': '<!doctype html><p>page</p><b>lazy</b><script type="module" src="/main.js"></script>',
  'main.js': `import './main.css'; window.loaded = import('./lazy.js').then((it) => it.default)`,
  'main.css': 'p { color: red }',
  'lazy.js': `import './lazy.css'; import url from './dot.png'; export default { url, own: import.meta.url }`,
  'lazy.css': 'b { color: blue; background: url(./dot.png) }',
  'dot.png': PIXEL,
}

async function build(rollupPlugins, options) {
  const project = new Project(APP)
  const site = { outDir: 'dist', html: 'index.html', assets: { inlineLimit: 0 } }
  await bundle(project.optimize({ ...site, rollupPlugins, ...options }))
  const files = fs.readdirSync(project.path('dist'), { recursive: true })
  return Object.assign(project, { files, manifest: JSON.parse(project.read('dist/manifest.json')) })
}

async function open(t, project) {
  const page = await visit(t, await serve(t, {}, { folder: project.path('dist') }))
  const lazy = await page.evaluate('window.loaded')
  return Object.assign(page, { lazy, colors: [await page.css('p'), await page.css('b')] })
}

const withOutput = (changes) => ({ outputOptions: (options) => ({ ...options, ...changes }) })

const LAYOUTS = {
  'one folder': { entryFileNames: 'js/[name]-[hash].js', chunkFileNames: 'js/[name]-[hash].js' },
  'different folders': { entryFileNames: 'a/b/[name].js', chunkFileNames: 'c/[name].[hash].mjs.js' },
  'hashes alone': { chunkFileNames: '[hash]/[hash].js', sourcemapFileNames: 'maps/[name].map' },
}

for (const [title, layout] of Object.entries(LAYOUTS)) {
  test(`outputOptions may name the chunks: ${title}`, async (t) => {
    const project = await build([withOutput(layout)], { publicPath: './', sourceMap: true })
    const page = await open(t, project)
    t.deepEqual(page.colors, [RED, BLUE])
    t.equal((await fetch(page.lazy.url)).status, 200, 'an asset of a script')
    const [, background] = /"(.*)"/.exec(await page.css('b', 'background-image'))
    t.equal(background, page.lazy.url, 'and of a stylesheet')
    t.equal(page.lazy.own, page.url() + project.manifest['lazy.js'].file, 'import.meta.url')
    const chunks = Object.values(project.manifest).filter(({ imports }) => imports)
    for (const name of chunks.flatMap(({ file, css }) => [file, ...css])) {
      const [, url] = /sourceMappingURL=(\S+)/.exec(project.read(`dist/${name}`))
      t.ok(project.exists(posix.join('dist', posix.dirname(name), url)), `the map of ${name}`)
    }
    t.deepEqual([page.problems, project.warnings], [[], []])
  })
}

test('outputOptions may ask for source maps', async (t) => {
  for (const [sourcemap, sourceMap, count] of [
    [true, true, 1],
    ['inline', true, 1],
    ['hidden', false, 0],
  ]) {
    const project = await build([withOutput({ sourcemap })], { sourceMap })
    const { file } = project.manifest['main.js']
    t.equal(project.read(`dist/${file}`).split('sourceMappingURL').length - 1, count, String(sourcemap))
    t.equal(project.exists(`dist/${file}.map`), sourcemap !== 'inline')
  }
})

const namesIn = (files, pattern) => Object.keys(files).filter((name) => pattern.test(name))

test('what is assigned to the bundle is written, and later hooks see it', async (t) => {
  const seen = []
  const add = {
    generateBundle(_options, files) {
      files['a.txt'] = { type: 'asset', fileName: 'a.txt', source: 'a' }
      files['key'] = { type: 'asset', fileName: 'deep/b.bin', source: Buffer.from('b') }
      files['c.js'] = { type: 'chunk', fileName: 'c.js', code: 'c' }
      const [name] = namesIn(files, /^main.*js$/)
      files[name] = { ...files[name], code: `${files[name].code};document.title = 'replaced'` }
    },
  }
  const look = (_options, files) => void seen.push(files['a.txt'].source)
  const project = await build([add, { generateBundle: look, writeBundle: look }])
  t.deepEqual(
    ['a.txt', 'deep/b.bin', 'c.js'].map((name) => project.read(`dist/${name}`)),
    ['a', 'b', 'c'],
  )
  t.deepEqual(seen, ['a', 'a'])
  t.equal(await (await open(t, project)).title(), 'replaced')
})

const RENAMES = {
  'by fileName': (files, name, fileName) => Object.assign(files[name], { fileName }),
  'under a new key': (files, name, fileName) => {
    files[fileName] = Object.assign(files[name], { fileName })
    delete files[name]
  },
  'as a copy': (files, name, fileName) => {
    files[fileName] = { ...files[name], fileName }
    delete files[name]
  },
}

for (const [title, rename] of Object.entries(RENAMES)) {
  test(`the page, the preloads and the manifest follow a file that is renamed ${title}`, async (t) => {
    const generateBundle = (_options, files) => {
      for (const name of namesIn(files, /\.css$|^main.*js$/)) rename(files, name, `new-${name}`)
    }
    const project = await build([{ generateBundle }])
    const page = await open(t, project)
    t.deepEqual([page.colors, page.problems], [[RED, BLUE], []])
    const { file, css } = project.manifest['main.js']
    const renamed = [file, ...css, ...project.manifest['lazy.js'].css].sort()
    t.deepEqual(project.files.filter((name) => /css$|main/.test(name)).sort(), renamed)
    t.ok(renamed.every((name) => name.startsWith('new-')))
  })
}

test('nothing asks for a file that a plugin has deleted', async (t) => {
  const remove = (pattern) => ({
    generateBundle(_options, files) {
      for (const name of namesIn(files, pattern)) delete files[name]
    },
  })
  const project = await build([remove(/\.(?:css|map)$/)], { sourceMap: true })
  const page = await open(t, project)
  t.deepEqual([page.colors, page.problems], [[BLACK, BLACK], []])
  t.deepEqual(
    project.files.filter((name) => /\.(?:css|map)$/.test(name)),
    [],
  )
  t.doesNotMatch(project.read(`dist/${project.manifest['main.js'].file}`), /sourceMappingURL/)
  t.doesNotMatch((await build([remove(/^main/)])).read('dist/index.html'), /<script/)
})

test('a source map that a plugin gives a chunk is written', async (t) => {
  const generateBundle = (_options, files) => {
    const chunk = files[namesIn(files, /^main.*js$/)[0]]
    chunk.map = { ...chunk.map, sources: chunk.map.sources.map((name) => `new/${name}`) }
  }
  const project = await build([{ generateBundle }], { sourceMap: true })
  t.match(project.read(`dist/${project.manifest['main.js'].file}.map`), /"new\/main\.js"/)
})

test('a file that cannot be written is reported with its plugin', async (t) => {
  const add = (file) => ({ name: 'x', generateBundle: (_options, files) => void (files.a = file) })
  t.match(
    (await failure(build([add({ type: 'asset' })]))).message,
    /plugin "x".*bundle\["a"\] has no "source"/,
  )
  const project = new Project({ 'main.js': '' })
  await bundle(project.optimize({ rollupPlugins: [add({ type: 'asset', source: '' })] }))
  t.match(project.warnings.join(), /plugin "x": "a" is not written/)
})

test('a stylesheet that a hook deletes and emits again is still loaded, changed or not', async (t) => {
  function generateBundle(_options, files) {
    for (const fileName of namesIn(files, /\.css$/)) {
      const source = files[fileName].source.replace('blue', 'red')
      delete files[fileName]
      this.emitFile({ type: 'asset', fileName, source })
    }
  }
  const page = await open(t, await build([{ generateBundle }]))
  t.deepEqual([page.colors, page.problems], [[RED, RED], []])
})

test('a chunk with hashed imports gets its preloads without being parsed', async (t) => {
  // Too long a chain for our parser. It is added late and then removed, because Rolldown is slow to link one.
  const chain = `;window.sum = ${Array(20_000).fill('a').join('+')};`
  const project = await build([
    { renderChunk: { order: 'pre', handler: (code) => code + chain } },
    { renderChunk: (code) => code.replace(chain, '') },
  ])
  t.deepEqual((await open(t, project)).colors, [RED, BLUE])
})

test('an import that has a comment in it gets its preloads', async (t) => {
  const handler = (code) => code.replace('import(', 'import(/* note */ ')
  const project = await build([{ renderChunk: { order: 'pre', handler } }])
  t.deepEqual((await open(t, project)).colors, [RED, BLUE])
})

test('a stylesheet that one plugin deletes and a later one emits is still loaded', async (t) => {
  let fileName
  function remove(_options, files) {
    fileName = namesIn(files, /lazy.*\.css$/)[0]
    delete files[fileName]
  }
  function emit() {
    this.emitFile({ type: 'asset', fileName, source: 'b { color: red }' })
  }
  const page = await open(t, await build([{ generateBundle: remove }, { generateBundle: emit }]))
  t.deepEqual([page.colors, page.problems], [[RED, RED], []])
})

test('this.environment.config shows what a plugin adds to the config later', async (t) => {
  let config
  let seen
  await build([
    {
      configResolved: (resolved) => void (config = resolved),
      buildStart() {
        config.added = 'late'
        seen = [this.environment.config.added, this.environment.config.consumer]
      },
    },
  ])
  t.deepEqual(seen, ['late', 'client'])
})
