const { join } = require('node:path')
const { TraceMap, originalPositionFor } = require('@jridgewell/trace-mapping')
const babel = require('@babel/core')
const test = require('tape')
const { Project, ROOT, bundle, failure, installed } = require('../support/project')

const PRELUDE = `
  const state = { text: 'a', list: ['x'], name: 'title' }, user = null
  const Box = { name: 'Box' }, parts = { Box }, extra = { class: 'b', id: 'i', onClick: () => 2 }
  const slots = { end: () => 'end' }, make = () => 'made', word = 'w'`

const CASES = [
  '<input v-model={state.text} />',
  '<input v-model_trim_lazy={state.text} />',
  '<input type="checkbox" vModel={state.list} />',
  '<input type="radio" v-model={[state.text, ["number"]]} />',
  '<input type={word} v-model={state.text} />',
  '<select v-model={state.text} />',
  '<Box v-model_trim={state.text} />',
  '<Box v-model:title_trim={state.text} />',
  '<Box v-model={[state.text, state.name, ["trim"]]} />',
  '<Box v-models={[[state.text, "a", ["trim"]], [state.list]]} />',
  '<Box open={false}><p>{user.name}</p></Box>',
  '<Box v-slots={slots}>in</Box>',
  '<Box v-slots={{ end: () => <i /> }} />',
  '<Box>{slots}</Box>',
  '<Box>{word}</Box>',
  '<Box>{make()}</Box>',
  '<Box>{() => 1}</Box>',
  '<Box>{{ end: () => 1 }}</Box>',
  '<parts.Box>a{word}</parts.Box>',
  '<p v-show={false} v-global:arg_a_b={1} vGlobal={[2, "b", ["c"]]} />',
  '<p><b v-html="<b>a</b>" /><i v-text={word} /></p>',
  '<p class="a" onClick={() => 1} {...extra} class="c" style="top: 0" style={{ left: 0 }} />',
  '<><i key="k" hidden /><>{...state.list}</></>',
  '<Global a="1"><global-thing>a</global-thing></Global>',
  '<x-own a="1">a</x-own>',
  '<svg><use xlinkHref="#a" /></svg>',
  '<p title="a\n   b &amp; c">\n  one  &nbsp;two\t\n\n  three {word} {/* none */} é\n</p>',
]
const LIST = `[${CASES.map((source) => `() => ${source}`).join(',\n')}]`
const isCustomElement = (tag) => tag.startsWith('x-')

/** What each case renders, with its slots called and its handlers fired. */
function observe(Vue, { cases, state }) {
  const builtIn = (value) => Object.keys(Vue).find((name) => Vue[name] === value)
  const call = (work) => {
    try {
      return { gives: describe(work('sent')), state: JSON.stringify(state) }
    } catch (error) {
      return error.name
    }
  }
  const describe = (value) => {
    if (typeof value === 'function') return call(value)
    if (typeof value === 'symbol') return String(value)
    if (typeof value !== 'object' || value === null) return value
    if (Array.isArray(value)) return value.map(describe)
    if (Vue.isVNode(value)) {
      const dirs = value.dirs?.map(({ dir, value, arg, modifiers }) => [dir, value, arg, modifiers])
      return describe({ type: value.type, props: value.props, children: value.children, dirs })
    }
    const entries = Object.entries(value).filter(([key]) => key !== '_ctx')
    return builtIn(value) ?? Object.fromEntries(entries.map(([key, item]) => [key, describe(item)]))
  }
  let seen
  const app = Vue.createSSRApp({ render: () => void (seen = cases.map(call)) })
  app.component('Global', { name: 'A' }).component('GlobalThing', { name: 'B' }).directive('global', { g: 1 })
  return require('vue/server-renderer')
    .renderToString(app)
    .then(() => seen)
}

test('JSX renders what @vue/babel-plugin-jsx renders', async (t) => {
  const body = `${PRELUDE}\nconst cases = ${LIST}\n`
  const module = `${body}export { cases, state }`
  const typed = `interface Box { a: 1 }\nconst same = <T,>(a: T) => a as T\n${module}`
  const commonJS = `${body}exports.cases = cases; exports.state = state`
  const files = {
    'Plain.vue': `<script>${body}export default { cases, state }</script>`,
    'Typed.vue': `<script lang="tsx">${typed}</script><script setup lang="tsx">same(1)</script><template><p/></template>`,
    'module.jsx': module,
    'typed.tsx': typed,
    'common.js': commonJS,
  }
  const project = new Project({
    ...Object.fromEntries(Object.entries(files).map(([name, text]) => [`src/${name}`, text])),
    'vue.config.js': `exports.compilerOptions = { isCustomElement: ${isCustomElement} }`,
  })
  const plugins = [[installed('@vue/babel-plugin-jsx/dist/index.mjs'), { isCustomElement }]]
  const options = { configFile: false, babelrc: false, sourceType: 'script', plugins }
  const Vue = project.require('vue')
  const expected = await observe(Vue, project.run((await babel.transformAsync(commonJS, options)).code))
  t.equal(expected.filter((result) => result.gives?.type).length, CASES.length, 'each case gives a node')
  const check = async (exports, how) => {
    const seen = await observe(Vue, exports)
    t.deepEqual(
      CASES.filter((_, index) => JSON.stringify(seen[index]) !== JSON.stringify(expected[index])),
      [],
      how,
    )
  }

  const command = [join(ROOT, require('../../package.json').bin['vueify-next']), 'src', '--out-dir']
  t.equal((await project.node([...command, 'cjs'])).stderr, '')
  t.equal((await project.node([...command, 'esm', '--format', 'esm'])).stderr, '')
  project.write({ 'esm/package.json': '{ "type": "module" }' })
  for (const name of Object.keys(files)) {
    const entry = `src/${name}`
    if (name.endsWith('.vue')) await check(await project.load({ syntax: 'es5' }, entry), `transform: ${name}`)
    const modern = project.modern({}, { entries: [entry], standalone: 'x' }).external('vue')
    await check(project.run(await bundle(modern)), `modern: ${name}`)
    const output = `${name.replace(/\.[jt]sx?$/, '')}.js`
    await check(project.require(`./cjs/${output}`), `precompiled: ${name}`)
    const esm = project.require(`./esm/${output}`)
    await check(esm.cases ? esm : esm.default, `precompiled as an ES module: ${name}`)
  }
})

