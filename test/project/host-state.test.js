// What the process that runs a build has loaded, or shares between bundlers, must not leak into results.
const test = require('tape')
const extractCss = require('../../plugins/extract-css')
const { Project, bundle } = require('../support/project')
const { WATCH_FLAGS, watch } = require('../support/watch')

const STYLED = { 'main.js': `require('./App.vue')`, 'App.vue': '<style>a { top: 0 }</style>' }
const appending = (value) => `module.exports = (root) => root.append('b{top:' + ${value} + '}')`
const cached = async (project) => (await project.cli('main.js -x vue -t [ vueify-next --cache ]')).stdout

test('a plugin that the host loaded before an edit does not poison the cache', async (t) => {
  const project = new Project({
    ...STYLED,
    '.postcssrc.json': '{ "plugins": ["./p.js"] }',
    'p.js': appending(1),
  })
  project.require('./p.js')
  project.write({ 'p.js': appending(2) })
  await project.bundle({ cache: true })
  t.match(await cached(project), /b\{top:2/)
})

const BABEL = { 'main.js': STYLED['main.js'], 'App.vue': '<script>module.exports = "old"</script>' }
const renaming = (to) =>
  `module.exports = () => ({ visitor: { StringLiteral({ node }) { node.value = '${to}'; delete node.extra } } })`

for (const [name, [files, edit, expected, packages]] of Object.entries({
  'a module that a PostCSS plugin loads as it runs': [
    {
      ...STYLED,
      '.postcssrc.json': '{ "plugins": ["./p.js"] }',
      'p.js': appending(`require('./n')`),
      'n.js': 'module.exports = 1',
    },
    { 'n.js': 'module.exports = 2' },
    /b\{top:2/,
  ],
  'a new file that shadows a module of the config': [
    {
      ...STYLED,
      'vue.config.js': `const n = require('./n'); exports.postcss = [${appending('n').slice(17)}]`,
      'n/index.js': 'module.exports = 1',
    },
    { 'n.js': 'module.exports = 2' },
    /b\{top:2/,
  ],
  '.babelignore': [
    {
      ...BABEL,
      '.babelrc': '{ "plugins": ["./p.js"] }',
      'p.js': renaming('edited'),
      '.babelignore': 'App.vue',
    },
    { '.babelignore': 'other' },
    /edited/,
    ['@babel/core'],
  ],
  ...Object.fromEntries(
    [
      ['@babel/core', `() => ({ plugins: ['./p.js'] })`],
      ['babel-core', `{ plugins: ['./p.js'] }`],
    ].map(([babel, preset]) => [
      `a plugin of a preset, under ${babel}`,
      [
        {
          ...BABEL,
          '.babelrc': '{ "presets": ["./set.js"] }',
          'set.js': `module.exports = ${preset}`,
          'p.js': renaming('first'),
        },
        { 'p.js': renaming('edited') },
        /edited/,
        [babel],
      ],
    ]),
  ),
})) {
  test(`the cache follows ${name}`, async (t) => {
    const project = new Project(files, { packages })
    t.doesNotMatch(await cached(project), expected)
    project.write(edit)
    t.match(await cached(project), expected)
  })
}

test('a config file’s function runs for each bundle', async (t) => {
  const project = new Project({
    ...STYLED,
    'vue.config.js': 'let n = 0; module.exports = () => ({ production: n++ > 0 })',
  })
  for (const bundler of [project.bundler(), project.modern()]) {
    const isMinified = async () => /a\{top:0\}/.test(await bundle(bundler.external('vue')))
    t.deepEqual([await isMinified(), await isMinified()], [false, true])
  }
})

test('bundlers that share a cache and differ in their options each get their own modules', async (t) => {
  const project = new Project({ 'main.js': `import './a.css'; console.log(WHO)`, 'a.css': 'a { top: 0 }' })
  const flags = WATCH_FLAGS()
  const first = project
    .modern({ define: { WHO: '"first"' } }, flags)
    .plugin(extractCss, project.path('out.css'))
  await watch(t, project, first)
  const second = await watch(t, project, project.modern({ define: { WHO: '"second"' } }, flags))
  t.deepEqual([/a \{ top/.test(second.last.code), /"second"/.test(second.last.code)], [true, true])
  const again = await bundle(first)
  t.deepEqual([/a \{ top/.test(again), /"first"/.test(again)], [false, true])
})

test('fixing a module that throws deep inside a config is enough', async (t) => {
  const project = new Project({
    ...STYLED,
    'vue.config.js': `require('./a')`,
    'a.js': `require('./b')`,
    'b.js': 'throw new Error()',
  })
  const watcher = await watch(t, project, project.bundler({}, WATCH_FLAGS()))
  t.ok(watcher.last.error)
  t.ok((await watcher.edit({ 'b.js': '' })).code)
})

test('a long interface without semicolons is not nested', async (t) => {
  const members = Array.from({ length: 1500 }, (_, n) => `a${n}(): void\nb${n}: Array<string>`).join('\n')
  const project = new Project({
    'App.vue': `<script lang="ts">interface A {\n${members}\n}\nexport default {}</script>`,
  })
  t.match((await project.compile()).code, /finish/)
})

test('a partial that loads CSS from beside itself can be merged', async (t) => {
  const files = {
    'App.vue': `<style lang="scss">@import 'sub/lib';</style>`,
    'sub/_lib.scss': `@use 'sass:meta'; @include meta.load-css('r');`,
    'sub/_r.scss': 'p { top: 0 }',
  }
  const project = new Project(files, { packages: ['sass'] })
  await bundle(project.bundler().plugin(extractCss, { out: project.path('out.css'), merge: true }))
  t.match(project.read('out.css'), /p \{/)
})
