// Every way in which a stylesheet reads another file, in a folder whose name looks like a glob.
const { pathToFileURL } = require('node:url')
const test = require('tape')
const { PIXEL, Project, failure, squeeze } = require('../support/project')

const folder = 'shop [old] (1) {a,b}'
const style = (attributes, text) => `<style ${attributes}>\n${text}\n</style>`

function projectWith(files, ...packages) {
  const project = new Project(files, { packages, folder })
  const short = (text) => text.replaceAll(project.path('/'), '')
  const compile = async (options) => {
    const { css, code, dependencies } = await project.compile('App.vue', options)
    return { css: squeeze(css), code, dependencies: dependencies.map(short).sort() }
  }
  const fail = async (options) => {
    const { message, dependencies } = await failure(project.compile('App.vue', options))
    return { message: short(message), dependencies: dependencies.map(short) }
  }
  return { project, compile, fail }
}

const withoutHashes = (text) => text.replace(/_(\w+?)_[\da-f]{6}/g, '$1')

test('composes and @value compile the file that they name, and follow its edits', async (t) => {
  const { project, compile } = projectWith(
    {
      'App.vue': style(
        'module',
        `@value gap from './ui/sizes.less'; .title { composes: heading from './ui/type.module.scss'; top: gap }`,
      ),
      'ui/type.module.scss': `@use 'ink'; .heading { composes: base from './base.css'; color: ink.$ink }`,
      'ui/_ink.scss': '$ink: red;',
      'ui/base.css': `@import './reset.css'; .base { background: url(./p.png) }`,
      'ui/reset.css': 'p { margin: 0 }',
      'ui/sizes.less': '@n: 2px; :export { gap: (@n * 2) }',
      'ui/p.png': PIXEL,
    },
    'sass',
    'less',
  )
  const options = { assets: true, cache: true }
  const { css, code, dependencies } = await compile(options)
  t.equal(
    withoutHashes(css).replace(/url\(.*?data:image.*?\)/, 'DATA'),
    'p{margin:0}.base{background:DATA}.heading{color:red}.title{top:4px}',
  )
  t.match(withoutHashes(code), /title heading base/)
  t.deepEqual(
    dependencies,
    ['_ink.scss', 'base.css', 'p.png', 'reset.css', 'sizes.less', 'type.module.scss'].map(
      (name) => `ui/${name}`,
    ),
  )
  project.write({ 'ui/_ink.scss': '$ink: blue;' })
  t.match((await compile(options)).css, /color:blue/)
})

test('a component and its partial can compose from different files of one name', async (t) => {
  const { project, compile } = projectWith({
    'App.vue': style('module', `@import './ui/part.css'; .a { composes: outer from './names.css' }`),
    'ui/part.css': `.b { composes: inner from './names.css' }`,
    'names.css': '.outer { top: 0 }',
    'ui/names.css': '.inner { left: 0 }',
  })
  t.match(withoutHashes((await compile()).code), /(?=[^]*"a outer")(?=[^]*"b inner")/)
  t.deepEqual(project.warnings, [])
})

test('composes in a partial resolves from the partial, and takes names as they are written', async (t) => {
  const { compile } = projectWith(
    {
      'App.vue': style('module lang="scss"', `@use 'ui/part';`),
      'ui/_part.scss': `.a { composes: big-text from './b.css' }`,
      'ui/b.css': '.big-text { top: 0 }',
    },
    'sass',
  )
  const { code } = await compile({ cssModules: { localsConvention: 'camelCaseOnly' } })
  t.match(code, /_a_\w+ _big-text_\w+/)
})

test('a failure of composes has its place, and the missing file is watched', async (t) => {
  const { project, fail } = projectWith({ 'App.vue': style('module', `.a { composes: b from './b.css' }`) })
  const missing = await fail()
  t.match(missing.message, /^App\.vue:2:6: Cannot find ".\/b.css"/)
  t.deepEqual(missing.dependencies, ['b.css'])
  project.write({ 'b.css': `.b { composes: c from './c.css' }`, 'c.css': `\n@value b from './b.css';` })
  t.match((await fail()).message, /^c\.css:2:1: Import cycle/)
})

