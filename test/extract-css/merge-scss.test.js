require('../support/parse-once')
const { pathToFileURL } = require('node:url')
const sass = require('sass')
const test = require('tape')
const { importOnce } = require('../..')
const extractCss = require('../../plugins/extract-css')
const { Project, bundle, failure, squeeze } = require('../support/project')

const scss = (text, attributes = '') => `<style lang="scss"${attributes}>${text}</style>`
const logger = sass.Logger.silent

function projectOf(files, vue) {
  const components = Object.keys(files).filter((name) => name.endsWith('.vue'))
  const main = components.map((name) => `require('./${name}')`).join('\n')
  return new Project({ ...files, 'main.js': main }, { vue, packages: ['sass', 'less'] })
}

const extract = (project, out, flags, options) =>
  bundle(
    project
      .bundler(options, { bundleExternal: false })
      .plugin(extractCss, { out: project.path(out), ...flags }),
  )

/** Checks `merge`, and that plain Sass makes the same of `raw`. */
function merges(name, files, expected, { options, vue, warning } = {}) {
  test(name, async (t) => {
    const project = projectOf(files, vue)
    const plain = (css) => squeeze(css).replace(/(?<=--)[\da-f]{8}-|-[\da-f]{8}(?=\])/g, '')
    await extract(project, 'out.css', { merge: true }, options)
    t.equal(plain(project.read('out.css')), expected, 'merge')
    await extract(project, 'dist/deep/out.scss', {}, options)
    t.equal(plain(sass.compile(project.path('dist/deep/out.scss'), { logger }).css), expected, 'raw')
    t.notOk(project.read('dist/deep/out.scss').includes(project.root), 'no absolute path')
    t.equal(
      project.warnings.some((text) => text.includes('one by one')),
      Boolean(warning),
    )
  })
}

for (const vue of [3, 2.6]) {
  merges(
    `Vue ${vue}: a partial loads once, and @extend joins selectors`,
    {
      'One.vue': scss(`@import 'placeholders'; .one { @extend %bold }`),
      'sub/Two.vue': scss(`@import '../_placeholders.scss', 'other'\n; .two { @extend %bold }`),
      '_placeholders.scss': `@import 'reset'; %bold { font-weight: bold } // no newline`,
      'sub/_other.scss': `@import '../reset'`,
      '_reset.scss': '@charset "utf-8"; * { margin: 0 }',
    },
    '*{margin:0}.two,.one{font-weight:bold}',
    { vue },
  )
}

merges(
  'files are told apart by their resolved paths, from each block’s own folder',
  {
    'a/A.vue': scss(`@import 'vars'; @import '~kit/grid'; @import 'listed'; .a { top: $top }`),
    'b/B.vue': scss(`@import 'vars'; @import 'kit/grid'; @import 'indented'; .b { top: $top }`),
    'a/_vars.scss': '$top: 1px;',
    'b/_vars.scss': '$top: 2px',
    'b/_indented.sass': '.indented\n  top: 0',
    'shared/_listed.scss': '.listed { top: $gap }',
    'node_modules/kit/_grid.scss': '.grid { top: 0 }',
  },
  '.grid{top:0}.listed{top:9px}.a{top:1px}.indented{top:0}.b{top:2px}',
  { options: { sass: { includePaths: ['shared'], data: '$gap: 9px;' } } },
)

merges(
  'an import inside a rule is not deduplicated',
  {
    'A.vue': scss(`.a { @import 'part'; }`),
    'B.vue': scss(`@import 'part'; .b { @import 'part' } /* @import 'part'; */ @import 'part';`),
    '_part.scss': 'i { top: 0 }',
  },
  ".a i{top:0}i{top:0}.b i{top:0}/* @import 'part';*/",
)

merges(
  '@use, also with one namespace for different files',
  {
    'a/A.vue': scss(
      `@use 'sass:math'; @use 'vars'; @use '../base' with ($gap: 4px); .a { top: math.div(vars.$top, 2); @extend %b }`,
    ),
    'b/B.vue': scss(
      `@use 'sass:math'; @use './vars'; @use '../base'; .b.vars { top: -(vars.$top); left: vars.twice(base.$gap); @include vars.edge; content: "#{vars.$top}"; @extend %b }`,
    ),
    'a/_vars.scss': '$top: 2px;',
    'b/_vars.scss': '$top: 3px; @function twice($n) { @return $n * 2 } @mixin edge { right: 0 }',
    '_base.scss': '$gap: 0 !default; %b { margin: $gap }',
  },
  '.a,.b.vars{margin:4px}.a{top:1px}.b.vars{top:-3px;left:8px;right:0;content:"3px"}',
)

merges(
  'modules that clash are compiled apart, with a warning',
  {
    'a/A.vue': scss(`@use 'vars' as *; .a { top: $top }`),
    'b/B.vue': scss(`@use 'vars' as *; .b { top: $top }`),
    'a/_vars.scss': '$top: 1px;',
    'b/_vars.scss': '$top: 2px;',
  },
  '.a{top:1px}.b{top:2px}',
  { warning: true },
)

merges(
  'blocks that cannot stay raw keep their place',
  {
    'A.vue':
      scss('$a: 1px; .first { top: $a }') +
      scss('.scoped { top: 0 }', ' scoped') +
      '<style lang="less">.less { top: 0 }</style>',
    'B.vue':
      scss('.bound { top: v-bind(n) }') +
      scss(`@import './plain.css';`) +
      scss('.last { top: $a }') +
      scss('', ' src="./shared.scss"'),
    'C.vue': scss('', ' src="./shared.scss"'),
    'plain.css': '.plain { top: 0 }',
    'shared.scss': '.shared { top: 0 }',
  },
  '.first{top:1px}.scoped[data-v]{top:0}.less{top:0}.bound{top:var(--n)}.plain{top:0}.last{top:1px}.shared{top:0}',
)

