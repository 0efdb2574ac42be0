// Import cycles and endless recursion get one error with a place, and harm nothing else.
const test = require('tape')
const { Project, failure, squeeze } = require('../support/project')

const block = (lang, text, tag = 'style') => `<${tag} lang="${lang}">\n${text}\n</${tag}>`

async function messageOf(project, options, name = 'App.vue') {
  const { message } = await failure(project.compile(name, options))
  return message.replaceAll(project.path('/'), '').split('\n')[0]
}

for (const less of ['less-2', 'less-3', 'less']) {
  test(`${less}: a cycle, under each import option`, async (t) => {
    const project = new Project({ 'App.vue': block('less', `@import 'a';`) }, { packages: [{ less }] })
    for (const option of ['multiple', 'once', 'reference', 'less', 'optional, multiple']) {
      project.write({ 'a.less': `\n@import (${option}) './a';` })
      t.match(await messageOf(project), /^a\.less:2:1: Import cycle/, option)
    }
    project.write({
      'a.less': `@import (multiple) 'b';`,
      'b.less': `@name: 'a';\nb { @import '@{name}.less'; }`,
    })
    t.match(await messageOf(project), /^b\.less:2:5: Import cycle/)
    project.write({ 'a.less': `@import (multiple) 'b'; @import (multiple) 'b';`, 'b.less': 'b { top: 0 }' })
    t.equal(squeeze((await project.compile()).css), 'b{top:0}b{top:0}', 'a repeat is no cycle')
  })
}

test('a cycle through a Stylus glob, a Sass module, or the text of a Sass importer', async (t) => {
  const project = new Project(
    {
      'Glob.vue': block('stylus', `@import 'y/*'`),
      'y/a.styl': `\n@import './*'`,
      'Use.vue': block('scss', `@use 'a';`),
      '_a.scss': `@use 'sass:meta';\n@include meta.load-css('a');`,
      'App.vue': block('scss', `@import 'made';`),
    },
    { packages: ['stylus', 'sass'] },
  )
  t.match(await messageOf(project, {}, 'Glob.vue'), /^y\/a\.styl:2:\d+: Import cycle/)
  t.match(await messageOf(project, {}, 'Use.vue'), /^_a\.scss:2:1: Import cycle/)
  const importer = () => ({ contents: `@import 'made';` })
  t.match(await messageOf(project, { sass: { importer } }), /^App\.vue: Import cycle/)
})

for (const [lang, tool] of [
  ['pug', 'pug'],
  ['pug', 'pug-2'],
  ['pug', 'pug-2-alpha'],
  ['jade', 'jade-1'],
]) {
  test(`${tool}: a cycle of include or extends`, async (t) => {
    for (const keyword of ['include', 'extends']) {
      const files = {
        'App.vue': block(lang, `${keyword} a.${lang}`, 'template'),
        [`a.${lang}`]: `${keyword} a.${lang}`,
      }
      const project = new Project(files, { packages: [{ [lang]: tool }] })
      t.match(await messageOf(project), /^a\.\w+[:\d]* Import cycle/, keyword)
    }
  })
}

const RECURSIONS = {
  'Mixin.vue': [
    block('scss', '@mixin card { @include card }\na { @include card }'),
    /^Mixin\.vue:2:15: card\(\)/,
  ],
  'Partial.vue': [
    block('scss', `@use 'f';\na { top: f.down(40) f.down(40) f.up(1) }`),
    /^_f\.scss:4:11: up\(\)/,
  ],
  'Indented.vue': [block('sass', '=card\n  b\n    +card\na\n  +card'), /^Indented\.vue:4:5: card\(\)/],
  'Mutual.vue': [
    block('scss', '@mixin a { @include b } @mixin b { @include a }\ni { @include a }'),
    /^Mutual\.vue:2:(?:12|36): [ab]\(\)/,
  ],
}

for (const [name, sass, options] of [
  ['sass', 'sass'],
  ['sass with an importer', 'sass', { sass: { importer: () => null } }],
  ['sass-embedded', 'sass-embedded'],
]) {
  test(`${name}: endless recursion`, async (t) => {
    const project = new Project(
      {
        ...Object.fromEntries(Object.entries(RECURSIONS).map(([file, [text]]) => [file, text])),
        '_f.scss': `@function down($n) { @if $n == 0 { @return 0 } @return down($n - 1) }
@function next($n) { @return $n + 1 }
@function up($n) {
  @return up(next($n));
}`,
        'App.vue': block('scss', `@use 'f'; a { top: f.down(40) }`),
      },
      { packages: [sass] },
    )
    const failures = Object.keys(RECURSIONS).map((file) => messageOf(project, options, file))
    t.equal(squeeze((await project.compile('App.vue', options)).css), 'a{top:0}', 'another component builds')
    for (const [index, [, expected]] of Object.values(RECURSIONS).entries())
      t.match(await failures[index], expected)
    t.deepEqual(project.warnings, [])
  })
}

test('sass-embedded: endless recursion prints nothing of Dart', async (t) => {
  const project = new Project({ 'App.vue': RECURSIONS['Mixin.vue'][0] }, { packages: ['sass-embedded'] })
  const { code, stderr } = await project.cli('-t vueify-next App.vue')
  t.equal(code, 1)
  t.match(stderr, /^\S+App\.vue:2:15: card\(\) recurses without end/)
  t.doesNotMatch(stderr, /dart/i)
})

test('endless recursion in Less, Stylus and Pug', async (t) => {
  const files = {
    'Mixin.vue': block('less', '.a() { .a(); }\nb { .a(); }'),
    'Guard.vue': block('less', '.a(@n) when (@n > 0) { b { .a(@n + 1); } }\n.a(1);'),
    'Ruleset.vue': block('less', '@a: { @a(); };\nb { @a(); }'),
    'Variable.vue': block('less', '@a: @a;\nb { top: @a }'),
    'Stylus.vue': block('stylus', 'f(n)\n  f(n + 1)\na\n  top f(1)'),
    'Pug.vue': block('pug', 'mixin a\n  +a\ndiv\n  +a', 'template'),
  }
  const project = new Project(files, { packages: ['less', 'stylus', 'pug'] })
  for (const name of Object.keys(files))
    t.match(await messageOf(project, {}, name), /^\w+\.vue:[23]:\d+: .*recurs/i, name)
})
