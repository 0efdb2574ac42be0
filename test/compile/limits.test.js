const fs = require('node:fs')
const { win32 } = require('node:path')
const { pathToFileURL } = require('node:url')
const test = require('tape')
const { relativeRequest, withProperty } = require('../../lib/base/util')
const { writeAtomically } = require('../../lib/project/write')
const { open } = require('../support/browser')
const { Project, bundle, failure, installed } = require('../support/project')

const nest = (before, inside, after, n) => before.repeat(n) + inside + after.repeat(n)
const list = (n, item) => Array.from({ length: n }, (_, index) => item(index)).join('')

// Each shape is [what opens a level, the innermost code, what closes a level]. Names that start with `ts` are
// TypeScript.
const SHAPES = {
  arrays: ['[', '', ']'],
  unclosed: ['[', '', ''],
  functions: ['f(function () {', '', '})'],
  amongStrings: [`["]", ']', \`]\`, /]/, /* ] */ // ]\n`, '', ']'],
  templates: ['`${', 'a', '}`'],
  unary: ['!', 'a', ''],
  keywords: ['typeof\n', 'a', ''],
  constructors: ['new\n', 'A', ''],
  arrows: ['a =>\n', 'a', ''],
  ternaries: ['a ? b :\n', 'a', ''],
  assignments: ['a = ', 'a', ''],
  sums: ['a +\n', 'a', ''],
  sumsOfSums: ['(', 'a', `${'+a'.repeat(30)})`],
  infixes: ['', 'a', '\nin {}'],
  defaults: ['a ?? ', 'a', ''],
  calls: ['', 'a', '\n.b()'],
  tags: ['', 'a', '\n``'],
  elseIf: ['if (a) b, c; else ', 'd', ''],
  elseIfBlocks: ['if (a) try {} finally {}\nelse ', 'd', ''],
  loops: ['for (;;)\n', 'a', ''],
  labels: ['a:\n', 'a', ''],
  elements: ["<a>it's", '', '</a>'],
  decorators: ['@a\nclass A extends ', 'B', ' {}'],
  tsGenerics: ['A<B, ', 'C', '>'],
  tsOperators: ['', 'a', ' as A'],
}
const scriptOf = (name, n) => (name === 'tsGenerics' ? 'let a: ' : '') + nest(...SHAPES[name], n)
const component = (text, attrs = '') => `<script ${attrs}>\n${text}\n</script>`
const TOO_DEEP = /This script is nested or chained beyond the limit/

/** Compiles in another process, in case it crashes. Returns the first line of each error, or "built". */
async function outcomes(t, files, options, setUp) {
  const project = new Project(files, setUp)
  project.write({
    'run.js': `(async () => { for (const name of ${JSON.stringify(Object.keys(files))}) console.log(
      await require('vueify-next').compile(require('fs').readFileSync(name), name, ${JSON.stringify(options)})
        .then(() => 'built', (error) => error.message.split('\\n')[0])) })()`,
  })
  const { code, stdout } = await project.node(['run.js'])
  t.equal(code, 0, 'Node lives')
  return Object.keys(files).map((name, index) => [name, stdout.split('\n')[index] ?? ''])
}

test('a script of any shape fails beyond the limit, with its place', async (t) => {
  const deep = nest('[', '', ']', 20_000)
  const files = {
    'setup.vue': component(deep, 'setup'),
    'flatTemplate.vue': component(`\`${'${a}b'.repeat(20_000)}\``),
    'spreads.vue': component(`a = {${'...a, b,'.repeat(20_000)}}`),
    'divided.vue': component(`a = function () {} / ${deep} / 2`),
    'tsDivided.vue': component(`a! / ${deep} / 2`, 'lang="ts"'),
    'tsNamespace.vue': component(`namespace a${'.b'.repeat(5900)} { export const c = 1 }`, 'lang="ts"'),
    'tsx.vue': component(`const f = <T,>(a: T) => ${deep}`, 'lang="tsx"'),
  }
  for (const name of Object.keys(SHAPES))
    files[`${name}.vue`] = component(scriptOf(name, 20_000), name.startsWith('ts') ? 'lang="ts"' : '')
  for (const [name, outcome] of await outcomes(t, files, { syntax: 'es5' })) {
    t.match(outcome, TOO_DEEP, name)
    if (name === 'arrays.vue') t.match(outcome, /arrays\.vue:2:1001: /)
  }
})

