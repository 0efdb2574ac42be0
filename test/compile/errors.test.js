const test = require('tape')
const { open } = require('../support/browser')
const { Project, failure } = require('../support/project')

const packages = ['sass', 'less', 'stylus', 'pug', 'coffeescript', '@babel/core']

// `§` marks the place that the error must name, in whichever file has it. `¶` asks only for the line.
const MISTAKES = {
  'an unclosed element': ['<template><p>§<b></p></template>', /end tag/],
  'an unclosed style': ['<template><p/></template>\n§<style>a{top:0}', /end tag/],
  'an unclosed script': ['§<script>export default {}', /end tag/],
  'an unclosed template': ['§<template><p/>', /end tag|not closed/],
  'an unfinished tag': ['<template><p/></template>\n¶<style scoped', /./],
  'a second script': ['¶<script>a()</script><script>b()</script>', /one|second/],
  'no block at all': ['§export default {}', /not a Vue component/],
  'a template expression': ['<template>\n<div>\n¶<p :a="1 +"/></div></template>', /expression/],
  'a script': ['<script>\nexport default { a: §}\n</script>', /Unexpected token/],
  'a redeclared name': ['<script>\nlet a\nlet §a\n</script>', /already been declared/],
  TypeScript: ['<script lang="ts">\nconst é: §= 1\n</script>', /./],
  'top-level await': ['<script>\nexport default §await 1\n</script>', /Top-level await/],
  CoffeeScript: ['<script lang="coffee">\n  a = 1\n  b = §)\n</script>', /unmatched/],
  Pug: ['<template lang="pug">\n  div\n    ¶p(a=)b=\n</template>', /./],
  'code in Pug': ['<template lang="pug">\n  div\n    ¶p= a.b.c\n</template>', /Cannot read/],
  'a Pug include': [
    { 'App.vue': '<template lang="pug">\ninclude part\n</template>', 'part.pug': 'div\n  ¶p#{' },
    /./,
  ],
  'a missing Pug include': [
    '<template lang="pug">\ndiv\n  include §gone\n</template>',
    /Cannot find the included file "gone.pug"/,
  ],
  'a Pug cycle': [
    {
      'App.vue': '<template lang="pug">\ninclude a\n</template>',
      'a.pug': 'include b',
      'b.pug': 'p\ninclude §a',
    },
    /cycle/,
  ],
  CSS: ['<style>\na { top: 0 }\n§b { top: 0\n</style>', /Unclosed block/],
  'CSS on the tag’s line': ['<style>a { §top }</style>', /Unknown word/],
  'a CSS import': [{ 'App.vue': '<style>@import "a.css";</style>', 'a.css': '\n  §b {' }, /Unclosed block/],
  'a missing CSS import': ['<style>\n§@import "gone.css";</style>', /Cannot find/],
  'a CSS cycle': [
    {
      'App.vue': '<style>@import "a.css";</style>',
      'a.css': '@import "b.css";',
      'b.css': '\n§@import "a.css";',
    },
    /cycle/,
  ],
  SCSS: ['<style lang="scss">\na { top: §$gone }</style>', /Undefined variable/],
  'indented Sass': ['<style lang="sass">\n  a\n    top: §$gone\n</style>', /Undefined variable/],
  'a line break in an SCSS string': [
    '<style lang="scss">\na { content: "one§\ntwo" }</style>',
    /Expected "\. .* node-sass allowed a line break in a string/,
  ],
  'a Sass partial': [
    { 'App.vue': '<style lang="scss">@use "a";</style>', '_a.scss': '\n§@include gone;' },
    /Undefined mixin/,
  ],
  'a missing Sass import': [
    '<style lang="scss">\n§@use "gone";</style>',
    /Can't find stylesheet to import: "gone"/,
  ],
  'a Sass cycle': [
    {
      'App.vue': '<style lang="scss">@import "a";</style>',
      '_a.scss': '@import "b";',
      '_b.scss': '\n@import §"a";',
    },
    /already being loaded/,
  ],
  Less: ['<style lang="less">\na { top: §@gone }</style>', /undefined/],
  'a Less import': [
    { 'App.vue': '<style lang="less">@import "a";</style>', 'a.less': '\na { §.gone(); }' },
    /undefined/,
  ],
  'a missing Less import': ['<style lang="less">\n§@import "gone";</style>', /Cannot find/],
  'a Less cycle': [
    {
      'App.vue': '<style lang="less">@import "a";</style>',
      'a.less': '@import "b";',
      'b.less': '\n§@import "a";',
    },
    /cycle/,
  ],
  Stylus: ['<style lang="stylus">\n  a\n    ¶top: error("no")\n</style>', /no/],
  'a Stylus import': [
    { 'App.vue': '<style lang="stylus">@import "a"</style>', 'a.styl': 'a\n  top 0\n¶b = )\n' },
    /./,
  ],
  'a missing Stylus import': ['<style lang="stylus">\n¶@import "gone"\n</style>', /failed to locate/],
  'a Stylus cycle': [
    {
      'App.vue': '<style lang="stylus">@import "a"</style>',
      'a.styl': '@import "b"',
      'b.styl': '\n¶@import "a"',
    },
    /cycle/,
  ],
  'a missing src': [
    '<template><p/></template>\n§<style src="./gone.css"></style>',
    /Cannot find ".\/gone.css"/,
  ],
  'a src script': [{ 'App.vue': '<script src="./a.js"></script>', 'a.js': '\na = §;' }, /./],
  'a src template': [
    { 'App.vue': '<template src="./a.html"></template>', 'a.html': '<div>\n§<b></div>' },
    /end tag/,
  ],
  'a PostCSS plugin, after Sass': [
    {
      'App.vue': '<style lang="scss">\n$a: 1;\n\na { b { §bad: $a } }</style>',
      'postcss.config.js': `exports.plugins = [(root) => root.walkDecls('bad', (node) => { throw node.error('No') })]`,
    },
    /No/,
  ],
  Babel: [
    {
      'App.vue': '<script>\nconst a = §bad</script>',
      'babel.config.js': `module.exports = { plugins: [() => ({ visitor: { Identifier(path) { if (path.node.name === 'bad') throw path.buildCodeFrameError('No') } } })] }`,
    },
    /^No$/,
  ],
  'a script under Babel': [
    { 'App.vue': '<script>\nconst a = §;</script>', '.babelrc': '{}' },
    /^Unexpected token$/,
  ],
  '.babelrc': [{ 'App.vue': '<script>a</script>', '.babelrc': '{\n  "a" §1 }' }, /invalid character/],
  'the config file’s syntax': [
    { 'App.vue': '', 'vue.config.js': 'module.exports = {\n  a: §}' },
    /Unexpected token/,
  ],
  'a config file that throws': [
    { 'App.vue': '', 'vue.config.ts': 'type A = 1\n\nexport default §gone' },
    /gone is not defined/,
  ],
}

