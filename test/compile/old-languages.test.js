// The preprocessors and PostCSS plugins that a lockfile from the time of vueify 9 holds.
const fs = require('node:fs')
const { join } = require('node:path')
const test = require('tape')
const { PIXEL, Project, ROOT, failure, installed, squeeze } = require('../support/project')

const block = (tag, lang, text) => `<!-- 1 -->\n<!-- 2 -->\n<${tag} lang="${lang}">\n${text}\n</${tag}>`

/** A project with one tool. The text of a block starts on line 4. */
function projectWith(name, alias, tag, lang, files = {}) {
  const project = new Project(files, { vue: 2.7, packages: [{ [name]: alias }] })
  const short = (text) => text.replaceAll(project.path('/'), '')
  const compile = async (text, options) => {
    project.write({ 'App.vue': block(tag, lang, text) })
    project.warnings.length = 0
    const result = await project.compile('App.vue', options)
    const dependencies = result.dependencies.map(short).sort()
    return { ...result, dependencies, warnings: project.warnings.map(short) }
  }
  const fail = async (text, options) => {
    const { message, dependencies } = await failure(compile(text, options))
    return { message: short(message), dependencies: dependencies.map(short) }
  }
  return { compile, fail }
}

/** Makes a later step report where the `here` declaration came from. */
const postcss = [
  { postcssPlugin: 'find', Declaration: { here: (node, { result }) => void node.warn(result, 'here') } },
]

for (const alias of ['less-2', 'less-3', 'less']) {
  test(`${alias}: imports, images, maps, errors and warnings`, async (t) => {
    const { compile, fail } = projectWith('less', alias, 'style', 'less', {
      'sub/a.less': '@import "b";',
      'sub/b.less': '\nb {\n  here: 0;\n}',
      'node_modules/kit/k.less': 'k { top: 0 }',
      'p.png': PIXEL,
      'bad.less': '\na { top: @gone }',
      'loop.less': '@import "back";',
      'back.less': '\n@import "loop";',
    })
    const text = '@import "./sub/a.less";\n@import "~kit/k";\na { here: data-uri("p.png") }'
    const { css, dependencies, warnings } = await compile(text, { postcss })
    const url = `url("data:image/png;base64,${PIXEL.toString('base64')}")`
    t.equal(squeeze(css), `b{here:0}k{top:0}a{here:${url}}`)
    t.deepEqual(dependencies, ['node_modules/kit/k.less', 'p.png', 'sub/a.less', 'sub/b.less'])
    t.deepEqual(warnings, ['sub/b.less:3:3: here', 'App.vue:6:5: here'])
    t.equal(squeeze((await compile('a { top: image-width("p.png") }')).css), 'a{top:1px}')
    t.match((await compile('@import "sub/a";', { less: { syncImport: true } })).css, /here/)

    t.match((await fail('@import "bad";')).message, /^bad\.less:2:10: variable @gone/)
    t.match((await fail('\n@import "gone";')).message, /^App\.vue:5:1: Cannot find/)
    t.match((await fail('@import "loop";')).message, /^back\.less:2:1: Import cycle/)
    t.match(
      (await fail('a {}', { less: { additionalData: 'a { b: @gone }' } })).message,
      /^App\.vue: variable/,
    )
    t.match((await compile('a { top: data-uri("no.png") }')).warnings[0], /^App\.vue: Skipped data-uri/)
  })
}

test('a Less warning that has a place is given there', async (t) => {
  const { compile } = projectWith('less', 'less', 'style', 'less')
  const { warnings } = await compile('.m() { top: 0 }\na { .m; }')
  t.match(warnings.join(), /^App\.vue:5:\d+: .*without parentheses is deprecated$/)
})

for (const alias of ['stylus-0.52', 'stylus']) {
  test(`${alias}: imports, maps, errors and warnings`, async (t) => {
    const { compile, fail } = projectWith('stylus', alias, 'style', 'stylus', {
      'sub/a.styl': '@import "b"',
      'sub/b.styl': '\nb\n  here 0',
      'bad.styl': '\nerror("no")',
    })
    const { css, dependencies, warnings } = await compile('@import "sub/a"\nwarn("hi")', { postcss })
    t.equal(squeeze(css), 'b{here:0}')
    t.deepEqual(dependencies, ['sub/a.styl', 'sub/b.styl'])
    t.deepEqual(warnings, ['App.vue: hi', 'sub/b.styl:3:3: here'])
    t.match((await fail('@import "bad"')).message, /^bad\.styl:2:\d+: no/)
    const use = () => JSON.parse('{')
    t.match((await fail('a\n  top 0', { stylus: { use } })).message, /^App\.vue: .*JSON/)
  })
}

