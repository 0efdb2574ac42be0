// The oldest Babel, Browserify and watchify that a vueify 9 project can have.
const { spawn } = require('node:child_process')
const test = require('tape')
const extractCss = require('../../plugins/extract-css')
const { RED, open } = require('../support/browser')
const { Project, bundle, failure, installed, until } = require('../support/project')

const marking = (value) =>
  `module.exports = () => ({ visitor: { StringLiteral({ node }) { if (node.value === 'MARK') { node.value = '${value}'; delete node.extra } } } })`

// Babel 6.0 has no `extends`, and looks for plugins from the working directory.
const EXTENDING = {
  '.babelrc': '{ "extends": "./config/base.json" }',
  'config/base.json': '{ "plugins": ["../mark"] }',
}

for (const [name, alias, configs] of [
  ['babel-core', 'babel-core-6.0', { '.babelrc': '{ "plugins": ["ROOT/mark"] }' }],
  ['babel-core', 'babel-core', EXTENDING],
  ['@babel/core', 'babel-core-7.0', EXTENDING],
]) {
  test(`${alias} compiles, and its config is watched`, async (t) => {
    const project = new Project(
      {
        'App.vue': `<template><p/></template>\n<script>module.exports = { a: 'MARK' }</script>`,
        'Bad.vue': '<template><p/></template>\n<script>\n\nvar a = ;</script>',
        'Typed.vue': `<script lang="ts">export default { a: 'MARK' as string }</script>`,
        ...configs,
        'mark.js': marking('marked'),
      },
      { vue: 2.5, packages: [{ [name]: alias }] },
    )
    project.write({ '.babelrc': configs['.babelrc'].replace('ROOT', project.root.replaceAll('\\', '/')) })
    t.equal((await project.load()).a, 'marked')
    t.equal((await project.load({}, 'Typed.vue')).a, 'marked')
    const { dependencies } = await project.compile()
    for (const file of Object.keys(configs)) t.ok(dependencies.includes(project.path(file)), file)
    t.match((await failure(project.compile('Bad.vue'))).message, /Bad.vue:4:9: Unexpected token/)
  })
}

test('Babel 7.0 never loads babel.config.js again, so an edit asks for a restart', async (t) => {
  const project = new Project(
    {
      'App.vue': `<script>export default { a: 'MARK' }</script>`,
      'babel.config.js': `module.exports = { plugins: [require('./mark')] }`,
      'mark.js': marking('old'),
    },
    { vue: 2.5, packages: [{ '@babel/core': 'babel-core-7.0' }] },
  )
  t.ok((await project.compile()).dependencies.includes(project.path('mark.js')))
  project.write({ 'mark.js': marking('edited') })
  await project.compile()
  t.match(project.warnings.join(), /babel.config.js, or a module that it loads, has changed. Restart/)
})

test('a Babel that is too old or broken is named, and not the config', async (t) => {
  for (const [name, version, expected] of [
    ['babel-core', '5.8.38', /babel-core 5.8.38 is too old: 6.0.20 or newer[^]*--save-dev babel-core@6/],
    ['@babel/core', '7.0.0-beta.40', /beta.40 is too old: 7.0.0 or newer[^]*--save-dev @babel\/core@7/],
    ['@babel/core', '7.1.0', /App.vue.* "@babel\/core" failed to load: broken/],
  ]) {
    const project = new Project({
      'App.vue': '<script>a</script>',
      '.babelrc': '{}',
      [`node_modules/${name}/package.json`]: JSON.stringify({ name, version }),
      [`node_modules/${name}/index.js`]: `throw new Error('broken')`,
    })
    const { message } = await failure(project.compile())
    t.match(message, expected)
    t.doesNotMatch(message, /babelrc/)
  }
})

const FILES = {
  'App.vue': `<template><p>{{ a }}</p></template><style scoped src="./app.css"></style>
    <script>import data from './data.json'; export default { data: () => data }</script>`,
  'app.css': 'p { color: red }',
  'data.json': '{ "a": "one" }',
}

for (const [vue, kind] of [
  [2.5, 'bundler'],
  [2.5, 'modern'],
  [3, 'modern'],
]) {
  test(`Browserify 13, Vue ${vue}, ${kind}: styles are injected or extracted`, async (t) => {
    const project = new Project(FILES, { vue })
    const bundler = () => project[kind]({}, {}, 'browserify-13')
    const injected = await open(t, await bundle(bundler()))
    const code = await bundle(bundler().plugin(extractCss, { out: project.path('out.css') }))
    const extracted = await open(t, code, { css: project.read('out.css') })
    for (const page of [injected, extracted])
      t.deepEqual([await page.text('p'), await page.css('p'), page.problems], ['one', RED, []])
  })
}

test('Browserify 13: modern takes the syntax of today, and skips dead branches', async (t) => {
  const project = new Project({
    'main.js': `if (process.env.NODE_ENV === 'production') require('./missing'); exports.a = require('./a')?.b ?? 1`,
    'a.js': 'exports.b = 2',
  })
  t.equal(project.run(await bundle(project.modern({}, { standalone: 'x' }, 'browserify-13'))).a, 2)
})

for (const flag of ['-t vueify-next', '-p vueify-next/plugins/modern']) {
  test(`watchify 3 follows edits, with ${flag}`, async (t) => {
    const project = new Project(FILES, { vue: 2.5 })
    const command = `main.js ${flag} -p [ vueify-next/plugins/extract-css -o out.css ] -o out.js`
    const child = spawn(process.execPath, [installed('watchify-3/bin/cmd.js'), ...command.split(' ')], {
      cwd: project.root,
      stdio: 'ignore',
    })
    t.teardown(() => child.kill())
    const holds = (name, text) => project.exists(name) && project.read(name).includes(text)
    await until(() => holds('out.js', '"one"') && holds('out.css', 'red'))
    for (const [name, content, output, text] of [
      ['app.css', 'p { color: blue }', 'out.css', 'blue'],
      ['data.json', '{ "a": "edited" }', 'out.js', '"edited"'],
    ]) {
      // The command does not tell when its watchers are ready, so the edit is repeated.
      const saving = setInterval(() => project.write({ [name]: content }), 1000)
      await until(() => holds(output, text), `a rebuild for ${name}`).finally(() => clearInterval(saving))
      t.ok(holds('out.css', 'blue'), name)
    }
  })
}
