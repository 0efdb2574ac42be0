const fs = require('node:fs')
const test = require('tape')
const extractCss = require('../../plugins/extract-css')
const { PIXEL, Project, bundle, installed } = require('../support/project')

// The custom language logs each real compilation, which is how the tests tell a hit from a miss.
const CONFIG = `const fs = require('fs'), { join } = require('path'), helper = require('./helper')
exports.assets = { outDir: 'dist', inlineLimit: 0 }
exports.sass = { includePaths: ['lib'] }
exports.customCompilers = { logged(text, done, compiler, file) {
  fs.appendFileSync(join(__dirname, 'log'), file.slice(__dirname.length + 1) + ' ')
  done(null, text.replace('HELPER', helper).replace('THEME', process.env.THEME_FOR_TEST))
} }`

const FILES = {
  'main.js': `import './src/App.vue'; import './src/Other.vue'; import './src/a'`,
  'src/a.ts': 'export const a: number = 1',
  'src/App.vue': `<script setup lang="ts">import type { P } from './p'; defineProps<P>(); class A { x?: number }; new A()</script>
    <template><img src="./a.png"></template><style lang="logged">a { content: "HELPER THEME"; display: flex }</style>
    <style lang="scss" scoped>@use 'part'; @warn "loud";</style>`,
  'src/Other.vue': '<style lang="logged">b { top: 0 }</style>',
  'src/p.ts': 'export interface P { a: string }',
  'src/a.png': PIXEL,
  'lib/_part.scss': 'i { top: 1px }',
  'helper.js': 'module.exports = 1',
  'vue.config.js': CONFIG,
  log: '',
}

async function build(project, options, flags) {
  project.write({ log: '' })
  project.warnings.length = 0
  fs.rmSync(project.path('dist'), { recursive: true, force: true })
  const files = new Set()
  const bundler = project
    .modern({ cache: 'store', ...options }, flags)
    .external('vue')
    .plugin(extractCss, project.path('out.css'))
  bundler.on('transform', (stream) => stream.on('file', (path) => files.add(path)))
  const code = await bundle(bundler)
  const output = {
    code,
    css: project.read('out.css'),
    assets: fs.readdirSync(project.path('dist')),
    files: [...files].sort(),
    warnings: [...project.warnings],
  }
  return { output, compiled: project.read('log').trim().split(' ').sort().join(' ') }
}

const BOTH = 'src/App.vue src/Other.vue'
const create = (setup) => new Project(FILES, { packages: ['sass', '@babel/core'], ...setup })

test('after each kind of change, warm output equals cold output', async (t) => {
  const project = create()
  const cold = await build(project)
  t.equal(cold.compiled, BOTH)
  t.deepEqual(
    await build(project),
    { output: cold.output, compiled: '' },
    'a hit also copies assets, warns and announces files',
  )

  const edit = (name, from, to) => () => project.write({ [name]: project.read(name).replace(from, to) })
  const add = (files) => () => project.write(files)
  let options = {}
  const changes = {
    'the source': [edit('src/Other.vue', '0', '2px'), 'src/Other.vue'],
    'a script': [edit('src/a.ts', '1', '2'), ''],
    'a partial': [edit('lib/_part.scss', '1px', '2px'), 'src/App.vue'],
    // Sass 1 divides, and Sass 2 does not.
    'a new file that shadows the partial': [add({ 'src/_part.scss': 'u { top: (4px / 2) }' }), 'src/App.vue'],
    'a type': [edit('src/p.ts', 'a:', 'b:'), 'src/App.vue'],
    'an asset': [add({ 'src/a.png': Buffer.concat([PIXEL, PIXEL]) }), 'src/App.vue'],
    'a new tsconfig': [
      add({ 'tsconfig.json': '{ "compilerOptions": { "useDefineForClassFields": true } }' }),
      'src/App.vue',
    ],
    'a new Babel config': [
      add({
        'babel.config.json': '{ "plugins": ["./rename.js"] }',
        'rename.js': `module.exports = () => ({ visitor: { Class(path) { path.scope.rename('A', 'Renamed') } } })`,
      }),
      'src/App.vue',
    ],
    'the config file': [edit('vue.config.js', "'HELPER', helper", "'HELPER', helper + 1"), BOTH],
    'a module of the config file': [edit('helper.js', '1', '5'), BOTH],
    'a variable that the config reads': [() => (process.env.THEME_FOR_TEST = 'dark'), BOTH],
    'a new browserslist': [add({ '.browserslistrc': 'ie 10' }), BOTH],
    'an edited browserslist': [add({ '.browserslistrc': 'safari 7' }), BOTH],
    'a new PostCSS config': [
      add({ 'postcss.config.js': `exports.plugins = [(root) => root.append('s{top:0}')]` }),
      BOTH,
    ],
    'the package’s name': [add({ 'package.json': '{ "name": "renamed" }' }), BOTH],
    'the version of Sass': [
      () => (
        fs.rmSync(project.path('node_modules/sass')),
        project.link('node_modules/sass', installed('sass-2'))
      ),
      'src/App.vue',
    ],
    'an option': [() => (options = { autoprefixer: false }), BOTH],
    'the mode': [() => (options = { production: true }), BOTH],
  }
  let previous = cold.output
  for (const [name, [change, recompiled]] of Object.entries(changes)) {
    change()
    const warm = await build(project, options)
    t.deepEqual(
      warm,
      { output: (await build(project, { ...options, cache: false })).output, compiled: recompiled },
      name,
    )
    t.notDeepEqual(warm.output, previous, 'and it is a change')
    previous = warm.output
  }
})