test('code that is long, or deep within the limit, builds', async (t) => {
  const scripts = {
    arrays: scriptOf('arrays', 1000),
    functions: scriptOf('functions', 350),
    text: `a = ${nest('"a" +\n', 'a', '', 5900)}`,
    calls: scriptOf('calls', 2900),
    elseIf: nest('if (a === 1) { b() } else ', '{}', '', 1990),
    statements: 'a = b.c(1)\nn++\nif (a) b()\n'.repeat(3000),
    postfix: 'n++\n'.repeat(7000),
    minified: list(4000, (n) => `function f${n}(){}if(a){}`),
    cases: `switch (a) {${list(4000, (n) => `case ${n}:`)}}`,
    literals: `a = [{${list(7000, (n) => `k${n}: -a.b,`)}}, ${'[a < 1],'.repeat(7000)}]`,
    quoted: `a = ["${'['.repeat(7000)}", /${'(a)'.repeat(7000)}/] // ${'('.repeat(7000)}`,
    returned: `function f() { return /${'[a]'.repeat(2000)}/ }`,
    tsUnion: `export type Icon = ${list(9000, (n) => `\n| 'i${n}'`)}`,
    tsCalls: `a = [${'f<A<B>>(1),'.repeat(3000)}]`,
  }
  const files = Object.entries(scripts).map(([name, text]) => [
    `${name}.vue`,
    component(text, name.startsWith('ts') ? 'lang="ts"' : ''),
  ])
  for (const [name, outcome] of await outcomes(t, Object.fromEntries(files), { syntax: 'es5' }))
    t.equal(outcome, 'built', name)
})

test('ordinary code is never taken for deep code', async (t) => {
  const prose = "It's (mostly) fine: and/or [see] it - if not, for a while. ".repeat(400)
  const files = {
    'generics.vue': component(
      list(2000, (n) => `export const f${n} = <T,>(v: T) => v\n`),
      'lang="tsx"',
    ),
    'prose.vue': component(`export default () => <p>${prose}</p>`, 'lang="jsx"'),
    'template.vue': component(`exports.f = (a) => \`${'<td>${a}</td>'.repeat(8000)}\``),
    'spreads.vue': component(`exports.f = (a) => [${'...a, '.repeat(4000)}]`),
    'members.vue': component(
      `export interface A {${list(3000, (n) => `\nm${n}?<T>(a: T): A[]`)}}`,
      'lang="ts"',
    ),
  }
  for (const [name, outcome] of await outcomes(t, files, {})) t.equal(outcome, 'built', name)
})

test('depth cannot hide behind what only a parser can read', async (t) => {
  const deep = scriptOf('arrays', 20_000)
  const files = {
    'comment.vue': component(`a <!-- \`\nb = ${deep} // \``),
    'closing.vue': component(`a\n--> /*\nb = ${deep} // */`),
    'regexp.vue': component(`{} /\`/; b = ${deep} // \``),
    'unclosed.vue': component(`{} /a/; b = ${scriptOf('unclosed', 20_000)}`),
    'huge.vue': component(scriptOf('unary', 2_000_000)),
  }
  for (const [name, outcome] of await outcomes(t, files, {})) t.match(outcome, TOO_DEEP, name)
})

test('large libraries are within the limit', (t) => {
  const { assertShallowScript } = require('../../lib/base/nesting')
  for (const name of ['vue/dist/vue.global.prod.js', 'element-ui/lib/index.js', 'less/dist/less.min.js']) {
    const code = { text: fs.readFileSync(installed(name), 'utf8'), origin() {} }
    t.doesNotThrow(() => assertShallowScript({ code, lang: 'js' }, name), name)
  }
  t.end()
})

for (const vue of [3, 2.7, 2.6]) {
  test(`Vue ${vue}: an expression in a template cannot crash Node`, async (t) => {
    const files = {}
    for (const name of ['arrays', 'templates', 'sums', 'calls']) {
      const element = `<p :a="${scriptOf(name, 30_000)}"/>`
      files[`${name}.vue`] = `<template>${element}</template>`
      files[`${name}-deep.vue`] = `<template>${nest('<b>', element, '</b>', 40)}</template>`
    }
    for (const [name, outcome] of await outcomes(t, files, {}, { vue }))
      t.match(outcome, /\.vue:1:\d+: .*nested/, name)
  })
}