const VUE_3_MISTAKES = {
  'script setup': [
    '<template><p/></template>\n<script setup>\nconst a = §;\n</script>',
    /^Unexpected token$/,
  ],
  'a macro': [
    '<script setup>\nconst a = {}\ndefineProps({ b: §a })\n</script>',
    /cannot reference locally declared/,
  ],
  'a missing type': [
    `<script setup lang="ts">\nimport type { P } from './gone'\ndefineProps<§P>()</script>`,
    /Failed to resolve import source/,
  ],
  'a type file': [
    {
      'App.vue': `<script setup lang="ts">import type { P } from './p'; defineProps<P>()</script>`,
      'p.ts': '\nexport interface P { a: §}',
    },
    /Unexpected token/,
  ],
  'an inlined template': [
    '<script setup>const a = 1</script>\n<template>\n§<p v-else/></template>',
    /v-else/,
  ],
  'an expression in Pug': ['<template lang="pug">\ndiv\n  §p(:a="1 +")\n</template>', /expression/],
}

for (const vue of [3, 2.7, 2.6]) {
  test(`Vue ${vue}: each mistake is reported at its place`, async (t) => {
    for (const [name, [given, reason]] of Object.entries({ ...MISTAKES, ...(vue === 3 && VUE_3_MISTAKES) })) {
      const files = typeof given === 'string' ? { 'App.vue': given } : { ...given }
      files['App.vue'] = `${'<!-- -->\n'.repeat(19)}${files['App.vue']}`
      const marked = Object.keys(files).find((file) => /[§¶]/.test(files[file]))
      const before = files[marked].split(/[§¶]/)[0].split('\n')
      const place = `${marked}:${before.length}:${files[marked].includes('§') ? `${before.at(-1).length + 1}: ` : ''}`
      const project = new Project(
        { ...files, [marked]: files[marked].replace(/[§¶]/, '') },
        { vue, packages },
      )
      for (const production of vue === 3 ? [false, true] : [false]) {
        const error = await failure(project.compile('App.vue', { production })).catch((missing) => missing)
        const isRight =
          error.name === 'CompileError' &&
          error.message.startsWith(project.path(place)) &&
          reason.test(error.reason) &&
          /^> +\d+ \|/m.test(error.message)
        t.ok(isRight, isRight ? name : `${name}: expected ${place}, got ${error.message}`)
      }
    }
  })
}

