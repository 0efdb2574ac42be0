const test = require('tape')
const { BLACK, BLUE, GREEN, RED, open } = require('../support/browser')
const { Project, bundle, failure, squeeze } = require('../support/project')

const packages = ['sass', 'less', 'stylus']
const cssOf = async (project, options) => squeeze((await project.compile('App.vue', options)).css)

test('every language, in source order whichever finishes first', async (t) => {
  const project = new Project(
    {
      'App.vue': `<style lang="slow">a{order:1}</style><style lang="scss">$n: 2; a { order: $n }</style>
<style lang="sass">\n  a\n    order: 3\n</style><style lang="less">@n: 4; a { order: @n }</style>
<style lang="stylus">\n  n = 5\n  a\n    order n\n</style><style lang="postcss">a{order:6}</style>`,
    },
    { packages },
  )
  const customCompilers = { slow: (text, done) => setTimeout(done, 50, null, text) }
  t.equal(await cssOf(project, { customCompilers }), [1, 2, 3, 4, 5, 6].map((n) => `a{order:${n}}`).join(''))
  t.deepEqual(project.warnings, [])
})

test('a list inside includePaths is searched, as under node-sass', async (t) => {
  const files = { 'App.vue': '<style lang="scss">@import "kit";</style>', 'lib/_kit.scss': 'a { top: 0 }' }
  const project = new Project(files, { packages })
  t.equal(await cssOf(project, { sass: { includePaths: ['styles', ['lib']] } }), 'a{top:0}')
})

const LANGUAGES = {
  css: { end: 'css', load: (name) => `@import '${name}.css';`, option: 'sass', key: 'includePaths' },
  scss: { end: 'scss', load: (name) => `@import '${name}';`, option: 'sass', key: 'includePaths' },
  less: { end: 'less', load: (name) => `@import '${name}';`, option: 'less', key: 'paths' },
  stylus: { end: 'styl', load: (name) => `@import '${name}'`, option: 'stylus', key: 'paths' },
}

