// Each way of saving time gives the bytes of the long way. Time itself is for the benchmark.
const fs = require('node:fs')
const { PassThrough } = require('node:stream')
const { parse } = require('acorn')
const test = require('tape')
const extractCss = require('../../plugins/extract-css')
const { Project, bundle, installed } = require('../support/project')

test('a build leaves nothing in the system’s temporary folder', async (t) => {
  const project = new Project(
    { 'App.vue': '<style lang="scss">a { user-select: none; width: 1px + 1 }</style>', 'tmp/.keep': '' },
    { packages: ['sass'] },
  )
  const { stdout } = await project.cli('App.vue -x vue -t vueify-next', { TMPDIR: project.path('tmp') })
  t.match(stdout, /-webkit-user-select[^]*2px/)
  t.deepEqual(fs.readdirSync(project.path('tmp')), ['.keep'])
})

test('what a host does to its own Autoprefixer and caniuse-lite is not kept', async (t) => {
  const project = new Project({ 'App.vue': '<style>a { user-select: none }</style>', 'tmp/.keep': '' })
  const required = (name) => `require(${JSON.stringify(installed(name))})`
  const compile = async (before) => {
    const script = `${before}
      require('vueify-next').compile(fs.readFileSync('App.vue'), 'App.vue').then(({ css }) => console.log(css))`
    return (await project.node(['-e', script], { TMPDIR: project.path('tmp') })).stdout
  }
  const meddle = `${required('caniuse-lite/data/features/user-select-none')}.A = {}
    delete ${required('autoprefixer')}.data.prefixes['user-select']`
  t.match(await compile(meddle), /-webkit-user-select/, 'in that process')
  t.match(await compile(''), /-webkit-user-select/, 'in the next')
})

/** Two components with one block, and a transform that writes files between the first and the second. */
function writingMidway(block, files) {
  const project = new Project({
    'main.js': `require('./A.vue')`,
    'A.vue': `<script>require('./B.vue')</script>${block.replace('NAME', 'a')}`,
    'B.vue': block.replace('NAME', 'b'),
    ...files,
  })
  const bundler = (written) =>
    project
      .browserify()
      .external('vue')
      .transform((file) => (file.endsWith('B.vue') && project.write(written), new PassThrough()))
  return { project, bundler }
}

