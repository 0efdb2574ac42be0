// Projects of 2017 follow the guide, with the commands that the guide gives and the real old tools.
const { createRequire } = require('node:module')
const test = require('tape')
const { BLUE, GREEN, RED, open } = require('../support/browser')
const { commandsOfGuide, moveElsewhere, nextCommandIn, realProject } = require('../support/real-project')

const COMPONENTS = {
  '.babelrc': '{ "presets": ["es2015"] }',
  '.browserslistrc': 'safari 8',
  'App.vue': `<template><div><p @click="n++">{{ label }}</p><Child/></div></template>
    <script>
    import Child from './Child.vue'
    export default { components: { Child }, data: () => ({ n: 0 }), computed: { label() { return \`n = \${this.n}\` } } }
    </script>
    <style lang="less" scoped>@import "./colors.less"; p { color: @ink }</style>`,
  'colors.less': '@ink: red;',
  'Child.vue': `<template><div><b :class="$style.bold">b</b><i>i</i></div></template>
    <style module>.bold { color: green }</style>
    <style>@import "./base.css";</style>
    <style lang="scss">$gap: 3px; i { margin-left: $gap }</style>`,
  'base.css': 'i { color: blue } @supports (transform: none) { i { transition: transform 1s } }',
}

test('npm scripts: Vue 2.3 in a lockfile, Babel 6, Less 2, PostCSS 5 and Browserify 14', async (t) => {
  const manifest = {
    scripts: {
      build: 'browserify main.js | uglifyjs -c warnings=false > out.js',
      extract: 'browserify main.js -p [ vueify/plugins/extract-css --merge -o out.css ] -o out.js',
      css: 'node-sass --output-style compressed page.scss -o css',
    },
    browserify: { transform: ['vueify'] },
    dependencies: { vue: '2.3.4' },
    devDependencies: {
      'babel-preset-es2015': '6.24.1',
      browserify: '14.4.0',
      less: '2.7.2',
      'node-sass': '^4.5.3',
      postcss: '5.2.17',
      'uglify-js': '^3.4.0',
      vueify: '9.4.1',
    },
  }
  const files = { ...COMPONENTS, 'page.scss': 'a { b { top: 0 } }' }
  const { project, run } = await realProject(manifest, files, { npm_config_legacy_peer_deps: 'true' })

  await run('npm install --package-lock-only')
  const [install, migrate, installAgain] = commandsOfGuide()
  await run(install)
  t.equal(nextCommandIn(await run(migrate)), installAgain)
  t.match(await run(installAgain), /^Nothing found/m)
  const scss = createRequire(project.require.resolve('vueify')).resolve('postcss-scss')
  t.equal(
    createRequire(scss)('postcss/package.json').version,
    '5.2.17',
    'our packages lie beside the old one',
  )

  async function check(name, css) {
    const page = await open(t, project.read('out.js'), { css })
    await page.click('p')
    const colors = await Promise.all(['p', 'b', 'i'].map((selector) => page.css(selector)))
    t.deepEqual(
      [await page.text('p'), colors, await page.css('i', 'margin-left'), page.problems],
      ['n = 1', [RED, GREEN, BLUE], '3px', []],
      name,
    )
    t.match(css ?? project.read('out.js'), /-webkit-transform 1s/)
  }
  await run('npm run build')
  await check('injected')
  await run('npm run extract')
  await check('extracted', project.read('out.css'))
  await run('npm run css')
  t.equal(project.read('css/page.css').trim(), 'a b{top:0}')
})

const GULP_FILES = {
  'gulpfile.js': `require('require-dir')('./tasks'); require('gulp').task('default', ['bundle', 'styles'])`,
  'tasks/bundle.js': `var gulp = require('gulp'), $ = require('gulp-load-plugins')({ config: process.cwd() + '/package.json' })
    gulp.task('components', function () { return gulp.src('App.vue').pipe($.vueify2()).pipe(gulp.dest('compiled')) })
    gulp.task('bundle', ['components'], function () { return require('child_process').exec('sh bundle.sh') })`,
  'tasks/styles.js': `var gulp = require('gulp'), $ = require('gulp-load-plugins')({ config: process.cwd() + '/package.json' })
    var plugins = [require('autoprefixer')({ browsers: ['safari 8'] }), require('cssnano')({ autoprefixer: false })]
    gulp.task('styles', function () { return gulp.src('page.scss').pipe($.sass()).pipe($.postcss(plugins)).pipe(gulp.dest('.')) })`,
  'bundle.sh': 'NODE_ENV=production browserify -g envify main.js | uglifyjs > out.js',
  'main.js': `var Vue = require('vue'), App = require('./compiled/App.js')
    new Vue({ render: function (h) { return h(App) } }).$mount('#app')`,
  'App.vue': `<template><p @click="n++">n = {{ n }}</p></template>
    <script>export default { data: () => ({ n: 0 }) }</script>
    <style lang="scss" scoped>$ink: red; p { color: $ink }</style>`,
  'page.scss': '$gap: 3px; p { margin-left: $gap; transform: none }',
}

test('gulp 3 with no lockfile: Vue ^2.0.1, envify 3, uglify-js 2, gulp-sass, gulp-vueify2 and hoisted packages', async (t) => {
  const manifest = {
    scripts: { build: 'gulp' },
    dependencies: { vue: '^2.0.1' },
    devDependencies: {
      browserify: '14.4.0',
      envify: '^3.4.1',
      gulp: '^3.9.1',
      'gulp-load-plugins': '^1.5.0',
      'gulp-postcss': '^6.4.0',
      'gulp-sass': '^2.3.2',
      'gulp-vueify2': '0.0.3',
      'node-sass': '^4.5.3',
      'require-dir': '0.3.1',
      'uglify-js': '^2.5.0',
    },
  }
  const { project, attempt, run } = await realProject(manifest, GULP_FILES)
  const [install, migrate] = commandsOfGuide()
  await run(install)
  t.match(
    (await attempt('npm run build')).stderr,
    /hasOwnProperty is not a function/,
    'it does not build at first',
  )

  t.match(await run(nextCommandIn(await run(migrate))), /^Nothing found/m, 'one round is enough')
  moveElsewhere(project)
  await run('npm ci')
  await run('npm run build')
  const page = await open(t, project.read('out.js'), { css: project.read('page.css') })
  await page.click('p')
  t.deepEqual(
    [await page.text('p'), await page.css('p'), await page.css('p', 'margin-left'), page.problems],
    ['n = 1', RED, '3px', []],
  )
  t.equal(project.read('page.css'), 'p{margin-left:3px;-webkit-transform:none;transform:none}')
  t.match(project.read('compiled/App.js'), /vueify\/lib\/runtime/, 'the wrapper compiles with this package')
})
