const { createRequire } = require('node:module')
const { Readable } = require('node:stream')
const { text } = require('node:stream/consumers')
const fc = require('fast-check')
const test = require('tape')
const vueify = require('../..')
const { RED, open } = require('../support/browser')
const { Project, bundle, failure, installed } = require('../support/project')

const syntaxError = createRequire(require.resolve('browserify'))('syntax-error')
const packages = ['sass', 'less', 'stylus', 'pug']

const FILES = {
  'App.vue': `<template lang="pug">\ndiv\n  pre.\n    é\n    😀\n  include part\n</template>\n<script src="./logic.js"></script>
<style lang="scss" scoped>\n@use 'a';\n</style>\n<style lang="less">\n@import 'b';\n</style>\n<style lang="stylus">\n@import 'c'\n</style>\n<style>\n@import 'd.css';\n</style>\n`,
  'part.pug': 'p ü included\n',
  'logic.js': 'export default {\n  text: `ä\nlogical`,\n}\n',
  '_a.scss': 'a {\n  content: "à";\n}\n',
  'b.less': 'b {\n  content: "ß";\n}\n',
  'c.styl': 'c\n  content "ç"\n',
  'd.css': 'd {\n  content: "ð";\n}\n',
}

const ENCODINGS = {
  'UTF-8 with a mark': (source) => `\uFEFF${source}`,
  CRLF: (source) => source.replaceAll('\n', '\r\n'),
  'UTF-16LE and CRLF': (source) => Buffer.from(`\uFEFF${source.replaceAll('\n', '\r\n')}`, 'utf16le'),
  'UTF-16BE': (source) => Buffer.from(`\uFEFF${source}`, 'utf16le').swap16(),
}

const built = (project, flags) =>
  project.bundle({}, { entries: ['App.vue'], bundleExternal: false, ...flags })

for (const vue of [3, 2.7, 2.5]) {
  test(`Vue ${vue}: however the files are saved, the bundle is the same`, async (t) => {
    const build = (files) => built(new Project(files, { vue, packages }))
    const clean = await build(FILES)
    for (const [name, encode] of Object.entries(ENCODINGS)) {
      t.equal(
        await build(
          Object.fromEntries(Object.entries(FILES).map(([file, source]) => [file, encode(source)])),
        ),
        clean,
        name,
      )
    }
    const respelled = {
      'letter case': FILES['App.vue']
        .replace(/lang="\w+"/g, (attribute) => attribute.toUpperCase().replace('LANG', 'lang'))
        .replace('scoped', 'SCOPED'),
      'comments and empty blocks': `<!-- <script>a</script> -->\n${FILES['App.vue']}<!-- <style> --><style></style><style lang="less">\n</style>`,
    }
    for (const [name, source] of Object.entries(respelled))
      t.equal(await build({ ...FILES, 'App.vue': source }), clean, name)
    const html = (lang) =>
      build({ 'App.vue': `<template lang="${lang}"><p><template v-if="a">b</template></p></template>` })
    t.equal(await html('HTML'), await html('html'))
  })
}

test('a character split across chunks', async (t) => {
  const project = new Project()
  const bytes = [...Buffer.from('<template><p>é😀</p></template>')].map((byte) => Buffer.of(byte))
  t.match(await text(Readable.from(bytes).pipe(vueify(project.path('App.vue')))), /é😀/)
})

test('text that is not UTF-8 is an error with the line', async (t) => {
  const latin1 = (source) => Buffer.from(source, 'latin1')
  const inComponent = new Project({
    'App.vue': Buffer.concat([Buffer.from('<template>\uFFFD\r\n'), latin1('<p>café</p></template>')]),
  })
  t.match((await failure(built(inComponent))).message, /^\S+App\.vue:2:7: This file is not valid UTF-8/)
  for (const name of ['part.pug', 'logic.js', '_a.scss', 'b.less', 'c.styl', 'd.css']) {
    const project = new Project({ ...FILES, [name]: latin1('\n\n/* é */') }, { packages })
    t.match(
      (await failure(built(project))).message,
      new RegExp(`^\\S+${name}:3:4: This file is not valid UTF-8`),
    )
  }
  const unmarked = new Project({ 'App.vue': Buffer.from('<template/>', 'utf16le') })
  t.match((await failure(built(unmarked))).message, /UTF-16 without a byte-order mark/)
})

for (const vue of [3, 2.7]) {
  test(`Vue ${vue}: odd characters in paths`, async (t) => {
    for (const odd of [
      'a b',
      "it's",
      '"q"',
      '[id]',
      '(a){b}',
      '#1',
      '100%25',
      'été',
      'a\\b',
      '$&`',
      'a?b*',
    ]) {
      const project = new Project(
        {
          ...FILES,
          [`${odd}.vue`]:
            '<script setup>const a = 1</script><template><p>{{ a }}</p></template><style module>.a{top:0}</style>',
        },
        { vue, packages, folder: odd },
      )
      const flags = { entries: ['App.vue', `${odd}.vue`], debug: true }
      for (const bundler of [project.bundler({}, flags), project.modern({}, flags)]) {
        const code = await bundle(bundler.external('vue')).catch(String)
        t.ok(
          ['à', 'ß', 'ç', 'ð', 'included', 'logical', 'top:0'].every((part) => code.includes(part)),
          `${odd} ${code.length < 999 ? code : ''}`,
        )
      }
    }
  })
}

