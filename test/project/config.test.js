const { join } = require('node:path')
const test = require('tape')
const vueify = require('../..')
const { Project, ROOT, bundle, failure } = require('../support/project')

const APP = { 'App.vue': '<style lang="mine">a{top:0}</style>' }
const compilers = (value) => `{ customCompilers: { mine: (text, done) => done(null, 'a{top:${value}}') } }`

test('the config file may be CommonJS, an ES module or TypeScript', async (t) => {
  const configs = {
    'vue.config.js': `module.exports = ${compilers('1px')}`,
    'vue.config.cjs': `\uFEFFmodule.exports =\r\n() => (${compilers('1px')})`,
    'vue.config.mjs': `import 'node:fs'; export default await ${compilers('1px')}`,
    'vue.config.ts': `import type { Options } from 'vueify-next'; export default ${compilers('1px')} satisfies Options`,
  }
  for (const [name, config] of Object.entries(configs)) {
    const project = new Project({ ...APP, [name]: config })
    const { css, dependencies } = await project.compile()
    t.deepEqual([css, dependencies], ['a{top:1px}', [project.path(name)]], name)
  }
  const project = new Project({
    ...APP,
    'package.json': '{ "type": "module" }',
    'vue.config.js': `export default ${compilers('1px')}`,
  })
  t.equal((await project.compile()).css, 'a{top:1px}')
})

test('it is found from basedir up to the nearest package.json, or named, or turned off', async (t) => {
  const project = new Project({
    'src/App.vue': APP['App.vue'],
    'vue.config.js': `module.exports = ${compilers('1px')}`,
    'other.js': `module.exports = ${compilers('2px')}`,
  })
  const flags = { basedir: project.path('src'), entries: ['App.vue'] }
  t.match(await project.bundle({}, flags), /top:1px/)
  t.match((await project.cli('-t vueify-next App.vue', {}, project.path('src'))).stdout, /top:1px/)
  t.match(await project.bundle({ config: '../other.js' }, flags), /top:2px/)
  t.match(await project.bundle({ config: false }, flags), /top:0/)
  t.match(
    (await failure(project.bundle({ config: 'nope.js' }, flags))).message,
    /nope\.js: This config file does not exist/,
  )
  project.write({ 'src/package.json': '{}' })
  t.match(await project.bundle({}, flags), /top:0/)
})

test('the nearest folder wins, then the first name, and an empty file counts', async (t) => {
  const project = new Project({
    'src/App.vue': APP['App.vue'],
    'src/package.yaml': '',
    'vue.config.js': `module.exports = ${compilers('1px')}`,
  })
  const flags = { basedir: project.path('src'), entries: ['App.vue'] }
  const build = () => project.bundle({ cache: true }, flags)
  t.match(await build(), /top:1px/)
  project.write({ 'src/vue.config.ts': `export default ${compilers('2px')}` })
  t.match(await build(), /top:2px/)
  project.write({ 'src/vue.config.cjs': '' })
  t.match(await build(), /top:0/)
  project.write({ 'src/vue.config.cjs': `module.exports = ${compilers('3px')}` })
  t.match(await build(), /top:3px/)
})

test('later wins: the file, applyConfig, then the transform’s options', async (t) => {
  const project = new Project({ ...APP, 'vue.config.js': `module.exports = ${compilers('1px')}` })
  t.teardown(() => (vueify.compiler.options = {}))
  vueify.compiler.applyConfig({ customCompilers: { other: () => '' } })
  t.match(await project.bundle(), /top:1px/)
  vueify.compiler.applyConfig({ customCompilers: { mine: () => 'a{top:2px}' } })
  t.match(await project.bundle(), /top:2px/)
  t.match(await project.bundle({ customCompilers: { mine: async () => 'a{top:3px}' } }), /top:3px/)
})

test('a wrong value names the file and the key; only a near miss gets a warning', async (t) => {
  const project = new Project({
    'App.vue': '',
    'vue.config.js': `module.exports = {\n  sass: {\n    includePaths: 'css' } }`,
  })
  t.match(
    (await failure(project.bundle())).message,
    /^\S+vue\.config\.js:3:5: The option "sass.includePaths" must be an array of paths, not 'css'/,
  )
  t.match(
    (await failure(project.bundle({ config: false, vue: 4 }))).message,
    /"vue" must be 1, 2 or 3, not 4/,
  )
  const fromVueCli =
    'css: {}, pwa: {}, pages: {}, assetsDir: "", publicPath: "/", devServer: {}, productionSourceMap: false'
  project.write({ 'vue.config.js': `module.exports = { ${fromVueCli}, customCompiler: {}, scss: {} }` })
  await project.bundle()
  t.deepEqual(
    project.warnings.map((text) => /Did you mean "(\w+)"/.exec(text)[1]),
    ['customCompilers', 'sass'],
  )
})

test('options on the command line and in package.json', async (t) => {
  const files = {
    'App.vue': `<style lang="scss">@use 'a'; @use 'b';</style>`,
    'one/a.scss': 'a { top: 0 }',
    'two/b.scss': 'b { top: 0 }',
  }
  const project = new Project(files, { packages: ['sass'] })
  const { stdout } = await project.cli(
    'App.vue -t [ vueify-next --production true --hot false --vue 3 --sass [ --includePaths [ one two ] ] ]',
  )
  t.match(stdout, /"a\{top:0\}b\{top:0\}"/)
  project.write({
    'package.json': JSON.stringify({
      browserify: { transform: [['vueify-next', { sass: { includePaths: ['one', 'two'] } }]] },
    }),
  })
  t.match((await project.cli('App.vue', { NODE_ENV: 'production' })).stdout, /"a\{top:0\}b\{top:0\}"/)
})

