// What vueify-migrate finds by compiling the project's sources.
const test = require('tape')
const { migrate } = require('../../lib/migrate')
const { installed } = require('../support/installed')
const { TARBALL, oldProject } = require('../support/old-project')

/** Real packages, by the name that the project has them under. */
const VUE_27 = { vue: 'vue-2.7', sass: 'sass' }
const VUE_26 = { vue: 'vue-2.6', 'vue-template-compiler': 'vue-template-compiler-2.6' }

const scss = (text) => `<style lang="scss">\n${text}\n</style>`

/** Gives each finding as "place: cause | advice", with paths from the project's root. */
async function check(files, { packages = VUE_27, scripts, ...fields } = {}) {
  const devDependencies = {
    ...Object.fromEntries(Object.keys(packages).map((name) => [name, '*'])),
    vueify: TARBALL,
  }
  const build = 'browserify -t vueify main.js'
  const project = oldProject({ files, devDependencies, scripts: { build, ...scripts }, ...fields })
  for (const [name, source] of Object.entries(packages))
    project.link(`node_modules/${name}`, installed(source))
  const { report, hasWorkLeft } = await migrate(project.root, { write: false })
  const text = report.replace(/\S*\/app\//g, '').replaceAll('\n  ', ' | ')
  const findings = text.split('\n\n').filter((paragraph) => /^[\w/.-]+(?::\d+:\d+)?: /.test(paragraph))
  const places = findings.map((finding) => finding.split(': ')[0])
  return { project, text, findings, places, hasWorkLeft }
}

test('all that Sass refuses is listed at once, each fault with its place and its edit', async (t) => {
  const { findings, places, hasWorkLeft } = await check({
    'App.vue':
      scss(`@import "shared";
@media screen and(min-width: 40em) { a { content: "a
b" } }
.a.b { top: 0 } i { @extend .a.b; color: #f00 + #111; left: $none }`) + scss('@import "shared";'),
    '_shared.scss':
      '@mixin outer {\n  @mixin inner { top: 0 }\n  @include inner;\n}\np { @include outer; top: calc(1px+2px) }',
  })
  t.deepEqual(places.toSorted(), [
    'App.vue:3:18',
    'App.vue:3:53',
    'App.vue:5:29',
    'App.vue:5:42',
    'App.vue:5:61',
    '_shared.scss:2:3',
    '_shared.scss:5:34',
  ])
  t.match(findings.join('\n'), /3:18: .*Write: @media screen and \(min-width: 40em\)$/m)
  t.match(findings.join('\n'), /3:53: .*line break/)
  t.match(findings.join('\n'), /5:29: .*Write: @extend \.a, \.b;/)
  t.match(findings.join('\n'), /5:42: .*Colours have no arithmetic/)
  t.match(findings.join('\n'), /2:3: .*Move it to the top level/)
  t.ok(hasWorkLeft)
})

test('a fault is passed over wherever its lines break, and hides only what it causes', async (t) => {
  const { places } = await check({
    'App.vue': scss(`@media
  print and(color) { a { top: 0 } }
@mixin outer { @function inner() { @return 1 } top: inner() * 2 }
a { @include outer; color: #f00 + #111 }
@import "latin";`),
    '_latin.scss': Buffer.from('a { content: "\xe9" }', 'latin1'),
  })
  t.deepEqual(places.toSorted(), ['App.vue:3:12', 'App.vue:4:16', 'App.vue:5:28', '_latin.scss:1:15'])
})

test('the stylesheets that the build compiles are checked, and no others', async (t) => {
  const bad = '@media not(a: 1) { a { top: 0 } }'
  const files = { 'App.vue': '', 'sass/app.scss': bad, 'sass/old.scss': bad }
  const byCommand = await check(files, { scripts: { css: 'sass sass/app.scss out.css' } })
  t.deepEqual(byCommand.places, ['sass/app.scss:1:11'])

  const gulpfile = `require('laravel-elixir')((mix) => mix.sass('app.scss')); gulp.watch('sass/*.scss')`
  const packages = { vue: 'vue-2.7', 'node-sass': 'sass' }
  const byElixir = await check({ ...files, 'gulpfile.js': gulpfile }, { packages, scripts: { css: 'gulp' } })
  t.ok(byElixir.places.includes('sass/app.scss:1:11'), 'with a Dart Sass that is installed as node-sass')
  t.notOk(byElixir.text.includes('old.scss'))
})

test('a Dart Sass that npm nested in a plugin checks the stylesheets', async (t) => {
  for (const plugin of ['gulp-sass', 'laravel-elixir/node_modules/gulp-sass']) {
    const project = oldProject({
      devDependencies: { 'laravel-elixir': '6.0.0' },
      scripts: { build: 'gulp' },
      installed: {
        'laravel-elixir': { version: '6.0.0', dependencies: { 'gulp-sass': '*' } },
        [plugin]: { version: '2.3.2', dependencies: { 'node-sass': '*' } },
      },
      files: {
        'gulpfile.js': `require('laravel-elixir')((mix) => mix.sass('app.scss'))`,
        'sass/app.scss': '@media not(a: 1) { a { top: 0 } }',
      },
    })
    project.link(`node_modules/${plugin}/node_modules/node-sass`, installed('sass'))
    const { report } = await migrate(project.root, { write: false })
    t.match(report, /app\.scss:1:11: Dart Sass refuses/, plugin)
    t.doesNotMatch(report, /until sass/)
  }
})

test('what only the config may supply is not a failure', async (t) => {
  const cases = [
    [
      `exports.sass = { includePaths: require('bourbon').includePaths }`,
      '@import "bourbon"; a { top: $gap }',
    ],
    [`exports.sass = { data: read('shared.scss') }`, 'a { top: $gap; left: $gap }'],
    [`module.exports = require('shared-config')`, '@import "bourbon";'],
  ]
  for (const [config, text] of cases) {
    const found = await check({ 'App.vue': scss(text), 'vue.config.js': config })
    t.match(found.text, /Could not be checked: The config[^]*Nothing found in what could be checked/)
    t.deepEqual([found.findings.length, found.hasWorkLeft], [1, false])
    t.ok((await check({ 'App.vue': scss(text) })).hasWorkLeft, 'without the config it is one')
  }
  const literal = await check({
    'App.vue': scss('@import "shared";'),
    'styles/_shared.scss': '@mixin a { @mixin b { top: 0 } }',
    'vue.config.js': `exports.sass = { includePaths: ['styles'] }`,
  })
  t.deepEqual(
    [literal.places, literal.hasWorkLeft],
    [['styles/_shared.scss:1:12'], true],
    'literal paths are used',
  )
})

test('a path into a missing node_modules is a doubt, since it may be wrong or await an install', async (t) => {
  const found = await check({
    'App.vue': scss('@import "./src/node_modules/kit/kit";'),
    'main.js': `require('./App.vue'); require('./src/node_modules/kit')`,
  })
  t.deepEqual([found.findings.length, found.hasWorkLeft], [2, false])
  for (const finding of found.findings) t.match(finding, /An install may make it, or the path may be wrong/)
})

test('each component must split, and each of its blocks compile', async (t) => {
  const { places } = await check(
    {
      'main.js': `require('./App.vue'); require('./Open.vue')`,
      'Open.vue': '\n<script>',
      'App.vue':
        '<template><p v-if="a b"/></template>\n<script>var = 1</script>\n<style>@import "./none.css";</style>',
    },
    { packages: VUE_26 },
  )
  t.deepEqual(
    places.map((place) => place.replace(/:\d+$/, '')),
    ['App.vue:1', 'App.vue:2', 'App.vue:3', 'Open.vue:2'],
  )
})

test("until Vue's compiler is installed, only Sass is checked", async (t) => {
  const files = {
    'main.js': `require('./App.vue'); require('./Modules.vue')`,
    'App.vue': scss('a { top: $none }'),
    'Modules.vue': '<style module></style>',
  }
  const { places, text } = await check(files, { packages: { vue: 'vue-2.6', sass: 'sass' } })
  t.deepEqual(places.slice(1), ['App.vue:2:10'])
  t.match(text, /needs vue-template-compiler[^]*Could not be checked/)
})

test('a relative import must exist, in its letter case', async (t) => {
  const { findings, places } = await check({
    'main.js': `require('./app.vue')\nrequire('./none')`,
    'App.vue': `<script>import './lib/formatdate'</script>\n${scss('@import "colors";')}`,
    '_Colors.scss': '',
    'lib/formatDate.js': `require('../Lib/data')`,
    'lib/data.json': '{}',
  })
  t.deepEqual(places, ['App.vue:1:16', 'App.vue:3:9', 'lib/formatDate.js:1:9', 'main.js:1:9', 'main.js:2:9'])
  t.match(findings[0], /"\.\/lib\/formatdate" differs in letter case from lib\/formatDate\.js/)
  t.match(findings[1], /letter case from _Colors\.scss/)
  t.match(findings[4], /Cannot find "\.\/none"/)
})

test('a package must be installed, in its letter case', async (t) => {
  const files = {
    'main.js': `require('./App.vue')\nrequire('Vue')\nrequire('none')\nrequire('events')\nrequire('shimmed')\nrequire('lib/own')`,
    'App.vue': '',
    'src/lib/own.js': '',
  }
  const { places, text } = await check(files, { browser: { shimmed: './src/lib/own.js' } })
  t.deepEqual(places, ['main.js:2:9', 'main.js:3:9'])
  t.match(text, /"Vue" differs in letter case[^]*Cannot find "none"/)
})

test('an import that the build writes or replaces is not a failure', async (t) => {
  const { places, hasWorkLeft } = await check(
    { 'main.js': `require('./App.vue'); require('./node-only')\nrequire('./version.json')`, 'App.vue': '' },
    { browser: { './node-only.js': false }, scripts: { prebuild: 'git describe > version.json' } },
  )
  t.deepEqual([places, hasWorkLeft], [['main.js:2:9'], false])
})

test('a file that the build never reaches does not count', async (t) => {
  const { findings, hasWorkLeft } = await check({
    'App.vue': '',
    'old.js': `require('./Old.vue'); require('./none')`,
    'Old.vue': scss('a { top: $none }'),
  })
  t.match(findings.join(), /^Old\.vue:2:10: .*Not counted/)
  t.deepEqual([findings.length, hasWorkLeft], [1, false])
})

test('keyframes that Vue 2.7 renames, and that are used outside their block', async (t) => {
  const files = {
    'App.vue': `<script>import './Child.vue'</script>
<style scoped>@keyframes appear { to { opacity: 1 } } a { animation: appear 1s }</style>`,
    'Child.vue': `<template><p style="animation-name:\nappear"/></template>\n${scss('p { animation: 1s appear }')}`,
  }
  const { findings, places } = await check(files)
  t.deepEqual(places, ['Child.vue:1:21', 'Child.vue:4:5'])
  t.match(findings[1], /@keyframes appear, from the scoped block at App\.vue:2:15\. From 2\.7/)
  t.deepEqual(
    (await check({ ...files, 'site.css': '@keyframes appear {}' })).places,
    [],
    'unless they are also global',
  )
  t.deepEqual(
    (await check(files, { packages: { ...VUE_26, sass: 'sass' } })).places,
    [],
    'Vue 2.6 keeps the name',
  )
})

test("compiling runs none of the project's code", async (t) => {
  const code = `require('fs').writeFileSync(__dirname + '/ran', '')`
  const configs = ['vue.config.js', 'postcss.config.js', '.babelrc.js', 'plugin.js'].map((name) => [
    name,
    code,
  ])
  const { project, text, hasWorkLeft } = await check(
    {
      ...Object.fromEntries(configs),
      'App.vue': `<template lang="pug">- throw new Error()</template><script>export default {}</script>
        <style lang="less">@plugin "./plugin.js";</style>${scss('a { top: 0 }')}`,
    },
    { packages: { ...VUE_27, less: 'less', pug: 'pug', '@babel/core': '@babel/core' } },
  )
  t.match(text, /Could not be checked: \| Blocks with lang="pug".*lang="less"/)
  t.deepEqual([project.exists('ran'), hasWorkLeft], [false, false])
})

test('a class named "animation" is no use of keyframes', async (t) => {
  const { places } = await check({
    'App.vue': `<template><p class="animation fade"/></template><style scoped>@keyframes fade { to { top: 0 } }</style>`,
  })
  t.deepEqual(places, [])
})

test('an entry must exist in its letter case, and an output need not', async (t) => {
  const files = { 'App.vue': '<template><p/></template>', 'out.js': '' }
  const findingsFor = async (build) => (await check(files, { scripts: { build } })).findings
  t.match((await findingsFor('browserify -t vueify Main.js')).join(), /^package\.json.*main\.js/)
  t.deepEqual(await findingsFor('browserify -t vueify main.js -o Out.js'), [])
})

test('a missing import is no failure in a build with --noparse', async (t) => {
  const files = { 'App.vue': `<script>require('./lib.js')</script>`, 'lib.js': `require('./inner')` }
  const { hasWorkLeft } = await check(files, {
    scripts: { build: 'browserify -t vueify --noparse=lib.js main.js' },
  })
  t.equal(hasWorkLeft, false)
})

test('an import without its extension needs a build that adds it', async (t) => {
  const files = { 'main.js': `require('./App')\nrequire('./Other')`, 'App.vue': '', 'Other.vue': '' }
  const { findings, hasWorkLeft } = await check(files)
  t.match(findings.join(), /^main\.js:1:9: .*App\.vue.*--extension=\.vue/)
  t.deepEqual([findings.length, hasWorkLeft], [1, true], 'once, since one flag mends all')

  const packages = { ...VUE_27, browserify: 'browserify' }
  const findingsFor = async (build, others) =>
    (await check({ ...files, ...others }, { packages, scripts: { build } })).findings
  t.equal((await findingsFor('browserify -t vueify --extension=.jsx main.js')).length, 1)
  for (const flags of ['--extension=.vue', '--extension vue', '-p vueify/plugins/modern'])
    t.deepEqual(await findingsFor(`browserify -t vueify ${flags} main.js`), [], flags)

  const api = (options) => ({ 'build.js': `require('browserify')('main.js', ${options})` })
  t.deepEqual(await findingsFor('node build.js', api(`{ extensions: ['.vue'] }`)), [])
  t.match((await findingsFor('node build.js', api('options'))).join(), /Could not be checked/)
  const folders = { 'App/index.js': '', 'Other/package.json': '{ "main": "../Other.vue" }' }
  t.deepEqual(await findingsFor('browserify -t vueify main.js', folders), [], 'a folder of that name')
})

test('a script that the build reaches must parse', async (t) => {
  const files = {
    'App.vue': `<script>require('./broken')</script>`,
    'broken.js': '\nvar = 1',
    'unused.js': 'var = 1',
  }
  const { places, hasWorkLeft } = await check(files)
  t.deepEqual([places, hasWorkLeft], [['broken.js:2:5'], true])
  for (const flags of ['-t babelify', '--noparse=broken.js']) {
    const doubted = await check(files, { scripts: { build: `browserify -t vueify ${flags} main.js` } })
    t.match(doubted.findings.join('\n'), /^broken\.js:2:5: .*Could not be checked/m, flags)
  }
})

test('an ES module needs a transform, unless it is a component', async (t) => {
  const files = { 'main.js': `\nimport './App.vue'`, 'App.vue': '<script>export default {}</script>' }
  const findingsFor = async (flags) =>
    (await check(files, { scripts: { build: `browserify ${flags} main.js` } })).findings
  t.match((await findingsFor('-t vueify')).join(), /^main\.js:2:1: .*babelify/)
  t.deepEqual(await findingsFor('-t vueify -t ./own-transform'), [])
  t.deepEqual(await findingsFor('-p vueify/plugins/modern'), [])
})

test('a fault is only a doubt where the command line may not show all flags', async (t) => {
  const files = { 'main.js': `import './App'`, 'App.vue': '' }
  const plain = 'browserify -t vueify main.js'
  const makefile = `ifdef DEBUG\nFLAGS = -t babelify\nelse\nFLAGS = -d\nendif\nall:\n\t${plain} $(FLAGS)`
  const cases = [
    [{ build: `${plain} $npm_package_config_flags` }],
    [{ build: `${plain} \`cat flags\`` }],
    [{ build: 'make' }, { Makefile: makefile }],
    [{ build: 'npm run bundle -- -t babelify', bundle: plain }],
    ...['-t=babelify', '-c ./compile', '--transform-key=production', '--im', '-r ./App.vue:./App'].map(
      (flags) => [{ build: `${plain} ${flags}` }],
    ),
  ]
  for (const [scripts, others] of cases) {
    const { text, hasWorkLeft } = await check({ ...files, ...others }, { scripts })
    t.deepEqual([hasWorkLeft, /Could not be checked/.test(text)], [false, true], scripts.build)
  }
  const build = `cross-env A=1 watchify -vd -t [ vueify --x y ] -x vue -e main -o 'uglifyjs > out.js'`
  t.match((await check(files, { scripts: { build } })).text, /Left to fix by hand: 2/, 'the usual flags')
})

test('a fault is only a doubt in a file that Browserify may not read', async (t) => {
  const esm = 'export default 1'
  const plain = 'browserify -t vueify main.js'
  const required = { 'main.js': `require('./App.vue'); require('./lib')`, 'lib/index.js': esm }
  const nested = (fields) => ({ ...required, 'lib/package.json': JSON.stringify(fields) })
  const app = { 'main.js': `import './App.vue'` }
  const cases = {
    'Babel runs first': [app, 'babel main.js -d build && browserify -t vueify build/main.js'],
    'another bundler': [app, 'browserify -r vue -o vendor.js && webpack'],
    'another folder': [app, `cd client && ${plain}`],
    'the output': [{ 'out.js': 'var = 1' }, `${plain} -o out.js`],
    'an external': [required, `${plain} -x ./lib/index.js`],
    'an ignored file': [required, `${plain} -i lib/index.js`],
    'the browser field': [required, plain, { browser: { './lib/index.js': false } }],
    'a nested browser field': [nested({ browser: 'web.js' }), plain],
    'a nested transform': [nested({ browserify: { transform: ['babelify'] } }), plain],
    'a namesake of a built-in module': [{ 'main.js': `require('util')`, 'server/util.js': esm }, plain],
    'import()': [{ 'main.js': `import('./lazy.js')`, 'lazy.js': esm }, plain],
    'an import of types': [
      { 'App.vue': `<script lang="ts">import type A from './a.js'</script>`, 'a.js': esm },
      plain,
    ],
    'a compiled file': [{ 'main.js': `require('./a')`, 'a.coffee': '' }, `coffee -c . && ${plain}`],
  }
  for (const [name, [files, build, fields]] of Object.entries(cases)) {
    const all = { 'main.js': `require('./App.vue')`, 'App.vue': '', ...files }
    t.equal((await check(all, { scripts: { build }, ...fields })).hasWorkLeft, false, name)
  }
  const aliased = await check({ ...required, 'App.vue': '' }, { browser: { vue: 'vue/dist/vue.common.js' } })
  t.equal(aliased.hasWorkLeft, true, 'a browser field that only replaces a package')
})

test('the file of a <script src> may be an ES module', async (t) => {
  const files = { 'App.vue': '<script src="./options.js"></script>', 'options.js': 'export default {}' }
  t.deepEqual((await check(files)).findings, [])
})