test('the limit holds wherever a script comes from', async (t) => {
  const deep = scriptOf('arrays', 20_000)
  const config = (text) => ({ 'vue.config.js': `module.exports = ${text}` })
  const sources = {
    'dep.js:1:': { 'App.vue': component('require("./dep")'), 'dep.js': deep },
    'vue.config.js:1:': config(deep),
    'App.vue:2:': { ...config(`{ customBlocks: { x: (text) => text } }`), 'App.vue': `\n<x>${deep}</x>` },
    'The value of define.DEEP': config(`{ define: { DEEP: '${deep}' } }`),
  }
  for (const [expected, files] of Object.entries(sources)) {
    const project = new Project({ 'App.vue': component('DEEP'), ...files })
    const { code, stderr } = await project.cli('App.vue -p vueify-next/plugins/modern')
    t.deepEqual([code, stderr.includes(expected), /beyond the limit/.test(stderr)], [1, true, true], expected)
  }
})

test('the require hook has the same limit', async (t) => {
  const project = new Project({
    'Within.vue': component(`exports.f = () => ${scriptOf('sums', 5900)}`),
    'Beyond.vue': component(scriptOf('arrays', 5000)),
    'vue.config.js': `module.exports = { syntax: 'es5' }`,
  })
  const script = `require('./Within.vue'); require('./Beyond.vue')`
  const { code, stderr } = await project.node(['-r', 'vueify-next/register', '-e', script])
  t.equal(code, 1)
  t.match(stderr, /Beyond\.vue:2:1001: .*beyond the limit/)
})

test('stylesheets have a limit in every language', async (t) => {
  const project = new Project({}, { packages: ['sass', 'less', 'stylus'] })
  const compile = (lang, text) => {
    project.write({ 'App.vue': `<style scoped lang="${lang}">\n${text}</style>` })
    return project.compile('App.vue', { production: true })
  }
  const braces = (n) => nest('a {\n', 'top: 0', '}', n)
  const indented = (n) => list(n + 1, (level) => ' '.repeat(level) + (level < n ? 'a\n' : 'top: 0\n'))
  const blocks = { css: braces, scss: braces, less: braces, sass: indented, stylus: indented }
  for (const [lang, rules] of Object.entries(blocks)) {
    t.match((await compile(lang, rules(128))).code, /top:0/, lang)
    t.match((await failure(compile(lang, rules(2000)))).message, /App\.vue:13[01]:\d+: .*limit of 128/, lang)
    for (const text of [`${nest(':is(', 'a', ')', 9000)} {}`, `a { top: ${nest('calc(', '1', ')', 9000)} }`])
      t.match((await failure(compile(lang, text))).message, /App\.vue:2:\d+: .*limit of 128/, lang)
  }
  const quoted = `a { content: "${'{'.repeat(200)}"; top: url(//a) } /* ${'('.repeat(200)} */\n`
  t.ok(await compile('css', `${quoted}${'.a\\[ { top: 0 }\n'.repeat(200)}`), 'only real brackets count')
})

// At each of these depths, flattening splits the render code at a different place.
const DEPTHS = [...Array.from({ length: 30 }, (_, n) => 31 + n), 200, 505]

for (const vue of [3, 2.7, 2.6]) {
  test(`Vue ${vue}: handlers do the same at every depth`, async (t) => {
    const controls = `<button @click.stop="go"/><input type="checkbox" value="v" v-model="picked">
      <i v-for="n in [1]"><u @click="n++"/><s @click="seen.push([n].map(function (m) { return m + arguments.length })[0])"/></i>
      <Give v-slot="{ gift }"><q @click="seen.push(gift)"/></Give>`
    const files = DEPTHS.map((depth) => [
      `D${depth}.vue`,
      `<template><section>${nest('<div>', controls, '</div>', depth)}<p>{{ seen + ',' + picked }}</p></section></template>
      <script>export default { components: { Give: require('./Give.vue') }, data: () => ({ seen: [], picked: [] }),
        methods: { go(event) { this.seen.push(event && event.type) } } }</script>`,
    ])
    const project = new Project(
      {
        ...Object.fromEntries(files),
        'Give.vue': '<template><b><slot gift="gift"/></b></template>',
        'App.vue': `<template><main><component v-for="(c, n) in all" :is="c" :key="n"/></main></template>
          <script>export default { computed: { all: () => [${files.map(([name]) => `require('./${name}')`)}] } }</script>`,
      },
      { vue },
    )
    const page = await open(t, await project.bundle())
    await page.$$eval('button, u, s, q, input', (nodes) => nodes.forEach((node) => node.click()))
    const seen = await page.locator('p').allTextContents()
    t.deepEqual([DEPTHS.filter((_, n) => seen[n] !== 'click,5,gift,v'), page.problems], [[], []])
  })
}

