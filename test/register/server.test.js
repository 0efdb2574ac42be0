require('../support/parse-once')
const test = require('tape')
const { BLUE, RED, serve, visit } = require('../support/browser')
const { Project, bundle, installed } = require('../support/project')

const FILES = {
  'App.vue': `<template><div :class="$style.app"><One v-if="page === 1"/><Two v-else/></div></template>
    <script>import One from './One.vue'; import Two from './Two.vue'
    export default { props: ['page'], components: { One, Two }, serverPrefetch() { return new Promise((done) => setTimeout(done, 20 / this.page)) } }</script>
    <style module>.app { margin: 0 }</style><style>p { color: blue }</style>`,
  'One.vue': `<template><p @click="n++">one {{ n }}</p></template><script>export default { data: () => ({ n: 0 }) }</script>
    <style scoped>p { color: red }</style><style src="./odd.css"></style>`,
  'Two.vue': '<template><p>two</p></template><style>p { color: green }</style>',
  'odd.css': 'p::after { content: "</style><script>window.escaped = 1</script>" }',
}

const SERVER_ENTRIES = {
  3: `const { createSSRApp } = require('vue'), App = require('./App.vue')
    module.exports = (context) => require('vue/server-renderer').renderToString(createSSRApp(App, { page: context.page }), context)`,
  2.7: `const Vue = require('vue'), App = require('./App.vue')
    module.exports = (context) => new (Vue.extend(App))({ propsData: { page: context.page } })`,
}
const CLIENT_ENTRIES = {
  3: `require('vue').createSSRApp(require('./App.vue'), { page: 1 }).mount('#app')`,
  2.7: `const Vue = require('vue'); Vue.config.productionTip = Vue.config.devtools = false
    new (Vue.extend(require('./App.vue')))({ propsData: { page: 1 } }).$mount('#app > div')`,
}

const renderers = {
  'vue/server-renderer': [3, (project, code) => project.run(code)],
  ...Object.fromEntries(
    [true, false, 'once'].map((runInNewContext) => [
      `createBundleRenderer, runInNewContext: ${runInNewContext}`,
      [
        2.7,
        (project, code) =>
          project
            .require('vue-server-renderer')
            .createBundleRenderer(code, { runInNewContext, basedir: project.root }).renderToString,
      ],
    ]),
  ),
}

for (const [name, [vue, createRenderer]] of Object.entries(renderers)) {
  test(name, async (t) => {
    const project = new Project(
      { ...FILES, 'server.js': SERVER_ENTRIES[vue], 'main.js': CLIENT_ENTRIES[vue] },
      { vue },
    )
    // Vue 2's renderer sets VUE_ENV when it loads.
    t.teardown(() => delete process.env.VUE_ENV)
    if (vue === 2.7) project.copy('vue-server-renderer')
    if (vue === 2.7)
      for (const dependency of [
        'he',
        'hash-sum',
        'chalk',
        'resolve',
        'lodash.template',
        'lodash.uniq',
        'serialize-javascript',
      ])
        project.link(`node_modules/${dependency}`, installed(dependency))
    const flags = {
      entries: ['server.js'],
      standalone: 'server',
      node: true,
      filter: (request) => !/^vue(?:$|\/)/.test(request),
    }
    const code = await bundle(
      project.bundler({ target: 'server' }, flags).external(['vue', 'vue/server-renderer']),
    )
    t.match(code, vue === 3 ? /ssrRender/ : /_ssrNode/)
    t.doesNotMatch(code, /\bdocument\b|module\.hot/)

    const render = createRenderer(project, code)
    const [one, two] = [{ page: 1, nonce: 'n"' }, { page: 2 }]
    const [html] = await Promise.all([render(one), render(two)])
    const colors = ({ styles }) => styles.match(/(?<=color: )\w+/g)
    t.deepEqual(
      [colors(one), colors(two)],
      vue === 3
        ? [
            ['red', 'blue'],
            ['green', 'blue'],
          ]
        : [
            ['blue', 'red'],
            ['blue', 'green'],
          ],
    )
    t.match(one.styles, /^<style data-vueify-ssr="\w+" nonce="n&#34;">/)

    const page = `<!doctype html><head>${one.styles}</head><div id="app">${html}</div><script src="/app.js"></script>`
    const url = await serve(t, { '/': page, '/app.js': await project.bundle({ target: 'browser' }) })
    const still = await visit(t, url, { javaScriptEnabled: false })
    t.deepEqual([await still.css('p'), await still.css('#app > div')], [RED, 'rgb(0, 0, 0)'])
    const live = await visit(t, url)
    await live.click('p')
    const styles = (await live.locator('style').allTextContents()).join()
    t.deepEqual(
      [await live.text('p'), await live.evaluate('window.escaped'), live.problems],
      ['one 1', undefined, []],
    )
    t.deepEqual(
      styles.match(/(?<=color: )\w+/g).sort(),
      ['blue', 'green', 'red'],
      'no style is injected a second time',
    )
    t.ok(styles.includes(`.${await live.getAttribute('#app > div', 'class')} `), 'class names agree')
  })
}