test('another version of a tool is a miss', async (t) => {
  const project = new Project(FILES)
  project.write({
    'node_modules/sass/index.js': `module.exports = require(${JSON.stringify(require.resolve('sass'))})`,
    'node_modules/sass/package.json': '{ "version": "1.100.0" }',
  })
  await build(project)
  t.equal((await build(project)).compiled, '')
  project.write({ 'node_modules/sass/package.json': '{ "version": "1.101.0" }' })
  t.equal((await build(project)).compiled, 'src/App.vue')
})

test('it still hits when the project and its cache move', async (t) => {
  const project = create()
  const { output } = await build(project, {}, { debug: true })
  const moved = create({ folder: 'somewhere/far/deeper' })
  fs.cpSync(project.path('store'), moved.path('store'), { recursive: true })
  const warm = await build(moved, {}, { debug: true })
  t.deepEqual([warm.compiled, warm.output.css], ['', output.css])
  t.deepEqual(warm.output, (await build(moved, { cache: false }, { debug: true })).output)
})

test('a damaged entry is a miss, and edits do not make the cache grow', async (t) => {
  const project = create()
  const { output } = await build(project)
  const entries = () => fs.readdirSync(project.path('store')).map((name) => `store/${name}`)
  const count = entries().length
  for (const damage of [
    (text) => text.slice(0, -9),
    (text) => text.replace('"code":"', '"code":" '),
    (text) => text.replace('"isFile"', '"isFlie"'),
    (text) => text.replace('\n', ''),
    () => '',
    () => '{}',
  ]) {
    for (const name of entries()) project.write({ [name]: damage(project.read(name)) })
    t.deepEqual(await build(project), { output, compiled: BOTH })
  }
  for (let n = 0; n < 3; n++) {
    project.write({ 'src/Other.vue': `<style>b { top: ${n}px }</style>` })
    await build(project)
  }
  t.equal(entries().length, count)
})

test('beyond its bound the oldest entries go, and nobody else’s files', async (t) => {
  const project = create()
  project.write({ 'store/old.vueify': '', 'store/notes.txt': 'mine' })
  fs.truncateSync(project.path('store/old.vueify'), 300 * 1024 * 1024)
  await build(project)
  t.deepEqual([project.exists('store/old.vueify'), project.exists('store/notes.txt')], [false, true])
})

test('builds at once share it, and one that cannot write it still succeeds', async (t) => {
  const project = create()
  const command = (cache) => project.cli(`main.js -x vue -p [ vueify-next/plugins/modern --cache ${cache} ]`)
  const [cold, ...together] = await Promise.all([command(false), command(true), command(true)])
  project.write({ log: '' })
  t.deepEqual(
    [...together, await command(true)].map(({ stdout }) => stdout === cold.stdout),
    [true, true, true],
  )
  t.deepEqual([project.read('log'), project.exists('node_modules/.cache/vueify-next')], ['', true])
  const blocked = await command('helper.js')
  t.equal(blocked.stdout, cold.stdout)
  t.match(blocked.stderr, /cannot be written/)
})

test('code in the options turns it off, since a closure cannot be compared', async (t) => {
  const project = create()
  const withTop = (top) => build(project, { postcss: [(root) => root.append(`s{top:${top}}`)] })
  await withTop('1px')
  t.match((await withTop('2px')).output.css, /s\{top:2px/)
  t.match(project.warnings.join(), /The cache is off, because the option "postcss" holds code/)
})
