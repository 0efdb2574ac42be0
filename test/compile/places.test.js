// An error names the right line and column, or else only the file. It never names a wrong place.
const fs = require('node:fs')
const { join } = require('node:path')
const test = require('tape')
const { formatPlace } = require('../../lib/base')
const { placeOfKey } = require('../../lib/project/config/place-of-key')
const { Project, failure, installed } = require('../support/project')

const firstLine = (project, { message }) => message.split('\n')[0].replace(project.path('/'), '')

test('an error with no known place names the file alone', async (t) => {
  const project = new Project({ 'App.vue': '<template><p/></template>' }, { vue: 'none' })
  const error = await failure(project.compile())
  t.match(firstLine(project, error), /^App\.vue: Vue is not installed/)
  t.deepEqual(
    [error.file, error.line, error.column, error.frame],
    [project.path('App.vue'), undefined, undefined, ''],
  )
})

test('a line that a custom compiler has moved is not guessed', async (t) => {
  const project = new Project({ 'App.vue': '<script lang="x">\nconst a = )\nb()\nc()\nd()\n</script>' })
  const failureWith = async (x) =>
    firstLine(project, await failure(project.compile('App.vue', { customCompilers: { x } })))
  t.match(await failureWith((text) => `\n\n${text}`), /^App\.vue: Unexpected/)
  t.match(await failureWith((text) => `${text}e()`), /^App\.vue:2:11: Unexpected/)
})

test('a PostCSS plugin that names no rule of the file gets no place', async (t) => {
  const project = new Project({ 'App.vue': '\n<style>\na { top: 0 }\n</style>' })
  const mistakes = [() => JSON.parse('{'), (_root, { parse }) => parse('\na {')]
  for (const Once of mistakes) {
    const error = await failure(project.compile('App.vue', { postcss: [{ postcssPlugin: 'x', Once }] }))
    t.match(firstLine(project, error), /^App\.vue: /)
  }
})

test('a missing import is placed at the import, not at the same text before it', async (t) => {
  const project = new Project({ 'main.js': `// import './gone'\nconst name = './gone'\nimport './gone'` })
  const { stderr } = await project.cli('main.js -p vueify-next/plugins/modern')
  t.match(stderr, /main\.js:3:9: /)
})

test('Vue 2: a missing asset is placed at its attribute', async (t) => {
  const files = { 'App.vue': '<template><p>See ./a.png\n<img src="./a.png"></p></template>' }
  const project = new Project(files, { vue: 2.7 })
  t.match(firstLine(project, await failure(project.compile('App.vue', { assets: true }))), /^App\.vue:2:11: /)
})

test('an option is placed where the config sets it, or not at all', (t) => {
  const place = (text, key) => formatPlace(placeOfKey({ path: 'c.js', text }, key))
  t.equal(place('// sass\nmodule.exports = {\nless: { x: 1 },\nsass: { x: 1 } }', 'sass.x'), 'c.js:4:9')
  t.equal(place('const a = "cache"\nexports.cache = 1', 'cache'), 'c.js:2:9')
  t.equal(place('// cache\nmodule.exports = require("./shared")', 'cache'), 'c.js')
  t.end()
})

for (const sass of ['sass', 'sass-embedded']) {
  test(`${sass}: a partial's @warn, @debug and deprecations are reported at its lines`, async (t) => {
    // Sass writes a path as a relative one if that is shorter, so the partial must be near its compiler.
    const folder = fs.mkdtempSync(join(installed('sass-embedded'), '../.partial '))
    t.teardown(() => fs.rmSync(folder, { recursive: true }))
    const partial = join(fs.realpathSync(folder), '_a.scss')
    fs.writeFileSync(partial, '@warn "one";\n@debug "two";\na { top: (1 / 2) }')
    const project = new Project({ 'App.vue': '<style lang="scss">@use "a";</style>' }, { packages: [sass] })
    await project.compile('App.vue', { sass: { loadPaths: [folder] } })
    t.deepEqual(
      project.warnings.map((warning) => warning.split(': ')[0]),
      [`${partial}:1:1`, `${partial}:2:1`, `${partial}:3:11`],
    )
  })
}