test('under extract-css, a component sees what an earlier transform has written for it', async (t) => {
  const { project, bundler } = writingMidway(`<style lang="less">@import './v'; NAME { top: @v }</style>`, {
    'v.less': '@v: 1px;',
  })
  project.link('node_modules/less', installed('less'))
  const writing = bundler({ 'v.less': '@v: 2px;' }).transform(require('../..'))
  await bundle(writing.plugin(extractCss, project.path('out.css')))
  t.match(project.read('out.css'), /b {\s*top: 2px/)
})

test('browsers that change during a build are not cached as the ones that they were', async (t) => {
  const project = new Project(
    {
      'main.js': `require('./a/A.vue')`,
      'a/A.vue': `<script>require('../b/B.vue')</script>`,
      'b/B.vue': '<script>export default { last: () => 1 }</script>',
      '.babelrc': '{ "presets": ["@babel/preset-env"] }',
      '.browserslistrc': 'chrome 120',
    },
    { packages: ['@babel/core', '@babel/preset-env'] },
  )
  const bundler = () => project.modern({ cache: true }).external('vue')
  const edit = (file) => file.endsWith('A.vue') && project.write({ '.browserslistrc': 'ie 11' })
  await bundle(bundler().on('transform', (stream, file) => stream.on('end', () => edit(file))))
  t.match(await bundle(bundler()), /last: function/)
})

test('a file that changes during a build is not cached as the one that it was', async (t) => {
  const { project, bundler } = writingMidway('<template lang="part">NAME</template>', {
    'part.html': '<p>first</p>',
    'vue.config.js': `exports.customCompilers = { part(_text, done, compiler) {
      compiler.emit('dependency', __dirname + '/part.html')
      done(null, require('fs').readFileSync(__dirname + '/part.html', 'utf8'))
    } }`,
  })
  const build = (written) => bundle(bundler(written).plugin(require('../../plugins/modern'), { cache: true }))
  t.ok((await build({ 'part.html': '<p>second</p>' })).includes('"second"'), 'the edit shows')
  project.write({ 'part.html': '<p>first</p>' })
  t.notOk((await build({})).includes('"second"'), 'and so does taking it back')
})

test('under extract-css, imports are found and resolved as Browserify does it', async (t) => {
  const project = new Project({
    'App.vue': `<script>require('./a/A.vue'); require('./a/B.vue'); require('./linked/A.vue')
      if (false) require('./dead'); /* require('./none') */</script>`,
    'dead.js': '',
    'a/A.vue': '<style>a { top: 0 }</style>',
    'a/B.vue': '<style>b { top: 0 }</style>',
  })
  project.link('linked', project.path('a'))
  const build = (isUsual) => {
    const bundler = project.bundler({}, { fullPaths: true }).external('vue')
    const { resolver, detective } = bundler._mdeps
    // Somebody else's resolver is left alone.
    if (isUsual) bundler._mdeps.resolver = (...call) => resolver(...call)
    bundler.plugin(extractCss, project.path('out.css'))
    if (isUsual) bundler._mdeps.detective = detective
    return bundle(bundler)
  }
  t.ok((await build(false)) === (await build(true)))
})

test('a request that only looks like our runtime is resolved for each importer', async (t) => {
  const source = `module.exports = require('kit/lib/runtime/name')`
  const project = new Project({
    'main.js': `module.exports = require('./a') + require('./b')`,
    'a.js': source,
    'b.js': source,
    'a.json': '"a"',
    'b.json': '"b"',
  })
  const resolveId = (id, importer) => (id.startsWith('kit/') ? importer.replace(/js$/, 'json') : null)
  const bundler = project.modern({ rollupPlugins: [{ name: 'kit', resolveId }] }, { standalone: 'x' })
  t.equal(project.run(await bundle(bundler)), 'ab')
})

test('on Vue 2.6, a simple selector is scoped as the parser scopes it', async (t) => {
  const selectors = ['a', '.a.b', '#a>b', 'a + .b~c', 'a,b', '.a-1,\n  ._b  c', 'a , b']
  const scoped = async (more) => {
    const source = `<style scoped>${selectors.map((one) => `${one}${more} { top: 0 }`).join('\n')}</style>`
    return (await new Project({ 'App.vue': source }, { vue: 2.6 }).compile()).css
  }
  t.equal(await scoped(''), (await scoped(',[z]')).replace(/,\[z\]\[[\w-]+\]/g, ''))
})

test('only Vue’s own prebuilt file goes unread, and only without `define`', async (t) => {
  const project = new Project({
    'main.js': `import 'vue'; export { a } from './dist/vue.esm-browser.js'`,
    'dist/vue.esm-browser.js': `export { a } from './a.js'`,
    'dist/a.js': 'export const a = 1',
  })
  t.equal(project.run(await bundle(project.modern({ production: true }, { standalone: 'x' }))).a, 1)
  t.ok((await bundle(project.modern({ define: { 'console.warn': 'myWarn' } }))).includes('myWarn('))
})

test('an import that the project’s Babel has changed is linked as it now stands', async (t) => {
  const project = new Project(
    {
      'App.vue': `<script setup>import { name } from 'kid'; defineExpose({ name })</script>`,
      'Kid.vue': `<script>export const name = 'exported'; export default { name: 'Kid' }</script>`,
      'babel.config.js': `const ImportDeclaration = ({ node }) => { if (node.source.value === 'kid') node.source.value = './Kid.vue' }
        exports.plugins = [() => ({ visitor: { ImportDeclaration } })]`,
    },
    { packages: ['@babel/core'] },
  )
  let exposed
  const App = await project.load({ production: true })
  App.setup({}, { expose: (values) => (exposed = values) })
  t.equal(exposed.name, 'exported')
})

test('in production a script that is ES5 stays as it is, and any other is converted', async (t) => {
  const project = new Project({}, { vue: 2.6 })
  const compiled = async (script) => {
    project.write({ 'App.vue': `<script>${script}</script>` })
    return (await project.compile('App.vue', { production: true })).code
  }
  const es5 = `try{new  Map(1)}catch(e){for(var a in e)f(function(b){})}`
  t.ok((await compiled(es5)).includes(es5))
  const newer =
    'try{}catch{}|f(1,)|new F(1,)|function f(a,){}|a=0b1|a=1_0|a="\\u{1F600}"|a**=2|a=/a/y|a={b}|for(a of b);|a?.b'
  for (const script of newer.split('|')) t.ok(parse(await compiled(script), { ecmaVersion: 5 }), script)
})