for (const [name, [block, expected]] of Object.entries({
  'inside a rule': [`.w { @import 'lib' }`, '.w p{top:0}.w i{top:1px}'],
  'inside a rule, through another file': [`.w { @import 'outer' }`, '.w p{top:0}.w i{top:1px}'],
  'after a rule': [`a { top: 2px } @import 'lib';`, 'a{top:2px}p{top:0}i{top:1px}'],
})) {
  test(`a lone block is the same merged or not: an @import of a file that has @use, ${name}`, async (t) => {
    const project = projectOf({
      'A.vue': scss(block),
      '_outer.scss': `@import 'lib';`,
      '_lib.scss': `@use 'reset'; i { top: 1px }`,
      '_reset.scss': 'p { top: 0 }',
    })
    await extract(project, 'apart.css')
    await extract(project, 'merged.css', { merge: true })
    await extract(project, 'raw.scss')
    t.equal(squeeze(project.read('apart.css')), expected, 'apart')
    t.equal(squeeze(project.read('merged.css')), expected, 'merge')
    t.equal(squeeze(sass.compile(project.path('raw.scss'), { logger }).css), expected, 'raw')
  })
}

merges(
  'pkg: names a package, even beside a file of that name',
  {
    'A.vue': scss(`@use 'pkg:grid';`),
    '_grid.scss': '.local { top: 0 }',
    'node_modules/grid/package.json': '{ "sass": "main.scss" }',
    'node_modules/grid/main.scss': '.package { top: 0 }',
  },
  '.package{top:0}',
)

test('merged CSS goes through PostCSS once, and is minified', async (t) => {
  const project = projectOf({
    'A.vue': `${scss('a { top: 1px }')}<style>b { top: 1px; content: "#{a}" }</style>`,
  })
  const postcss = [
    (root) => root.walkDecls('top', (node) => void (node.value = `${parseInt(node.value) * 2}px`)),
  ]
  await extract(project, 'out.css', { merge: true }, { postcss, production: true })
  t.equal(project.read('out.css'), 'a{top:2px}\nb{top:2px;content:"#{a}"}\n')
  const { code } = await project.cli(
    'main.js -x vue -t vueify-next -p [ vueify-next/plugins/extract-css --raw -o raw.txt ]',
  )
  t.equal(code, 0)
  t.equal(squeeze(sass.compileString(project.read('raw.txt')).css), 'a{top:1px}b{top:1px;content:"#{a}"}')
})

test('errors point to the component or the partial, and leave the previous file', async (t) => {
  const project = projectOf({
    'A.vue': scss('a { top: 0 }'),
    'B.vue': `<template><p/></template>\n${scss(`\n@import 'part';\nb { top: $gone }`)}`,
    '_part.scss': '',
    'out.scss': 'old',
  })
  for (const [out, flags] of [
    ['out.css', { merge: true }],
    ['out.scss', {}],
  ]) {
    project.write({ '_part.scss': '' })
    t.match((await failure(extract(project, out, flags))).message, /^\S+B\.vue:4:10: Undefined variable/)
    project.write({ '_part.scss': '\ni { @include gone; }' })
    t.match((await failure(extract(project, out, flags))).message, /^\S+_part\.scss:2:5: Undefined mixin/)
  }
  t.equal(project.read('out.scss'), 'old')
})

test('the older recipe: a custom compiler that passes SCSS through', async (t) => {
  const text = `// it's raw\n@import 'elsewhere';\n.a-#{$name} { top: $gap; }`
  const project = projectOf({ 'A.vue': scss(text), 'B.vue': scss('$a: 0; b { top: $a }', ' scoped') })
  for (const out of ['app.scss', 'app.txt']) {
    await extract(
      project,
      out,
      {},
      { customCompilers: { scss: (source, done) => done(null, source) }, production: true },
    )
    t.equal(project.read(out).replace(/-[\da-f]{8}/, ''), `${text}\nb[data-v]{top:0}\n`)
  }
})

for (const [name, compiler] of Object.entries({
  sass,
  'sass-embedded': require('sass-embedded'),
  'Sass 2': require('sass-2'),
})) {
  test(`importOnce, with ${name}`, async (t) => {
    const entry = `@import 'a/vars'; @import 'b/vars'; @import 'b/vars'; .in { @import 'common'; } @import 'common';`
    const project = new Project({
      'entry.scss': entry,
      'a/_vars.scss': `@import 'common'; .a { top: 0 }`,
      'b/_vars.scss': `@import '../lib/common'; .b { top: 0 }`,
      'lib/_common.scss': '.common { top: 0 }',
    })
    const importer = importOnce({ loadPaths: [project.path('lib')] })
    const options = {
      url: pathToFileURL(project.path('entry.scss')),
      importer,
      importers: [importer],
      logger,
    }
    const once = '.common{top:0}.a{top:0}.b{top:0}'
    t.equal(squeeze(compiler.compileString(entry, options).css), `${once}.in .common{top:0}`)
    const importers = [importOnce({ includePaths: [project.root, project.path('lib')] })]
    t.equal(
      squeeze(
        compiler.compileString(`@import 'a/vars', 'b/vars', 'b/vars', 'common';`, { importers, logger }).css,
      ),
      once,
    )
  })
}