test('composes warns of a class that the file lacks', async (t) => {
  const files = { 'App.vue': style('module', `.a { composes: b gone from './b.css' }`), 'b.css': '.b {}' }
  const { project, compile } = projectWith(files)
  await compile()
  t.deepEqual(project.warnings, [`${project.path('App.vue')}:2:6: "./b.css" has no class or value "gone".`])
})

for (const alias of ['less-2', 'less-3', 'less']) {
  test(`${alias}: a partial's images, inline imports and plugins`, async (t) => {
    const { project, compile } = projectWith(
      {
        'App.vue': style('lang="less"', `@import 'less/parts/f'; .icon('own.svg');`),
        'less/parts/f.less': `@import (inline) 'raw.css'; @plugin './plugin';
          a { b: data-uri('../pics/a.svg'); c: image-width('../pics/p.png'); d: data-uri('top.svg'); e: answer() }
          .icon(@path) { i { f: data-uri(@path) } }`,
        'less/parts/raw.css': 'raw { top: 0 }',
        'less/parts/plugin.js': `functions.add('answer', function () { return new tree.Dimension(1) })`,
        'less/parts/own.svg': 'wrong',
        'less/pics/a.svg': 'one',
        'less/pics/p.png': PIXEL,
        'own.svg': 'own',
        'top.svg': 'top',
      },
      { less: alias },
    )
    const short = async () => (await compile({ cache: true })).css.replaceAll('data:image/svg+xml,', '')
    t.equal(await short(), 'raw{top:0}a{b:url("one");c:1px;d:url("top");e:1}i{f:url("own")}')
    t.deepEqual((await compile()).dependencies, [
      ...['f.less', 'plugin.js', 'raw.css'].map((name) => `less/parts/${name}`),
      ...['less/pics/a.svg', 'less/pics/p.png', 'own.svg', 'top.svg'],
    ])
    project.write({
      'less/pics/a.svg': 'two',
      'less/parts/plugin.js': project.read('less/parts/plugin.js').replace('1', '2'),
    })
    t.match(await short(), /b:url\("two"\).*e:2/)
  })
}

test('@plugin finds a less-plugin- package, and what a plugin requires is watched', async (t) => {
  const { compile } = projectWith(
    {
      'App.vue': style('lang="less"', `@plugin 'one'; @plugin './two'; a { b: one() two() }`),
      'node_modules/less-plugin-one/package.json': '{ "main": "main.js" }',
      'node_modules/less-plugin-one/main.js': `functions.add('one', () => 1)`,
      'two.js': `functions.add('two', () => require('./value'))`,
      'value.js': 'module.exports = 2',
    },
    'less',
  )
  const { css, dependencies } = await compile()
  t.equal(css, 'a{b:1 2}')
  t.ok(dependencies.includes('value.js'))
})