for (const [lang, alias, hasHooks] of [
  ['jade', 'jade-1'],
  ['pug', 'pug-2-alpha'],
  ['pug', 'pug-2', true],
  ['pug', 'pug', true],
]) {
  test(`${alias}: includes and errors`, async (t) => {
    const { compile, fail } = projectWith(lang, alias, 'template', lang, {
      [`sub/a.${lang}`]: 'include b',
      [`sub/b.${lang}`]: 'b included',
      [`via.${lang}`]: 'include bad',
      [`bad.${lang}`]: 'p\np(a="',
    })
    const { code, dependencies } = await compile('div\n  p(v-if="a") {{ x }}\n  p(v-else)\n  include sub/a')
    t.match(code, /_vm\.a[^]*_vm\.x[^]*"included"/)
    t.deepEqual(dependencies, [`sub/a.${lang}`, `sub/b.${lang}`])

    const broken = await fail('div\n  include via')
    t.match(broken.message, /^bad\.pug:2:|^via\.jade:1:/, 'Jade names the include that leads there')
    t.ok(broken.dependencies.includes(`via.${lang}`), 'what led to the error is watched')
    const missing = await fail('div\n  include gone')
    t.match(missing.message, /^App\.vue(:5:\d+)?: .*gone/)
    t.ok(missing.dependencies.includes(`gone.${lang}`), 'and so is a missing file')
    t.match((await fail('div\n  p= a.b.c')).message, /^App\.vue:5:\d+: Cannot read/)
    t.match((await fail('div\n  - var = ;')).message, /^App\.vue(:5:\d+)?: /)
    const { message } = await fail('div\n  p(v-if="a b")')
    t.match(message, hasHooks ? /^App\.vue:5:3: invalid expression/ : /^App\.vue: invalid expression/)
  })
}

for (const name of ['coffee-script', 'coffeescript']) {
  test(`CoffeeScript 1 as ${name}`, async (t) => {
    const { prepareStackTrace } = Error
    const { compile, fail } = projectWith(name, 'coffee-script-1', 'script', 'coffee')
    t.match((await compile('module.exports = data: -> n: 1')).code, /data: function/)
    t.match((await fail('a = 1\nb = )')).message, /^App\.vue:5:5: unmatched/)
    t.match((await fail('a = 1\n`b c`')).message, /^App\.vue:5:/, 'through its map')
    t.equal(Error.prepareStackTrace, prepareStackTrace, 'the host’s stack traces are left alone')
  })
}

test('real plugins for PostCSS 5, 6 and 7', async (t) => {
  const project = new Project({
    'App.vue': '<style>a { b { display: flex } @media print { top: 0 } }</style>',
  })
  for (const nested of ['postcss-nested-1', 'postcss-nested-2', 'postcss-nested-4']) {
    const postcss = [require(nested), require('autoprefixer-6')({ browsers: ['ie 10'] })]
    const { css } = await project.compile('App.vue', { postcss })
    t.equal(squeeze(css), 'a b{display:-ms-flexbox;display:flex}@media print{a{top:0}}', nested)
  }
})

test('the oldest Sass: imports, errors and deprecations', async (t) => {
  const { compile, fail } = projectWith('sass', 'sass-1.70', 'style', 'scss', {
    'sub/_a.scss': '@import "b";',
    'sub/_b.scss': `b { ${'top: (1/2);'.repeat(7)} }`,
  })
  const { css, dependencies, warnings } = await compile('@import "sub/a";')
  t.match(css, /top: 0\.5/)
  t.deepEqual(dependencies, ['sub/_a.scss', 'sub/_b.scss'])
  t.equal(warnings.length, 1)
  t.match(warnings[0], /^sub\/_b\.scss:1:11: Sass deprecation: Using \/[^]*math\.div\(1, 2\)/)
  t.match((await fail('a { top: $gone }')).message, /^App\.vue:4:10: Undefined/)
})

const USES = {
  less: ['style', 'less', 'less-2'],
  stylus: ['style', 'stylus', 'stylus-0.52'],
  sass: ['style', 'scss', 'sass-1.70'],
  'sass-embedded': ['style', 'scss', 'sass-1.70'],
  pug: ['template', 'pug', 'pug-2-alpha'],
  jade: ['template', 'jade', 'jade-1'],
  coffeescript: ['script', 'coffee', 'coffee-script-1'],
  'coffee-script': ['script', 'coffee', 'coffee-script-1'],
}

test('the manual, the errors, the tested versions and the peer ranges agree', async (t) => {
  const rows = fs.readFileSync(join(ROOT, 'docs/versions.md'), 'utf8').split('\n')
  for (const [name, [tag, lang, oldest]] of Object.entries(USES)) {
    const row = rows.find((line) => line.startsWith('|') && line.split('|')[1].includes(`\`${name}\``))
    const minimum = row.split('|')[2].trim()
    t.equal(require(installed(`${oldest}/package.json`)).version.split('-')[0], minimum, `${name} is tested`)
    const project = new Project({
      'App.vue': block(tag, lang, 'a'),
      [`node_modules/${name}/package.json`]: JSON.stringify({ name, version: '0.9.0' }),
    })
    const { reason } = await failure(project.compile())
    t.equal(reason.split(' or newer')[0], `${name} 0.9.0 is too old: ${minimum}`)
    const range = reason.split(`npm install --save-dev ${name}@`)[1]
    t.ok(minimum.startsWith(`${range}.`), `${name}@${range} holds the minimum`)
  }
  // npm refuses an installed version outside even an optional range, and only "*" admits all prereleases.
  const { peerDependencies, peerDependenciesMeta } = require('../../package.json')
  for (const name of Object.keys(USES)) {
    t.deepEqual([peerDependencies[name], peerDependenciesMeta[name]], ['*', { optional: true }], name)
  }
})
