// Every component that four published libraries ship as source.
const fs = require('node:fs')
const { createRequire } = require('node:module')
const { join } = require('node:path')
const test = require('tape')
const { globSync } = require('tinyglobby')
const { Project, bundle, installed } = require('../support/project')

const { parse } = createRequire(require.resolve('eslint'))('espree')

/** Builds a folder's components in one bundle, with their imports left out. */
async function compileAll(t, project, folder, count, options) {
  const entries = globSync('**/*.vue', { cwd: folder, absolute: true, ignore: ['**/node_modules'] })
  t.equal(entries.length, count)
  const bundler = project.bundler(
    { ...options, global: true },
    { entries, filter: () => false, detectGlobals: false },
  )
  // Browserify's own check takes any syntax that Node does.
  const ecmaVersion = project.require('vue/package.json').version.startsWith('2.') ? 5 : 2020
  const rejected = []
  let compiled = 0
  bundler.on('dep', ({ file, source }) => {
    compiled += Number(source.includes('.begin(module)'))
    try {
      parse(source, { ecmaVersion })
    } catch (error) {
      rejected.push(`${file}: ${error.message}`)
    }
  })
  await bundle(bundler)
  t.deepEqual([compiled, rejected], [count, []])
}

for (const production of [false, true]) {
  test(`primevue (production: ${production})`, (t) =>
    compileAll(t, new Project(), installed('primevue'), 279, { production }))

  test(`reka-ui (production: ${production})`, (t) => {
    const alias = { '@': installed('reka-ui/src') }
    return compileAll(t, new Project(), installed('reka-ui'), 465, { production, alias })
  })
}

for (const vue of [2.5, 2.7]) {
  test(`keen-ui (Vue ${vue})`, (t) => {
    const project = new Project({}, { vue, packages: ['sass'] })
    fs.cpSync(join(installed('keen-ui'), 'src'), project.path('node_modules/keen-ui/src'), {
      recursive: true,
    })
    return compileAll(t, project, project.path('node_modules/keen-ui/src'), 42)
  })
}

test('element-ui, with Babel for its JSX', (t) => {
  const project = new Project(
    {
      '.babelrc': '{ "presets": ["@vue/babel-preset-jsx"] }',
      'node_modules/element-ui/package.json': '{ "name": "element-ui" }',
    },
    { vue: 2.6, packages: ['@babel/core', '@vue/babel-preset-jsx'] },
  )
  fs.cpSync(installed('element-ui/packages'), project.path('node_modules/element-ui/packages'), {
    recursive: true,
  })
  return compileAll(t, project, project.path('node_modules/element-ui/packages'), 116)
})