for (const alias of ['stylus-0.52', 'stylus']) {
  test(`${alias}: globs`, async (t) => {
    const { project, compile } = projectWith(
      {
        'App.vue': style('lang="stylus"', `@import './y/*'\n@require '@/z/**/*'`),
        'y/b.styl': `@import '../deep/*'`,
        'y/a.styl': 'a\n  top 0',
        'deep/d.styl': 'd\n  top 0',
        'src/z/in/z.styl': 'z\n  top 0',
        'shared/s.styl': 's\n  top 0',
      },
      { stylus: alias },
    )
    const options = {
      cache: true,
      alias: { '@': project.path('src') },
      stylus: { import: project.path('shared/*') },
    }
    const { css, dependencies } = await compile(options)
    t.equal(css, 's{top:0}a{top:0}d{top:0}z{top:0}')
    t.deepEqual(dependencies, ['deep/d.styl', 'shared/s.styl', 'src/z/in/z.styl', 'y/a.styl', 'y/b.styl'])
    project.write({ 'y/c.styl': 'c\n  top 0' })
    t.match((await compile(options)).css, /c\{top/)
  })
}

test("Stylus's json(), use(), embedurl() and image-size()", async (t) => {
  const { project, compile, fail } = projectWith(
    {
      'App.vue': style('lang="stylus"', `@import 'ui/f'\nicon()`),
      'ui/f.styl': `json('v.json')\nuse('plugin.js')\nicon()\n  a\n    b gap answer() embedurl('a.svg', 'utf8') image-size('p.png')`,
      'ui/plugin.js': `module.exports = () => (stylus) => stylus.define('answer', () => 42)`,
      'ui/a.svg': 'one',
      'ui/p.png': PIXEL,
    },
    'stylus',
  )
  t.ok((await fail()).dependencies.includes('ui/v.json'), 'a missing file is watched')
  project.write({ 'ui/v.json': '{ "gap": 1 }' })
  const { css, dependencies } = await compile({ cache: true })
  t.match(css, /b:1 42 url\(".*,one"\) 1px 1px/)
  t.deepEqual(dependencies, ['ui/a.svg', 'ui/f.styl', 'ui/p.png', 'ui/plugin.js', 'ui/v.json'])
  project.write({ 'ui/v.json': '{ "gap": 2 }', 'ui/a.svg': 'two' })
  t.match((await compile({ cache: true })).css, /b:2 42 url\(".*,two"\)/)
  t.deepEqual(project.warnings, [])
})

for (const sass of ['sass', 'sass-embedded']) {
  test(`${sass}: meta.load-css, and the file of an importer's answer`, async (t) => {
    const { project, compile } = projectWith(
      {
        'App.vue': style('lang="scss"', `@use 'ui/a'; @use 'tokens';`),
        'ui/_a.scss': `@use 'sass:meta'; @include meta.load-css('b');`,
        'ui/_b.scss': 'b { top: 0 }',
        'tokens.json': '1',
      },
      sass,
    )
    const importer = (url) =>
      url === 'tokens'
        ? { file: project.path('tokens.json'), contents: `i { top: ${project.read('tokens.json')} }` }
        : null
    const { css, dependencies } = await compile({ sass: { importer } })
    t.equal(css, 'b{top:0}i{top:1}')
    t.deepEqual(dependencies, ['tokens.json', 'ui/_a.scss', 'ui/_b.scss'])
  })

  test(`${sass}: a file: URL leads where it does under plain Sass`, async (t) => {
    const { project, compile } = projectWith(
      { 'a.scss': 'a { top: 0 }', 'a.import.scss': 'b { top: 0 }' },
      sass,
    )
    const text = `@import "${pathToFileURL(project.path('a.scss'))}";`
    project.write({ 'App.vue': style('lang="scss"', text) })
    const plain = require('sass').compileString(text, {
      loadPaths: [project.root],
      silenceDeprecations: ['import'],
    })
    t.equal((await compile()).css, squeeze(plain.css))
  })

  test(`${sass}: a file importer may answer with a URL that is no path`, async (t) => {
    const { compile } = projectWith(
      { 'App.vue': style('lang="scss"', `@use 'a';`), 'a.scss': 'a { top: 0 }' },
      sass,
    )
    const importers = [{ findFileUrl: (request) => new URL(`file://styles/${request}`) }]
    t.equal((await compile({ sass: { importers } })).css, 'a{top:0}')
  })
}

test('the dependencies of a PostCSS plugin are watched, also when it fails', async (t) => {
  const { project, compile, fail } = projectWith({ 'App.vue': style('', 'a {}'), 'a.txt': '', 'x/b.txt': '' })
  const announce = (_root, { messages }) => {
    messages.push({ type: 'dependency', file: project.path('a.txt') })
    messages.push({ type: 'dir-dependency', dir: project.path('x'), glob: '*.txt' })
  }
  const reject = () => Promise.reject(new Error('No'))
  t.deepEqual((await compile({ postcss: [announce] })).dependencies, ['a.txt', 'x/b.txt'])
  t.deepEqual((await fail({ postcss: [announce, reject] })).dependencies, ['a.txt', 'x/b.txt'])
})