test('pnpm’s layout: imports resolve from a package’s real folder', async (t) => {
  const store = 'node_modules/.pnpm/chip@1/node_modules'
  const project = new Project(
    {
      'App.vue': `<script setup>import Chip from 'chip/Chip.vue'</script><template><Chip/></template>`,
      [`${store}/chip/package.json`]: '{ "name": "chip" }',
      [`${store}/chip/Chip.vue`]: `<template><p>chip</p></template><style lang="scss" scoped>@use 'tokens'; p { color: tokens.$ink }</style>`,
      [`${store}/tokens/_index.scss`]: '$ink: red;',
    },
    { packages },
  )
  project.link('node_modules/chip', project.path(store, 'chip'))
  project.link(`${store}/vue`, installed('vue'))
  for (const bundler of [project.bundler({ global: true }), project.modern()])
    t.equal(await (await open(t, await bundle(bundler))).css('p'), RED)
})

test('users’ text stays text', async (t) => {
  const odd = '$& $1 `${a}` \u2028 </script> <!-- \\\\ */'
  const project = new Project({
    'App.vue': `<template><p>a</p></template><style src="./odd.css"></style><style module="a'\`\\$&"> .b {} </style>`,
    'odd.css': `p::after { content: "${odd}" }`,
  })
  const code = await bundle(
    project.bundler({ syntax: 'es5' }, { entries: ['App.vue'], standalone: 'App' }).external('vue'),
  )
  t.doesNotMatch(code, /<\/script|<!--|\u2028/)
  t.deepEqual(Object.keys(project.run(code).__cssModules), ["a'`\\$&"])
  t.ok((await (await open(t, await project.bundle())).locator('style').textContent()).includes(odd))
})

test('property: any CSS text arrives in the page unchanged', async (t) => {
  const tricky = fc.constantFrom(
    '\\',
    '"',
    "'",
    '`',
    '${',
    '$&',
    '\u2028',
    '\u2029',
    '</script>',
    '</style>',
    '<!--',
    '\n',
    '\0',
    '/*',
    '*/',
    'require("x")',
    '//# sourceMappingURL=a',
  )
  const pieces = fc.array(fc.oneof(tricky, fc.string({ unit: 'binary', maxLength: 5 })), { maxLength: 12 })
  const sheets = fc
    .sample(pieces, { seed: 7, numRuns: 150 })
    .map(
      (parts) =>
        `a{content:"${parts.join('').replace(/[\\"\n\r\f]/g, (character) => (character === '\r' ? '' : `\\${character}`))}"}`,
    )
  const project = new Project({ 'main.js': sheets.map((_, n) => `require('./${n}.vue')`).join('\n') })
  sheets.forEach((css, n) =>
    project.write({ [`${n}.vue`]: `<style src="./${n}.css"></style>`, [`${n}.css`]: css }),
  )
  const page = await open(t, await project.bundle({}, { debug: true }))
  t.deepEqual(
    await page.evaluate(() => [...document.querySelectorAll('style')].map((style) => style.textContent)),
    sheets,
  )
})

for (const vue of [3, 2.7, 2.5]) {
  test(`Vue ${vue}, property: a mutated component compiles to code that Browserify parses, or fails with our error`, async (t) => {
    const script =
      vue === 2.5
        ? `<script>import B from './B.vue'\nexport const n = /a/g\nexport default { data: () => ({ a: [1] }) }</script>`
        : `<script setup lang="ts">import B from './B.vue'\nconst a = defineProps<{ n?: number }>()</script>`
    const seed = `<template>\n<div :class="{ a }" @click="a++"><B v-for="n in a" :key="n">{{ n?.x }}</B><p v-if="a">x</p></div>\n</template>\n${script}\n<style lang="scss" scoped>$a: 1px; p { b { top: $a } }</style>\n<style module>.a { color: red }</style>\n<docs>x</docs>`
    const token = fc.constantFrom(
      '',
      '<',
      '>',
      '</',
      '"',
      "'",
      '`',
      '{',
      '}',
      '(',
      ')',
      '{{',
      '/*',
      '<!--',
      '\n',
      '\\',
      '@',
      '#',
      ' await ',
      ' import.meta ',
      '||=',
      ' return ',
      '<script>',
      '</style>',
      '</template>',
    )
    const mutations = fc.array(fc.tuple(fc.nat(seed.length), fc.nat(6), token), {
      minLength: 1,
      maxLength: 3,
    })
    const project = new Project({}, { vue, packages })
    const outcomes = { compiled: 0, failed: 0 }
    const property = fc.asyncProperty(mutations, fc.boolean(), async (edits, production) => {
      const source = edits.reduce(
        (result, [at, length, insert]) => result.slice(0, at) + insert + result.slice(at + length),
        seed,
      )
      const { code, error } = await vueify
        .compile(source, project.path('App.vue'), project.options({ production }))
        .catch((error) => ({ error }))
      outcomes[error ? 'failed' : 'compiled']++
      const fault = error
        ? error.name !== 'CompileError' || /^(?:Type|Range|Reference)Error$/.test(error.cause?.name)
        : syntaxError(code)
      if (fault) throw new Error(`${error?.cause?.stack ?? fault}\n${source}`)
    })
    await fc.assert(property, {
      unbiased: true,
      seed: Number(process.env.SEED ?? 7),
      numRuns: Number(process.env.RUNS ?? 300),
      timeout: 20_000,
      includeErrorInReport: true,
    })
    t.ok(outcomes.compiled > 0 && outcomes.failed > 0, JSON.stringify(outcomes))
  })
}