test('VUE_ENV=server, v-bind() on the server, and a browser bundle in Node', async (t) => {
  const project = new Project({
    'App.vue': `<script setup>const ink = 'blue'</script><template><p>a</p></template><style scoped>p { color: v-bind(ink) }</style>`,
  })
  const build = async (env) =>
    project.run((await project.cli('App.vue -t vueify-next -s x --no-bundle-external', env)).stdout)
  t.equal(typeof (await build({})).render, 'function')
  for (const NODE_ENV of ['development', 'production']) {
    const context = {}
    const app = project.require('vue').createSSRApp(await build({ VUE_ENV: 'server', NODE_ENV }))
    const html = await project.require('vue/server-renderer').renderToString(app, context)
    t.equal(await (await visit(t, await serve(t, { '/': context.styles + html }))).css('p'), BLUE)
  }
})

for (const vue of [3, 2.7]) {
  test(`Vue ${vue}: register lets Node require components, with the same config, and stack traces lead into them`, async (t) => {
    const project = new Project(
      {
        'vue.config.js': `exports.customCompilers = { later: (text, done) => setTimeout(done, 5, null, text), never(text, done) {} }`,
        'App.vue': `<style lang="less">@a: 0; a { top: @a }</style><style lang="later">b{}</style><style lang="odd">c{}</style>
          <script lang="ts">\nimport B from './B.vue'\ntype T = 1\nexport default { B, fail(): T {\n  throw new Error('here') } }</script>`,
        'B.vue': '<template><p/></template><script>export default { name: "B" }</script>',
        'Bad.vue': '<script>\na b</script>',
        'Silent.vue': '<style lang="never">a{}</style>',
        'use.js': `const App = require('./App.vue'); console.log(App.B.name, typeof App.B.render)
          for (const fail of [App.fail, () => require('./Bad.vue'), () => require('./Silent.vue')]) try { fail() } catch (error) { console.log(error.stack) }
          console.log(require('./App.vue') === App)`,
      },
      { vue, packages: ['less'] },
    )
    for (const [args, env] of [
      [['-r', 'vueify-next/register']],
      [[], { NODE_OPTIONS: '-r vueify-next/register' }],
    ]) {
      const { code, stdout, stderr } = await project.node([...args, 'use.js'], env)
      t.equal(code, 0)
      t.match(
        stdout,
        /^B function\nError: here\n.*App\.vue:6:\d+\)?\n[^]*Bad\.vue:2:\d: [^]*never answered \(nothing else[^]*true\n$/,
      )
      t.match(stderr, /^vueify-next: warning: .*Unknown style language "odd".*\n$/)
    }
  })
}