for (const [lang, { end, load, option, key }] of Object.entries(LANGUAGES)) {
  test(`${lang}: imports resolve from the importer, the paths, the working directory, then node_modules`, async (t) => {
    const rule = (name) => `.${name} { top: 0 }\n`
    const names = ['./near', 'both', '~listed', 'styles/rooted', '~kit/base', 'kit/plain', '@/aliased']
    const read = {
      [`css/site.${end}`]: names.map(load).join('\n'),
      [`css/near.${end}`]: `${load('./deep/deeper')}\n${rule('near')}`,
      [`css/deep/deeper.${end}`]: rule('deeper'),
      [`css/both.${end}`]: rule('beside'),
      [`shared/listed.${end}`]: rule('listed'),
      [`styles/rooted.${end}`]: rule('rooted'),
      [`node_modules/kit/base.${end}`]: rule('base'),
      [`node_modules/kit/plain.${end}`]: rule('plain'),
      [`theme/aliased.${end}`]: rule('aliased'),
    }
    const files = { ...read, [`shared/both.${end}`]: rule('wrong'), [`src/near.${end}`]: rule('wrong') }
    const project = new Project(
      { ...files, 'src/App.vue': `<style scoped src="../css/site.${end}"></style>` },
      { packages },
    )
    const options = { [option]: { [key]: ['shared'] }, alias: { '@': './theme' } }
    const { css, dependencies } = await project.compile('src/App.vue', options)
    t.deepEqual(css.match(/(?<=\.)\w+(?=\[data-v-)/g), [
      'deeper',
      'near',
      'beside',
      'listed',
      'rooted',
      'base',
      'plain',
      'aliased',
    ])
    t.deepEqual(
      dependencies.sort(),
      Object.keys(read)
        .map((name) => project.path(name))
        .sort(),
    )

    const announced = []
    const bundler = project.bundler(options, { entries: ['src/App.vue'] })
    bundler.on('transform', (stream) => stream.on('file', (path) => announced.push(path)))
    await bundle(bundler)
    t.deepEqual(announced.sort(), [...dependencies, project.path('src/App.vue')].sort())
  })
}

for (const sass of ['sass', 'sass-embedded']) {
  test(`${sass}: shared data, @use, and a plain CSS import from a partial`, async (t) => {
    const project = new Project(
      {
        'App.vue': `<style lang="scss">@use 'sass:math'; @use './css/tokens'; p { margin: math.div($gap, 2); top: tokens.$top }</style>`,
        'css/_tokens.scss': `@import './skin.css'; $top: 3px;`,
        'css/skin.css': 'i { left: 0 }',
      },
      { packages: [sass] },
    )
    t.equal(await cssOf(project, { sass: { data: '$gap: 2px;' } }), 'i{left:0}p{margin:1px;top:3px}')
    t.equal(
      (await project.cli('-t [ vueify-next --sass [ --data $gap:2px; ] ] App.vue')).code,
      0,
      'and the process exits',
    )
  })
}

const PLACES_OF_SASS = [
  ['sass', 'its thread', {}],
  // A function among the options keeps Sass out of its thread.
  ['sass', 'this thread', { importer: () => null }],
  ['sass-embedded', 'its process', {}],
  ['sass-embedded', 'its process, with an importer', { importer: () => null }],
]

for (const [sass, where, options] of PLACES_OF_SASS) {
  test(`${sass} in ${where}: each kind of warning is whole, comes once and has its place`, async (t) => {
    const calls = [1, 2, 3, 4, 5, 6, 7].map((n) => `a { color: darken(red, ${n}%) }`).join('\n')
    const style = `<style lang="scss">@use 'loud';\n${calls}\n@warn 'mine';</style>`
    const project = new Project(
      { 'A.vue': style, 'B.vue': `${style}\n`, '_loud.scss': `\n  @warn 'theirs';` },
      { packages: [sass] },
    )
    await project.bundle({ sass: options }, { entries: ['A.vue', 'B.vue'], bundleExternal: false })
    const expected = [
      /_loud\.scss:2:3: theirs$/,
      /\.vue:2:12: Sass deprecation: Global built-in[^]*color\.adjust[^]*"global-builtin"/,
      /\.vue:2:12: Sass deprecation: darken[^]*Suggestions:\s+color\.scale[^]*"color-functions"/,
      /\.vue:9:1: mine$/,
    ]
    t.equal(project.warnings.length, expected.length)
    expected.forEach((pattern, index) => t.match(project.warnings[index], pattern))
  })
}

test('the user’s Sass logger hears each warning once, also from a block with a URL', async (t) => {
  const project = new Project(
    { 'App.vue': `<style lang="scss">@import url(//example.com/a.css); @warn 'mine';</style>` },
    { packages: ['sass'] },
  )
  const heard = []
  await project.compile('App.vue', { sass: { logger: { warn: (text) => heard.push(text) } } })
  t.deepEqual(heard, ['mine'])
})

test('pkg: names a package, as in Sass, and never a file of the project', async (t) => {
  const project = new Project(
    {
      'App.vue': `<style lang="scss">@use 'pkg:grid'; @use 'pkg:grid/gaps';</style>`,
      'Missing.vue': `<style lang="scss">@use 'pkg:local';</style>`,
      '_grid.scss': '.local { top: 0 }',
      '_local.scss': '.local { top: 0 }',
      'grid/_gaps.scss': '.local { top: 0 }',
      'node_modules/grid/package.json': '{ "sass": "main.scss" }',
      'node_modules/grid/main.scss': '.main { top: 0 }',
      'node_modules/grid/_gaps.scss': '.gaps { top: 0 }',
    },
    { packages },
  )
  t.equal(await cssOf(project), '.main{top:0}.gaps{top:0}')
  t.match((await failure(project.compile('Missing.vue'))).message, /Missing\.vue:1:\d+: Can't find/)
})

test('Sass 2 works, and letting a removed function through gets a warning', async (t) => {
  const project = new Project(
    { 'App.vue': '<style lang="scss">\na { color: darken(red, 10%); b { top: 0 } }</style>' },
    { packages: [{ sass: 'sass-2' }] },
  )
  t.match(await cssOf(project), /a b\{top:0\}/)
  t.match(project.warnings.join(), /App\.vue:2:\d+: Sass 2 no longer has darken\(\).*sass@1/)
})

test('remote imports stay, and go first', async (t) => {
  const project = new Project({
    'App.vue': `<style>a{top:0}</style><style>@charset "utf-8"; @import url(//example.com/a.css); @import '/site.css'; b{top:0}</style>`,
  })
  t.equal(await cssOf(project), `@import url(//example.com/a.css);@import '/site.css';a{top:0}b{top:0}`)
})

test('PostCSS plugins come from the option or the project’s config, before scoping', async (t) => {
  const plugin = `module.exports = Object.assign(({ name = 'added' } = {}) => ({ postcssPlugin: 'add',
    OnceExit(root, { result }) { root.append('.' + name + '{content:"' + require('path').basename(result.opts.from) + '"}') } }), { postcss: true })`
  const configs = {
    'postcss.config.js': `module.exports = { plugins: [require('./add')({ name: 'mine' })] }`,
    'postcss.config.mjs': `export default ({ env }) => ({ plugins: { './add.js': { name: env && 'mine' }, nope: false } })`,
    '.postcssrc.yml': 'plugins:\n  ./add.js:\n    name: mine',
    'package.json': '{ "postcss": { "plugins": { "./add.js": { "name": "mine" } } } }',
    'vue.config.js': `module.exports = { postcss: { plugins: [require('./add')({ name: 'mine' })], options: {} } }`,
  }
  for (const [name, config] of Object.entries(configs)) {
    const project = new Project({
      'App.vue': '<style scoped>a{top:0}</style>',
      'add.js': plugin,
      [name]: config,
    })
    t.match(await cssOf(project), /\.mine\[data-v-\w+\]\{content:"App.vue"\}/, name)
    t.doesNotMatch(await cssOf(project, { postcss: [] }), /mine/)
  }
})

test('a PostCSS config passes options of any type, as postcss-load-config does', async (t) => {
  const plugin = `module.exports = Object.assign((options = 'none') => ({ postcssPlugin: 'show',
    Once(root) { root.append({ text: JSON.stringify(options) }) } }), { postcss: true })`
  for (const [options, seen = options] of [
    ['["x","y"]'],
    ['"x"'],
    ['{"x":1}'],
    ['{}', '"none"'],
    ['true', '"none"'],
  ]) {
    const project = new Project({
      'App.vue': '<style>a{top:0}</style>',
      'p.js': plugin,
      '.postcssrc.json': `{ "plugins": { "./p.js": ${options} } }`,
    })
    t.equal(/\/\* (.*) \*\//.exec((await project.compile()).css)[1], seen, options)
  }
})

test('autoprefixer follows browserslist, keeps old prefixes, and can be turned off', async (t) => {
  const project = new Project({
    'App.vue': '<style>a { -moz-border-radius: 0; border-radius: 0; display: flex }</style>',
    '.browserslistrc': 'ie 10',
  })
  t.equal(await cssOf(project), 'a{-moz-border-radius:0;border-radius:0;display:-ms-flexbox;display:flex}')
  t.doesNotMatch(await cssOf(project, { autoprefixer: false }), /-ms-/)
  t.match(await cssOf(project, { autoprefixer: { browsers: ['safari 7'] } }), /-webkit-flex/)
  project.write({ '.browserslistrc': 'chrome 120' })
  t.doesNotMatch(await cssOf(project), /-ms-/)
})

test('production CSS is minified, and no value changes', async (t) => {
  const css = `/* gone */\n@layer base {}\n.top,\n.b  >  i {\n  z-index: 900 !important;\n  *zoom: 1;\n  --none: ;\n  content: "a  ,  b";\n  margin: calc( 1px  +  2px );\n  font-family: a ,\n b;\n}\n.empty { /* too */ }\n@media (min-width: 1px) {\n  a { color: var(--x, ) }\n}\n`
  const project = new Project({ 'App.vue': `<style>${css}</style>` })
  t.equal(
    (await project.compile('App.vue', { production: true })).css,
    '@layer base{}.top,.b > i{z-index:900!important;*zoom:1;--none: ;content:"a  ,  b";margin:calc(1px + 2px);font-family:a,b}@media (min-width: 1px){a{color:var(--x, )}}',
  )
  t.equal((await project.compile('App.vue', { production: true, cssnano: false })).css, css.trim())
})

test('scope ids come from the package and the path, and state does not leak between files', async (t) => {
  const source = '<template><p/></template>\n<style scoped src="../a.css"></style>'
  const files = { 'a/index.vue': source, 'b/index.vue': source, 'a.css': 'p{top:0}' }
  const idIn = async (project, name) => /data-v-\w+/.exec((await project.compile(name)).css)[0]
  const project = new Project(files)
  const id = await idIn(project, 'a/index.vue')
  t.equal(
    await idIn(
      new Project({ ...files, 'a/index.vue': `${source}\r\n<!-- edit -->` }, { folder: 'x/y' }),
      'a/index.vue',
    ),
    id,
  )
  t.notEqual(await idIn(project, 'b/index.vue'), id)
  t.notEqual(await idIn(new Project({ ...files, 'package.json': '{ "name": "other" }' }), 'a/index.vue'), id)

  const names = Array.from({ length: 30 }, (_, n) => `C${n}.vue`)
  project.write(
    Object.fromEntries(names.map((name, n) => [name, `<style${n % 2 ? ' scoped' : ''}>p{top:0}</style>`])),
  )
  // Every stylesheet waits until all are inside PostCSS, and then the last to arrive finishes first.
  const waiting = []
  function waitForAll(resume) {
    waiting.unshift(resume)
    if (waiting.length === names.length) waiting.forEach((release) => release())
  }
  const postcss = [{ postcssPlugin: 'wait', Once: () => new Promise(waitForAll) }]
  const bundle = await project.bundle({ postcss }, { entries: names })
  t.equal(new Set(bundle.match(/p\[data-v-\w+\]\{/g)).size, 15)
  t.equal(bundle.match(/"p\{top:0\}"/g).length, 15)
  t.equal(postcss.length, 1)
})

test('a missing preprocessor is an error with the install command, and a non-zero exit', async (t) => {
  for (const [lang, name] of Object.entries({ less: 'less', scss: 'sass@1', stylus: 'stylus' })) {
    const project = new Project({ 'App.vue': `<style lang="${lang}">a{top:0}</style>` })
    t.match(
      (await failure(project.compile())).message,
      new RegExp(`App.vue:1:\\d+: [^]*npm install --save-dev ${name}\n`),
    )
  }
  const { code, stdout, stderr } = await new Project({ 'App.vue': '<template lang="pug">p</template>' }).cli(
    '-t vueify-next main.js',
  )
  t.deepEqual([code, stdout], [1, ''])
  t.match(stderr, /npm install --save-dev pug/)
})

for (const production of [false, true]) {
  test(`scoping in the page (production: ${production})`, async (t) => {
    const project = new Project({
      'App.vue': `<script setup>import Box from './Box.vue'</script>
        <template><p id="own">a</p><Box><u id="slotted">b</u></Box></template>
        <style scoped>@import './skin.css'; div :deep(i) { color: green } :global(body) { margin: 3px }</style>`,
      'skin.css': 'p { color: red }',
      'Box.vue':
        '<template><div><p id="child">c</p><i>d</i><slot/></div></template><style scoped src="./box.css"/>',
      'box.css': ':slotted(u) { color: blue }',
    })
    const page = await open(t, await project.bundle({ production }))
    const colors = await Promise.all(
      ['#own', '#child', 'i', '#slotted'].map((selector) => page.css(selector)),
    )
    t.deepEqual(colors, [RED, BLACK, GREEN, BLUE])
    t.equal(await page.css('body', 'margin-top'), '3px')
    t.equal(await page.locator('style').count(), 2, 'one element per component')
  })

  test(`CSS modules (production: ${production})`, async (t) => {
    const project = new Project({
      'App.vue': `<script setup>import { useCssModule } from 'vue'; const alt = useCssModule('alt')</script>
        <template><a :class="[$style.a, $style.b]">a</a><b :class="alt.a">{{ JSON.stringify(none) }}</b></template>
        <style module>.a { color: red }</style><style module>.b { composes: wide from './base.css' }</style>
        <style module="alt">.a { color: blue }</style><style module="none"></style>`,
      'base.css': '.wide { margin-left: 9px }',
    })
    const page = await open(t, await project.bundle({ production }))
    t.deepEqual(
      [await page.css('a'), await page.css('a', 'margin-left'), await page.css('b'), await page.text('b')],
      [RED, '9px', BLUE, '{}'],
    )
    const elsewhere = new Project(
      { 'App.vue': project.read('App.vue'), 'base.css': project.read('base.css') },
      { folder: 'x/y' },
    )
    t.equal((await elsewhere.compile()).code, (await project.compile()).code)
  })

  test(`v-bind() is reactive wherever it is written (production: ${production})`, async (t) => {
    const project = new Project(
      {
        'App.vue': `<script setup>
          import { ref } from 'vue'; import Plain from './Plain.vue'; import Bare from './Bare.vue'
          const theme = ref({ ink: 'red' }); const swapped = ref(false)
          </script>
          <template>
            <p class="a" :style="'top: ' + +swapped + 'px'" @click="theme.ink = 'blue'; swapped = true">a</p>
            <b v-if="swapped" class="a">b</b>
            <Teleport to="body"><u class="a">c</u></Teleport>
            <Plain :ink="theme.ink"/><Bare :ink="theme.ink"/>
          </template>
          <style>.a { background: url(data:,//); color: v-bind('theme.ink') }</style>`,
        'Plain.vue': `<script>module.exports = { props: ['ink'], setup: (_, { attrs }) => ({ attrs }) }</script>
          <template><i>d</i></template><style lang="scss" src="./plain.scss"/>`,
        'plain.scss': `@use './part';`,
        '_part.scss': 'i { color: v-bind(ink) }',
        'Bare.vue': `<template><s>e</s></template><style scoped>s { color: v-bind('$attrs.ink') }</style>`,
      },
      { packages },
    )
    const page = await open(t, await project.bundle({ production }))
    for (const selector of ['p', 'u', 'i', 's']) t.equal(await page.css(selector), RED, selector)
    await page.click('p')
    for (const selector of ['p', 'b', 'u', 'i', 's']) t.equal(await page.css(selector), BLUE, selector)
    t.deepEqual(page.problems, [])
  })
}

test('a custom element keeps its styles out of the page', async (t) => {
  const project = new Project({
    'main.js': `customElements.define('x-pill', require('vue').defineCustomElement(require('./Pill.ce.vue')))
      document.body.innerHTML = '<x-pill n="2"></x-pill><b id="out">out</b>'`,
    'Pill.ce.vue': `<script setup lang="ts">defineProps<{ n: number }>()</script><template><b>{{ n + 1 }}</b></template><style>b { color: red }</style>`,
  })
  const page = await open(t, await project.bundle({ production: true }))
  t.deepEqual(
    [await page.text('x-pill b'), await page.css('x-pill b'), await page.css('#out')],
    ['3', RED, BLACK],
  )
  t.equal((await project.compile('Pill.ce.vue')).css, '')
})

test('injected styles carry the page’s nonce', async (t) => {
  const bundle = await new Project({
    'App.vue': '<template><p>a</p></template><style>p { color: red }</style>',
  }).bundle()
  const headers = { 'content-security-policy': `style-src 'nonce-abc'` }
  t.equal(await (await open(t, bundle, { headers })).css('p'), BLACK, 'the policy is in force')
  t.equal(await (await open(t, bundle, { headers, nonce: 'abc' })).css('p'), RED)
  t.equal(
    await (await open(t, bundle, { headers, head: '<meta property="csp-nonce" nonce="abc">' })).css('p'),
    RED,
  )
  t.equal(
    await (await open(t, bundle, { headers, head: '<meta name="csp-nonce" content="abc">' })).css('p'),
    RED,
  )
})

test('insert-css returns a function that removes the styles, and needs no DOM', async (t) => {
  t.equal(require('../../lib/insert-css').insert('a{}')(), undefined)
  const project = new Project({
    'main.js': `window.remove = require('vueify-next/lib/insert-css').insert('body { color: red }')`,
  })
  const page = await open(t, await project.bundle())
  t.equal(await page.css('body'), RED)
  await page.evaluate('remove(), remove()')
  t.equal(await page.css('body'), BLACK)
})
