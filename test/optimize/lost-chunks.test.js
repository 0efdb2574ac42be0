const fs = require('node:fs')
const babelify = require('babelify')
const test = require('tape')
const optimize = require('../../plugins/optimize')
const { Project, bundle } = require('../support/project')

const FILES = {
  'main.js': `import('./a.js'); import('./b.js')`,
  'a.js': `console.log(() => 'a'); import('./b.js')`,
  'b.js': `console.log('b')`,
}
const packages = ['babelify', '@babel/core', '@babel/preset-env']
const chunksOf = (project) => fs.readdirSync(project.path('dist')).filter((name) => name.endsWith('.js'))

test('babelify on the command line undoes code splitting, and one warning says so', async (t) => {
  const project = new Project({ ...FILES, '.babelrc': '{ "presets": ["@babel/preset-env"] }' }, { packages })
  const { stderr } = await project.cli(
    'main.js -t babelify -p [ vueify-next/plugins/optimize --outDir dist ]',
  )
  t.equal(chunksOf(project).length, 1)
  t.match(stderr, /^vueify-next: warning: .*\.js: .*no lazy chunks.*modules: false.*\n$/)
  t.match(stderr, /the option "syntax"/, 'it names what takes the place of preset-env’s targets')
})

for (const [modules, chunks, warnings] of [
  ['auto', 1, 1],
  [false, 3, 0],
]) {
  test(`babelify before the plugin, with modules: ${modules}`, async (t) => {
    const project = new Project(FILES, { packages })
    const bundler = project
      .browserify()
      .transform(babelify, { presets: [['@babel/preset-env', { modules }]] })
    await bundle(bundler.plugin(optimize, project.options({ outDir: 'dist' })))
    t.deepEqual([chunksOf(project).length, project.warnings.length], [chunks, warnings])
  })
}
