const test = require('tape')
const { Project } = require('../support/project')

test('the template is inlined into setup in production only', async (t) => {
  const project = new Project({
    'App.vue': '<script setup>const a = 1</script><template><!-- note --><p>{{ a }}</p></template>',
  })
  t.equal(typeof (await project.load()).render, 'function')
  t.equal((await project.load({ production: true })).render, undefined)
  t.equal(await project.render(), '<!-- note --><p>1</p>')
  t.equal(await project.render({ production: true }), '<p>1</p>')
})

for (const production of [false, true]) {
  test(`a template that needs no preprocessor is parsed once (production: ${production})`, async (t) => {
    for (const script of ['<script setup>\nconst a = 1\n</script>', '<script>export default {}</script>']) {
      const project = new Project({ 'App.vue': `<template><x-tile /></template>${script}` })
      const asked = []
      const isCustomElement = (tag) => asked.push(tag) > 0
      await project.compile('App.vue', { production, compilerOptions: { isCustomElement } })
      t.equal(asked.filter((tag) => tag === 'x-tile').length, 1, script)
    }
  })
}

test('a directive on the <template> block itself means nothing', async (t) => {
  const project = new Project({
    'App.vue': '<script setup>\nconst n = 1\n</script><template v-pre><p>{{ n }}</p></template>',
  })
  t.equal(await project.render(), '<p>1</p>')
})

test('an import may end where its <script setup> does', async (t) => {
  const project = new Project({
    'App.vue': `<script setup>const n = 1; import Tile from './Tile.vue'</script><template><Tile />{{ n }}</template>`,
    'Tile.vue': '<template><i /></template>',
  })
  t.match(await project.render({ production: true }), /<i><\/i>1/)
})

for (const production of [false, true]) {
  test(`Pug: indented as a whole, with includes, locals and TypeScript imports (production: ${production})`, async (t) => {
    const project = new Project(
      {
        'App.vue': [
          '<template lang="pug">',
          '    main(v-if="n")',
          '      Tile',
          '      h1= title',
          '      include ./parts/foot',
          '    p(v-else) no',
          '</template>',
          `<script setup lang="ts">import Tile from './Tile.vue'; const n: number = 1</script>`,
        ].join('\n'),
        'parts/foot.pug': 'footer {{ n }}\n  include note.txt',
        'parts/note.txt': '!',
        'Tile.vue': '<template lang="jade">\ni tile\n</template>',
      },
      { packages: ['pug'] },
    )
    const options = { production, pug: { locals: { title: 'Hi' } } }
    t.equal(await project.render(options), '<main><i>tile</i><h1>Hi</h1><footer>1!</footer></main>')
    t.deepEqual((await project.compile('App.vue', options)).dependencies, [
      project.path('parts/foot.pug'),
      project.path('parts/note.txt'),
    ])
  })

  test(`a src template sees script setup, and may be shared (production: ${production})`, async (t) => {
    const using = (word) =>
      `<script setup lang="ts">import Tag from './Tag.vue'; const word = '${word}'</script><template src="./view.html"/>`
    const project = new Project({
      'App.vue': `<script setup>import A from './A.vue'; import B from './B.vue'</script><template><A/><B/></template>`,
      'A.vue': using('a'),
      'B.vue': using('b'),
      'Tag.vue': '<template><b><slot/></b></template>',
      'view.html': '<Tag><template #default>{{ word }}</template></Tag>',
    })
    t.equal(await project.render({ production }), '<b>a</b><b>b</b>')
  })

  test(`compilerOptions apply (production: ${production})`, async (t) => {
    for (const script of [
      '<script setup>const a = 1</script>',
      '<script>export default { data: () => ({ a: 1 }) }</script>',
    ]) {
      const project = new Project({
        'App.vue': `${script}<template><p><x-map/>\n<b>[[ a ]]  !</b></p></template>`,
      })
      const compilerOptions = {
        isCustomElement: (tag) => tag === 'x-map',
        whitespace: 'preserve',
        delimiters: ['[[', ']]'],
      }
      t.equal(await project.render({ production, compilerOptions }), '<p><x-map></x-map> <b>1  !</b></p>')
      t.doesNotMatch(
        (await project.compile('App.vue', { production, compilerOptions })).code,
        /resolveComponent/,
      )
    }
  })
}

test('an option that this Vue ignores gets a warning', async (t) => {
  const project = new Project({ 'App.vue': '<template><p/></template>' })
  await project.compile('App.vue', { compilerOptions: { preserveWhitespace: false } })
  t.match(project.warnings.join(), /Vue 3 ignores compilerOptions.preserveWhitespace/)
})

test('asset URLs stay as written by default', async (t) => {
  const html = '<div><img src="./pic.png"><svg><use href="./set.svg#up"></use></svg></div>'
  const project = new Project({
    'App.vue': `<template>${html}</template><style>a { background: url(./a.png) }</style>`,
  })
  t.equal(await project.render(), html)
  t.match((await project.compile()).css, /url\(\.\/a\.png\)/)
})

for (const vue of [3, 2.7, 2.5]) {
  test(`empty and absent blocks give a component (Vue ${vue})`, async (t) => {
    const sources = [
      '',
      '<!-- nothing -->',
      '<template></template>',
      '<style lang="less"></style>',
      '<script>// soon</script>',
      '<style>a{top:0}</style>',
      '<script setup></script><template><p/></template>',
    ]
    for (const source of sources) {
      const component = await new Project({ 'App.vue': source }, { vue }).load()
      t.ok(typeof component === 'object' && component.default === component, JSON.stringify(source))
    }
  })
}

test('custom blocks are ignored, or handled', async (t) => {
  const project = new Project({
    'App.vue':
      '<template><p/></template><i18n locale="en">{"yes":"Yes"}</i18n><route src="./route.txt"/><tag/><docs src="./gone.md">A <b> note</docs>',
    'route.txt': '/home',
  })
  t.equal((await project.load()).i18n, undefined)
  const customBlocks = {
    i18n: (text, { attrs }) =>
      `export default (component) => { component.i18n = { ${attrs.locale}: ${text} } }`,
    route: async (text) =>
      `module.exports = function (component) { component.route = ${JSON.stringify(text)} }`,
    tag: () => 'function (component) { component.tagged = true }',
  }
  const { i18n, route, tagged } = await project.load({ customBlocks })
  t.deepEqual({ i18n, route, tagged }, { i18n: { en: { yes: 'Yes' } }, route: '/home', tagged: true })
})
