// vueify-migrate as a command: its exit codes, and what it does to files.
const fs = require('node:fs')
const { dirname } = require('node:path')
const test = require('tape')
const { COMMAND, TARBALL, migrate, oldProject } = require('../support/old-project')

const OLD_VUE = { devDependencies: { vue: '2.5.17' } }

test('it lists, then mends, then changes nothing', async (t) => {
  const project = oldProject(OLD_VUE)
  const before = project.read('package.json')
  const listed = await project.node([COMMAND, 'app'], {}, dirname(project.root))
  t.equal(listed.code, 1)
  t.match(
    listed.stdout,
    /^app\/package\.json:3:5: Vue 2\.5\.17 needs vue-template-compiler.*\n {2}Fix \(--write\)/,
  )
  t.equal(project.read('package.json'), before)

  const mended = await migrate(project, '--write')
  t.equal(mended.code, 0)
  t.match(
    mended.stdout,
    /vue-template-compiler: "2\.5\.17"\n\n.*outside the project.*\n\nNext, run:\n\n {4}npm install && npm rebuild && npx vueify-migrate\n$/,
  )

  const { ino } = fs.statSync(project.path('package.json'))
  t.match((await migrate(project, '--write')).stdout, /package\.json is unchanged/)
  t.equal(fs.statSync(project.path('package.json')).ino, ino)
  t.equal((await migrate(project)).code, 1, 'the install is still due')

  project.write({ 'node_modules/vue-template-compiler/package.json': '{ "version": "2.5.17" }' })
  const { code, stdout } = await migrate(project)
  t.deepEqual([code, stdout], [0, 'Nothing found that keeps this project from building.\n'])
})

test('with --write, what is left to fix by hand gives exit code 1', async (t) => {
  const project = oldProject({ ...OLD_VUE, files: { Makefile: 'a:\n\tnode-sass a.scss' } })
  const { code, stdout } = await migrate(project, '--write')
  t.equal(code, 1)
  t.match(stdout, /Changed in package\.json[^]*Left to fix by hand: 1/)
})

test('package.json keeps its layout', async (t) => {
  const lines = (added) => [
    '{',
    '>"files": ["a",   "b"], "7": 1.0,',
    '>"scripts": {"a": "gulp", "b": "\\u00e9"},',
    '>"dependencies": {',
    ...(added ? [] : ['>>"node-sass": "^4.0.0",']),
    '>>"gulp": "^3.9.1",',
    '>>"vue": "2.5.17",',
    ...(added ? ['>>"vue-template-compiler": "2.5.17",'] : []),
    `>>"vueify": "${TARBALL}"`,
    '>},',
    `>"browserify": { "transform": ["vueify"] }${added ? ',' : ''}`,
    ...(added ? ['>"overrides": {', '>>"graceful-fs": "^4.2.11"', '>}'] : []),
    '}',
  ]
  const layouts = {
    'tabs, CRLF and a byte-order mark': ['\uFEFF', '\t', '\r\n', '\r\n'],
    'four spaces, and no last line end': ['', '    ', '\n', ''],
  }
  for (const [name, [start, indent, lineEnd, end]] of Object.entries(layouts)) {
    const text = (added) => start + lines(added).join(lineEnd).replaceAll('>', indent) + end
    const project = oldProject({ ...OLD_VUE, files: { 'package.json': text(false) } })
    await migrate(project, '--write')
    t.equal(project.read('package.json'), text(true), name)
  }
})

test('a file that cannot be read is a clear error', async (t) => {
  const cases = [
    ['package.json', '', /package\.json: This file is empty/],
    ['package.json', '{\n  "a": 1,\n}', /package\.json:3:1: This is not valid JSON/],
    ['package.json', '[]', /must hold a JSON object/],
    ['package.json', '{ "dependencies": "vue" }', /package\.json:1:3: "dependencies" must be an object/],
    ['package.json', '{ "scripts": {}, "scripts": {} }', /package\.json:1:18: "scripts" is given twice/],
    ['package-lock.json', '{\n<<<<<<< HEAD\n', /package-lock\.json: .*merge conflict/],
    ['yarn.lock', 'vue@2:\n  version "2\n   }', /yarn\.lock: Cannot read this lockfile/],
  ]
  for (const [name, content, message] of cases) {
    const { code, stdout, stderr } = await migrate(oldProject({ files: { [name]: content } }), '--write')
    t.match(stderr, message)
    t.deepEqual([code, stdout, /^\s+at /m.test(stderr)], [2, '', false])
  }
  t.match((await migrate(oldProject(), 'elsewhere')).stderr, /package\.json: There is no such file/)
  t.match((await migrate(oldProject(), '--wirte')).stderr, /Unknown option '--wirte'[^]*--help/)
})

test("without components, it loads neither the compiler nor the project's code", async (t) => {
  const code = `require('fs').writeFileSync('ran', '')`
  const files = {
    'vue.config.js': code,
    'build.js': code,
    Makefile: 'A := $(shell touch ran)',
    'list.js': `process.on('exit', () => console.error(Object.keys(require.cache).join('\\n')))`,
  }
  const project = oldProject({ files })
  const { stderr } = await project.node(['-r', './list.js', COMMAND])
  t.match(stderr, /migrate.examine\.js/)
  t.doesNotMatch(stderr, /lib.(?:compile|bundle).|@swc|@vue|node_modules.(?:postcss|rolldown)[\\/]/)
  t.notOk(project.exists('ran'))
})