test('the command prints one message with a frame and no stack, and exits with 1', async (t) => {
  const project = new Project({
    'App.vue': '<script>\n\texport default {\n\t\ta: ,\n}</script><style>a {</style>',
  })
  const { code, stdout, stderr } = await project.cli('-t vueify-next main.js')
  t.deepEqual([code, stdout], [1, ''])
  t.match(stderr, /^\S+App\.vue:\d+:\d+: /)
  t.doesNotMatch(stderr, /^\s+at /m)
  t.equal(stderr.match(/App\.vue:\d/g).length, 1)

  const errors = []
  await new Promise((done) =>
    project
      .bundler()
      .bundle()
      .on('error', (error) => setTimeout(done, 0, errors.push(error)))
      .resume(),
  )
  await failure(project.bundle())
  t.equal(errors.length, 1)
})

test('shared Sass data does not shift lines', async (t) => {
  const project = new Project({ 'App.vue': '<style lang="scss">\na { top: $gone }</style>' }, { packages })
  t.match(
    (await failure(project.compile('App.vue', { sass: { data: '$a: 1;\n$b: 2;\n' } }))).message,
    /App\.vue:2:10: /,
  )
})

test('a custom compiler that misbehaves is reported with its language and file', async (t) => {
  const project = new Project({ 'App.vue': '\n<style lang="x">a{}</style>' })
  const faults = [
    [() => JSON.parse('{'), /failed: .*JSON/],
    [async () => Promise.reject(new Error('no')), /failed: no/],
    [(_, done) => done('as text'), /failed: as text/],
    [(text, done) => (done(null, text), done(null, text)), /answered twice/],
    [(_, done) => done(null, 7), /must answer with a string, not 7/],
    [async () => {}, /must answer with a string, not undefined/],
    [() => 7, /must answer with a string, not 7/],
  ]
  for (const [x, reason] of faults) {
    const { message } = await failure(project.load({ customCompilers: { x } }))
    t.match(message, /^\S+App\.vue:2:17: The custom compiler for "x" /)
    t.match(message, reason)
  }
})

test('a custom compiler that never answers fails the build', async (t) => {
  const project = new Project({
    'App.vue': '<style lang="x">a{}</style>',
    'vue.config.js': 'exports.customCompilers = { x(text, done) {} }',
  })
  const idle = await project.cli('-t vueify-next App.vue')
  t.equal(idle.code, 1)
  t.match(idle.stderr, /"x" never answered \(nothing else was left to wait for\)/)
  // A timer stands in for a watcher that keeps the process alive.
  project.write({ 'alive.js': 'setInterval(() => {}, 1000)' })
  const busy = await project.cli('-t vueify-next App.vue', { NODE_OPTIONS: '-r ./alive.js' })
  t.match(busy.stderr, /"x" never answered \(waited 30 seconds\)/)
})