test('the code around JSX keeps its syntax and mode, and all of it is lowered', async (t) => {
  const project = new Project({
    'data.json': '{ "n": 1 }',
    'App.vue': `<script lang="tsx">
      import data from './data.json' with { type: 'json' }
      const log: unknown[] = [], mark = (..._: unknown[]) => { log.push('marked') }
      enum Size { Big = 2 }
      function over(a: string): string
      function over(a: any) { return a }
      @mark export class A { constructor(@mark readonly n: number) {} }
      export @mark class B {}
      { using held = { [Symbol.dispose]: () => log.push('freed') } }
      export default { render: () => <p>{log.join()} {data.n satisfies number} {Size.Big!} {over('a')}</p> }
      </script>`,
    'Sloppy.vue': `<script>with ({ n: 010 }) var n = n, got = n
      module.exports = { got, render: () => <Box v-model={got} {...{ n }}>{String(got)}</Box> }</script>`,
    'Odd.vue': `<script>export default { render: () => <p / // comment\n> }</script>`,
  })
  t.equal(await project.render(), '<p>marked,marked,marked,freed 1 2 a</p>')
  t.equal((await project.load({}, 'Sloppy.vue')).got, 8)
  t.equal((await project.load({}, 'Odd.vue')).render().type, 'p')
  t.doesNotMatch((await project.compile('Sloppy.vue', { syntax: 'es5' })).code, /=>|\blet\b|\bconst\b/)
})

// As in version 3 of the plugin, which Vite uses. Version 2 sees the variable only outside functions.
test('a directive may be a variable', async (t) => {
  const project = new Project({
    'App.vue': `<script lang="tsx">import vMark from './mark'
      export default { render: () => <p v-mark={1} /> }</script>`,
    'mark.js': 'module.exports = { getSSRProps: ({ value }) => ({ id: value }) }',
  })
  t.equal(await project.render(), '<p id="1"></p>')
})

test('JSX in a template that allows it', async (t) => {
  const project = new Project({ 'App.vue': '<template><component :is="() => <b>a</b>" /></template>' })
  t.equal(await project.render({ compilerOptions: { expressionPlugins: ['jsx'] } }), '<b>a</b>')
})

test('places in and after JSX', async (t) => {
  const script = (code) => `<template><p/></template>\n<script>\nconst a = <b>\n  ${code}\n</b>\n</script>`
  const place = async (code) => {
    const { line, column, reason } = await failure(new Project({ 'App.vue': script(code) }).compile())
    return `${line}:${column} ${reason}`
  }
  t.match(await place('<input v-model="a" />'), /^4:3 You have to use JSX Expression/)
  t.match(await place('<input v-model={a + 1} />'), /^4:3 v-model needs a variable or a property/)
  t.match(await place('<i>{await a}</i>'), /^4:\d+ .*await/)

  const project = new Project({ 'App.vue': script('<Unbound id={first}>{second}</Unbound>') })
  const { code, map } = await project.compile('App.vue', { sourceMap: true })
  const origin = (word) => {
    const lines = code.slice(0, code.indexOf(word)).split('\n')
    const at = { line: lines.length, column: lines.at(-1).length }
    const { line, column } = originalPositionFor(new TraceMap(map), at)
    return [line, column]
  }
  t.deepEqual(['"Unbound"', 'first', 'second'].map(origin).flat(), [4, 2, 4, 15, 4, 23])
})

test('the plugin loads only for JSX, and needs no Babel of the project', async (t) => {
  const project = new Project({
    'babel.config.js': 'throw new Error("read")',
    'Text.vue': `<script>export default { a: '<p></p><br/>', b: 1 </a>/.lastIndex }</script>`,
    'Typed.vue': `<script lang="tsx">export default { a: '</p>', b: <T,>(a: T) => a }</script>`,
    'App.vue': '<script>export default { render: () => <p /> }</script>',
    'run.js': `(async () => {
      for (const name of ['Text.vue', 'Typed.vue', 'App.vue']) {
        await require('vueify-next').compile(require('fs').readFileSync(name), name, { babel: false })
        const loaded = (pattern) => Object.keys(require.cache).some((path) => pattern.test(path))
        console.log(loaded(/jsx-plugin/), loaded(/@babel.(core|traverse)/))
      }
    })()`,
  })
  const stdout = 'false false\nfalse false\ntrue false\n'
  t.deepEqual(await project.node(['run.js']), { code: 0, stdout, stderr: '' })
})

test('modules compiled earlier still find their JSX runtime', (t) => {
  const project = new Project()
  const jsx = project.require('vueify-next/lib/runtime/vue3/jsx').create(project.require('vue'))
  t.deepEqual(jsx('p', { id: 'a' }, 'text').children, ['text'])
  t.end()
})