test('vue.config.example.js works', async (t) => {
  const project = new Project(
    {
      'App.vue': `<template><p/></template><i18n>{"hi":"Hello"}</i18n><style lang="scss">@use 'tokens'; a { top: tokens.$top }</style><style lang="vars">gap: 2px</style>`,
      'src/styles/_tokens.scss': '$top: 1px;',
    },
    { packages: ['sass'] },
  )
  const options = { config: join(ROOT, 'vue.config.example.js'), production: true }
  t.equal((await project.compile('App.vue', options)).css, 'a{top:1px}\n:root{--gap:2px}')
  t.deepEqual((await project.load(options)).i18n, { hi: 'Hello' })
  t.deepEqual(project.warnings, [])
})

test('with no Vue installed, the vue option says which one the page has', async (t) => {
  const project = new Project({ 'App.vue': '<template><p/></template>' }, { vue: 'none' })
  t.match((await failure(project.compile())).message, /Vue is not installed.*"vue" to 1, 2 or 3/)
  t.match(await bundle(project.bundler({ vue: 3 }).external('vue')), /require\("vue"\)[^]*createElementBlock/)
  t.match(
    (await failure(project.compile('App.vue', { vue: 2 }))).message,
    /npm install .*vue-template-compiler@2/,
  )
})

/** Runs a build script in a process of its own, and gives what it returns. */
async function gulpfile(files, script) {
  const project = new Project(
    {
      'App.vue': '<template><p/></template><style>a{top:0}</style>',
      'gulpfile.js': `const browserify = require('browserify')
        const build = (bundler) => require('util').promisify(bundler.external('vue').bundle).call(bundler)
        const buildBoth = async () => {
          await build(browserify('main.js').transform('vueify-next'))
          await build(browserify('main.js').plugin('vueify-next/plugins/modern', { production: true }))
        }
        ;(async () => { ${script} })().then((result) => console.log(JSON.stringify(result)))`,
      ...files,
    },
    { packages: ['browserify', '@vue/compiler-sfc'] },
  )
  const { stdout, stderr } = await project.node(['gulpfile.js'])
  return stdout ? JSON.parse(stdout) : stderr
}

for (const [name, config] of Object.entries({
  'vue.config.js': `exports.postcss = [require('./state')]`,
  'postcss.config.js': `exports.plugins = [require('./state')]`,
  '.postcssrc.json': '{ "plugins": { "./state.js": {} } }',
})) {
  test(`a gulpfile and ${name} share one instance of a module`, async (t) => {
    const files = {
      [name]: config,
      'state.js': `global.runs = (global.runs || 0) + 1; const state = (module.exports = () => { state.used = true })`,
    }
    const script = `const state = require('./state'); await buildBoth()
      return { runs, used: state.used, same: require('./state') === state }`
    t.deepEqual(await gulpfile(files, script), { runs: 1, used: true, same: true })
  })
}

test('a build leaves the host’s modules in require.cache, its own Vue compiler too', async (t) => {
  const files = { 'vue.config.js': `require('./state')`, 'state.js': '' }
  const script = `require('./state'); require('./vue.config'); require('@vue/compiler-sfc')
    const before = { ...require.cache }; await buildBoth()
    return Object.keys(before).filter((path) => require.cache[path] !== before[path])`
  t.deepEqual(await gulpfile(files, script), [])
})

test('a build never writes to the fs module', async (t) => {
  // A write to a frozen object throws, even one that would have been undone at once.
  t.equal(await gulpfile({}, `Object.freeze(require('fs')); await buildBoth(); return 'built'`), 'built')
})

test('another tool’s proxy in the config file is a warning, not an error', async (t) => {
  for (const proxy of [`'http://localhost:3000'`, `{ host: 'localhost', port: 3000 }`]) {
    const project = new Project({
      'App.vue': '<template>a</template>',
      'vue.config.js': `exports.proxy = ${proxy}`,
    })
    t.equal(await project.render(), 'a')
    t.match(project.warnings.join(), /vue\.config\.js:1:\d+: The .*proxy.* The option is ignored/)
  }
})

test('a JSON config is read as JSON, and may repeat a key', async (t) => {
  const json = '{ "//": "one", "//": "two", "plugins": ["./mark.js"] }'
  const files = {
    'App.vue': '<style>a {}</style>',
    'mark.js': `module.exports = (root) => root.append('b {}')`,
  }
  for (const name of ['.postcssrc.json', '.postcssrc'])
    t.match((await new Project({ ...files, [name]: json }).compile()).css, /b \{\}/, name)
  const loose = new Project({ ...files, '.postcssrc.json': '{ plugins: [./mark.js], } # YAML' })
  t.match((await loose.compile()).css, /b \{\}/)
  const broken = new Project({ ...files, '.postcssrc.json': '{ "//": 1, "//": 2,\n"a": [}' })
  t.match((await failure(broken.compile())).message, /\.postcssrc\.json:2:7: This is not valid JSON/)
})