for (const vue of [3, 2.7]) {
  test(`Vue ${vue}: loops and slots render at every depth, for either target`, async (t) => {
    const leaf = '{{ n }}'
    const templates = [31, 37, 38, 39, 40, 41, 509].map((depth) => nest('<b :id="n">', leaf, '</b>', depth))
    templates.push(nest('<b v-for="n in [n]" v-memo="[n]">', leaf, '</b>', 60))
    templates.push(nest('<Give v-slot="{ gift }" :id="n">', leaf, '</Give>', 60))
    const give = component(
      vue === 3
        ? `export default (_, { slots }) => require('vue').h('b', slots.default({}))`
        : `export default { render(h) { return h('b', this.$scopedSlots.default({})) } }`,
    )
    const project = new Project({ 'Give.vue': give }, { vue })
    const render = async (target) => {
      const bundler = project.bundler({ target }, { entries: ['App.vue'], standalone: 'x' })
      const App = project.run(await bundle(bundler.external(['vue', 'vue/server-renderer'])))
      const Vue = project.require('vue')
      if (vue === 3) return project.require('vue/server-renderer').renderToString(Vue.createSSRApp(App))
      return require('vue-server-renderer/build.prod').createRenderer().renderToString(new Vue(App))
    }
    t.teardown(() => delete process.env.VUE_ENV)
    for (const template of templates) {
      project.write({
        'App.vue': `<template><div><p v-for="n in ['leaf']">${template}</p></div></template>
          ${component(`export default { components: { Give: require('./Give.vue') } }`)}`,
      })
      for (const target of ['browser', 'server']) {
        t.match(await render(target), />leaf</, `${target}: ${template.slice(0, 20)}`)
      }
    }
  })
}

test('a request for a file on another drive is absolute', (t) => {
  const request = (to) => relativeRequest('C:\\app\\src', to, win32)
  t.deepEqual(['C:\\app\\src\\a\\b.js', 'C:\\app\\b.js', 'D:\\b.js', '\\\\host\\share\\b.js'].map(request), [
    './a/b.js',
    '../b.js',
    'D:/b.js',
    '//host/share/b.js',
  ])
  t.end()
})

test('a write waits a little for a locked file', (t) => {
  const project = new Project({ 'out/a.css': 'old' })
  const { renameSync } = fs
  const write = (text, codes) => {
    const rename = (from, to) => {
      if (codes.length > 0) throw Object.assign(new Error('refused'), { code: codes.shift() })
      renameSync(from, to)
    }
    withProperty(fs, 'renameSync', rename, () => writeAtomically(project.path('out/a.css'), text))
  }
  t.doesNotThrow(() => write('new', ['EPERM', 'EBUSY', 'EACCES']))
  t.throws(() => write('locked for good', Array(100).fill('EBUSY')), /refused/)
  t.throws(() => write('no lock', ['ENOSPC']), /refused/)
  t.deepEqual([project.read('out/a.css'), fs.readdirSync(project.path('out'))], ['new', ['a.css']])
  t.end()
})

test('the limits hold when something else has loaded Rolldown first', async (t) => {
  const project = new Project({
    'vue.config.mjs': `import ${JSON.stringify(pathToFileURL(require.resolve('rolldown')))}; export default {}`,
    'main.js': `import 'sum'`,
    'node_modules/sum/package.json': '{ "type": "module" }',
  })
  const build = (terms) => {
    project.write({ 'node_modules/sum/index.js': `console.log(${scriptOf('sums', terms)})` })
    return project.cli('-p vueify-next/plugins/optimize main.js')
  }
  t.equal((await build(5900)).code, 0)
  t.match((await build(200_000)).stderr, TOO_DEEP)
})