test('tips and preprocessor warnings reach onWarning, once each, and never stdout', async (t) => {
  const files = {
    'App.vue': `<script setup>import './B.vue'</script><template><p><div/></p></template><style lang="scss">@use 'loud';</style>
      <style lang="stylus">warn("from stylus")</style><style lang="less">.a { .b { top: 0 } } .c:extend(.nothing) {}</style><style scoped>a >>> b { top: 0 }</style>`,
    'B.vue': `<style lang="scss">@use 'loud';</style>`,
    '_loud.scss': '@warn "from sass"; @debug "for debugging";',
  }
  const project = new Project(files, { packages })
  await project.bundle()
  for (const text of ['from sass', 'for debugging', 'from stylus', 'cannot be child of', '.nothing', '>>>']) {
    t.equal(project.warnings.filter((warning) => warning.includes(text)).length, 1, text)
  }
  const { stdout, stderr } = await project.cli('App.vue -x vue -t vueify-next')
  t.match(stdout, /^\(function/)
  t.match(stderr, /vueify-next: warning: \S+: from sass/)

  const old = new Project(
    { 'App.vue': '<template><div>\n<x-y v-for="a in 2"/></div></template>' },
    { vue: 2.6 },
  )
  t.match((await old.compile()).warnings.join(), /App\.vue:2:6: .*explicit keys/)
})

for (const vue of [3, 2.7, 2.6]) {
  test(`Vue ${vue}: the limits`, async (t) => {
    const nested = (depth) => `${'<b :id="a">'.repeat(depth)}{{ a }}${'</b>'.repeat(depth)}`
    const project = new Project(
      {
        'Large.vue': `<!--${' '.repeat(10 * 1024 * 1024)}-->`,
        'Deep.vue': `<template>${nested(513)}</template>`,
        'Deeper.vue': '<template src="./deeper.html"></template>',
        'deeper.html': nested(300_000),
        'Rules.vue': `<style>${'@media all {'.repeat(20_000)}${'}'.repeat(20_000)}</style>`,
      },
      { vue },
    )
    t.match((await failure(project.compile('Large.vue'))).reason, /larger than the limit of 10 MB/)
    t.match((await failure(project.compile('Deep.vue'))).reason, /deeper than the limit of 512/)
    t.match((await failure(project.compile('Deeper.vue'))).message, /deeper\.html:1:\d+: .*limit of 512/)
    t.match((await failure(project.compile('Rules.vue', { production: true }))).reason, /limit of 128/)
  })

  test(`Vue ${vue}: templates at the limit build and render`, async (t) => {
    const nested = (open, close, inside, depth = 511) =>
      `<template><div>${open.repeat(depth)}${inside}${close.repeat(depth)}</div></template>`
    const script = `<script>module.exports = { data: () => ({ a: 'deep', list: [{ n: 'loop' }] }) }</script>`
    const shapes = {
      deep: nested('<b :id="a">', '</b>', '{{ a }}'),
      loop: nested('<b v-for="{ n } in list" :key="n">', '</b>', '{{ n }}', 256),
      still: nested('<b>', '</b>', 'still'),
    }
    const names = Object.keys(shapes)
    const project = new Project(
      {
        ...Object.fromEntries(names.map((name) => [`${name}.vue`, shapes[name] + script])),
        'App.vue': `<template><main><deep/><loop/><still/></main></template>
          <script>${names.map((name) => `import ${name} from './${name}.vue'`).join('; ')}
          export default { components: { ${names} } }</script>`,
      },
      { vue },
    )
    const { code, stdout, stderr } = await project.cli('main.js -t vueify-next')
    t.deepEqual([code, stderr], [0, ''])
    t.equal(await (await open(t, stdout)).textContent('main'), names.join(''))
  })
}
