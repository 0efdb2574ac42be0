require('../support/parse-once')
const fs = require('node:fs')
const { PassThrough, Writable } = require('node:stream')
const { text } = require('node:stream/consumers')
const { TraceMap, originalPositionFor } = require('@jridgewell/trace-mapping')
const test = require('tape')
const vueify = require('../..')
const extractCss = require('../../plugins/extract-css')
const { open } = require('../support/browser')
const { Project, bundle, failure, squeeze } = require('../support/project')

const ONE = { 'App.vue': '<template><p/></template><style>p{top:0}</style>' }
const extract = (project, plugin, options, flags) =>
  bundle(project.bundler(options, { bundleExternal: false, ...flags }).plugin(extractCss, plugin))

test('on the command line, before or after the transform', async (t) => {
  const project = new Project(ONE)
  const commands = {
    'new/dir/a.css': '-p [ vueify-next/plugins/extract-css -o new/dir/a.css ] -t vueify-next',
    'b.css': '-t vueify-next -p [ vueify-next/plugins/extract-css --out b.css ]',
    'c.css': '-t vueify-next -p [ vueify-next/plugins/extract-css c.css ]',
    'bundle.css': '-t vueify-next -p vueify-next/plugins/extract-css',
  }
  for (const [out, command] of Object.entries(commands)) {
    const { stdout } = await project.cli(`App.vue -x vue ${command}`)
    t.equal(project.read(out), 'p{top:0}\n')
    t.doesNotMatch(stdout, /top:0|insert-css|createElement\(.style/)
  }
  const { code, stderr } = await project.cli(
    'App.vue -x vue -t vueify-next -p [ vueify-next/plugins/extract-css -o new ]',
  )
  t.equal(code, 1)
  t.match(stderr, /new: Cannot write the extracted styles: It is a folder/)
})

test('through the API, by name, and only for its own bundler', async (t) => {
  const project = new Project(ONE)
  const extracting = project
    .browserify()
    .plugin('vueify-next/plugins/extract-css', project.path('a.css'))
    .transform('vueify-next')
  const [without, withStyles] = await Promise.all([bundle(extracting), project.bundle()])
  t.deepEqual(
    [without.includes('p{top:0}'), withStyles.includes('p{top:0}'), project.read('a.css')],
    [false, true, 'p{top:0}\n'],
  )
})

test('out may be a stream, an object, or a function', async (t) => {
  const project = new Project(ONE)
  const duplex = new PassThrough()
  await extract(project, { out: duplex })
  t.equal(await text(duplex), 'p{top:0}\n')
  await extract(project, { out: fs.createWriteStream(project.path('a.css')) })
  t.equal(project.read('a.css'), 'p{top:0}\n', 'complete when the bundle ends')

  const calls = []
  const bundler = project
    .bundler()
    .plugin(extractCss, { out: () => ({ write: (css) => calls.push(css), end: () => calls.push('end') }) })
  await bundle(bundler)
  await bundle(bundler)
  t.deepEqual(calls, ['p{top:0}\n', 'end', 'p{top:0}\n', 'end'])

  const broken = new Writable({
    write: (_chunk, _encoding, done) => setTimeout(done, 5, new Error('disk full')),
  })
  t.match((await failure(extract(project, { out: broken }))).message, /disk full/)
  t.match(
    (await failure(extract(project, { out: fs.createWriteStream(project.path('no/a.css')) }))).message,
    /ENOENT/,
  )
  t.throws(() => project.bundler().plugin(extractCss, { out: 7 }), /"out" must be a path/)
})

test('a failed build leaves the previous file, and no styles give an empty one', async (t) => {
  const project = new Project({
    'App.vue': `<style>a{top:0}</style><script>require('./b.js')</script>`,
    'b.js': 'a b',
    'a.css': 'old',
  })
  await failure(extract(project, project.path('a.css')))
  t.equal(project.read('a.css'), 'old')
  project.write({ 'App.vue': '<template><p/></template>' })
  await extract(project, project.path('a.css'))
  t.equal(project.read('a.css'), '')
  t.deepEqual(
    fs.readdirSync(project.root).filter((name) => name.endsWith('.tmp')),
    [],
  )
})

for (const [vue, expected] of [
  [3, 'slow shared fast deep app second lazy'],
  [2.6, 'app slow shared fast deep second lazy'],
]) {
  test(`Vue ${vue}: the order is that of injection, whatever the timing`, async (t) => {
    const component = (name, script = '', lang = 'css') =>
      `<script>${script}</script><style lang="${lang}">.${name}{top:0}</style>`
    const files = {
      'main.js': `require('./App.vue')`,
      'App.vue': component('app', `import('./Lazy.vue'); require('./Slow.vue'); require('./index')`),
      'index.js': `require('./Fast.vue'); require('./Deep.vue')`,
      'Slow.vue': `${component('slow', '', 'slow')}<style src="./shared.css"></style>`,
      'Fast.vue': `<style src="./shared.css"></style>${component('fast')}`,
      'Deep.vue': component('deep', `require('./App.vue')`),
      'Lazy.vue': component('lazy'),
      'Second.vue': component('second'),
      'shared.css': '.shared{top:0}',
    }
    const delayedBy = (ms) => ({ customCompilers: { slow: (css, done) => setTimeout(done, ms, null, css) } })
    const flags = { entries: ['main.js', 'Second.vue'], bundleExternal: true }
    const names = (css) => css.match(/\w+(?=\{)/g).join(' ')
    const outputs = new Set()
    for (const [folder, delay] of Object.entries({ a: 40, 'b/c': 0, d: 20, e: 5, f: 10 })) {
      const project = new Project(files, { vue, folder })
      await extract(project, project.path('out.css'), delayedBy(delay), flags)
      outputs.add(project.read('out.css'))
    }
    t.deepEqual([...outputs].map(names), [expected])
    const page = await open(t, await new Project(files, { vue }).bundle(delayedBy(40), flags))
    t.equal(names((await page.locator('style').allTextContents()).join('')), expected)
  })
}

test('the result is one valid stylesheet', async (t) => {
  const project = new Project(
    {
      'App.vue': `<script>import './B.vue'</script><style lang="scss">@import url(https://example.com/a.css); a { content: "é" }</style>`,
      'B.vue': `<style>@charset "utf-8"; @layer x, y; @import 'https://example.com/b.css' layer(y); b { content: "ü" } @layer z</style>`,
    },
    { packages: ['sass'] },
  )
  await extract(project, project.path('a.css'), { production: true })
  t.equal(
    project.read('a.css').replaceAll('\n', ''),
    `@charset "UTF-8";@layer x,y;@import 'https://example.com/b.css' layer(y);@import url(https://example.com/a.css);b{content:"ü"}@layer z;a{content:"é"}`,
  )
})

test('[hash] in the name, the event, and a source map under debug', async (t) => {
  const project = new Project(
    {
      'App.vue':
        '<template><p/></template>\n<style lang="scss" scoped>\n@use "part";\n\n.own { top: 0 }</style>',
      '_part.scss': '\n.part { top: 0 }',
    },
    { packages: ['sass'] },
  )
  const paths = []
  for (const production of [false, true]) {
    await bundle(
      project
        .bundler({ production }, { debug: true, bundleExternal: false })
        .plugin(extractCss, project.path('dist/app.[hash].css'))
        .on('extract-css', (path) => paths.push(path)),
    )
    const css = fs.readFileSync(paths.at(-1), 'utf8')
    const map = new TraceMap(project.read(`dist/${/sourceMappingURL=(\S+)/.exec(css)[1]}`))
    const origins = ['.part', '.own'].map((selector) => {
      const before = css.slice(0, css.indexOf(selector)).split('\n')
      const { source, line } = originalPositionFor(map, { line: before.length, column: before.at(-1).length })
      return `${source}:${line}`
    })
    t.deepEqual(origins, ['../_part.scss:2', '../App.vue:5'])
  }
  t.match(paths[0], /dist.app\.[\da-f]{8}\.css$/)
  t.notEqual(paths[0], paths[1])
})

test('a stream from vueify 9’s own plugin recipe still gets the styles', async (t) => {
  const project = new Project(ONE)
  const styles = []
  const bundler = project.browserify().transform(vueify, { extractCSS: true })
  bundler.on('transform', (stream) => stream.on('vueify-style', ({ style }) => styles.push(style)))
  t.doesNotMatch(await bundle(bundler), /p\{top:0\}/)
  t.deepEqual(styles.map(squeeze), ['p{top:0}'])
})
