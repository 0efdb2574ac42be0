require('../support/parse-once')
const test = require('tape')
const { RED, open } = require('../support/browser')
const { exportsOf } = require('../support/modules')
const { Project, bundle, failure, plugin } = require('../support/project')
const { WATCH_FLAGS, watch } = require('../support/watch')

for (const NODE_ENV of ['development', 'production']) {
  test(`the real unplugins, in ${NODE_ENV}`, async (t) => {
    const project = new Project(
      {
        'vue.config.mjs': `import AutoImport from 'unplugin-auto-import/rollup'
          import Icons from 'unplugin-icons/rollup'
          import IconsResolver from 'unplugin-icons/resolver'
          import Components from 'unplugin-vue-components/rollup'
          export default { rollupPlugins: [
            AutoImport({ imports: ['vue'], dirs: ['src/use'], vueTemplate: true, dts: false }),
            Components({ resolvers: [IconsResolver()], dts: false }),
            Icons({ compiler: 'vue3' }),
          ] }`,
        'src/main.ts': `import App from './App.vue'; createApp(App).mount('#app')`,
        'src/App.vue': `<script setup lang="ts">import Bell from '~icons/ci/bell'; const n = ref<number>(2)</script>
          <template><Card @click="n++">{{ twice(n) }}</Card><Bell/><i-ci-check/><Plain/></template>`,
        'src/components/Card.vue':
          '<template><p><slot/></p></template><style scoped>p { color: red }</style>',
        'src/components/Plain.vue':
          '<script>module.exports = {}</script><template><Card>plain</Card></template>',
        'src/use/twice.ts': 'export const twice = (n: number) => n * 2',
      },
      { packages: ['unplugin-auto-import', 'unplugin-icons', 'unplugin-vue-components', '@iconify-json/ci'] },
    )
    const { stdout, stderr } = await project.cli(`src/main.ts -p vueify-next/plugins/${plugin.name}`, {
      NODE_ENV,
    })
    t.deepEqual([stderr, stdout.includes(project.root)], ['', false])
    const page = await open(t, stdout)
    await page.click('p')
    t.deepEqual(await page.locator('p').allInnerTexts(), ['6', 'plain'])
    t.deepEqual([await page.css('p'), await page.locator('svg path').count(), page.problems], [RED, 2, []])
  })
}

const virtual = (modules) => ({
  name: 'virtual',
  resolveId: (id) => (id in modules ? `\0${id}` : null),
  load: (id) => modules[id.slice(1)],
})

test('the hooks run in order, on ES modules and compiled templates', async (t) => {
  const project = new Project({
    'main.js': `import a from 'virtual:a'; import note from './note.txt'; import icon from './a.svg?component'
      import './App.vue'; import Page from './Page.md'; import 'virtual:b.css'; export { Page }; export default [a, note, icon, 'WORD']`,
    'App.vue': '<script lang="ts">export default { a: 1 as number }</script><template><p/></template>',
    'Page.md': '# Title',
    'note.txt': 'text',
    'a.svg': '<svg/>',
    'b.js': 'export default 1',
  })
  const seen = []
  const replacing = (from, to, more) => ({ name: to, transform: (code) => code.replace(from, to), ...more })
  const rollupPlugins = [
    replacing('second', 'third', { enforce: 'post' }),
    [virtual({ 'virtual:a': `export { default } from './b.js'`, 'virtual:b.css': 'b { top: 0 }' }), false],
    replacing('first', 'second'),
    replacing('WORD', 'first', { enforce: 'pre' }),
    {
      name: 'text',
      transform: { filter: { id: '**/*.txt' }, handler: (text) => `export default ${JSON.stringify(text)}` },
    },
    { name: 'icon', load: (id) => (id.endsWith('.svg?component') ? 'export default "icon"' : null) },
    {
      name: 'md',
      enforce: 'pre',
      transform: (text, id) => id.endsWith('.md') && `<template><h1>${text}</h1></template>`,
    },
    {
      name: 'spy',
      buildStart: () => void seen.push('start'),
      transform: (code, id) =>
        void (
          id.includes('App.vue') && seen.push(/^(?:import|export)/m.test(code) && !/ as number/.test(code))
        ),
      buildEnd: (error) => void seen.push(`end ${error}`),
      generateBundle() {},
    },
  ]
  const bundler = project.modern({ rollupPlugins, cache: true }, { standalone: 'x' }).external('vue')
  const code = await bundle(bundler)
  t.deepEqual(project.run(code).default, [1, 'text', 'icon', 'third'])
  t.deepEqual([/"h1", null, "# Title"/.test(code), /b \{ top: 0 \}/.test(code)], [true, true])
  t.deepEqual(seen, ['start', true, true, 'end undefined'])
  await bundle(bundler)
  t.equal(seen.length, 8, 'again for the next build')
  t.deepEqual(
    project.warnings
      .map((text) => /"generateBundle" of the plugin "spy"|cache is off/.exec(text)?.[0])
      .sort(),
    [...(plugin.name === 'modern' ? ['"generateBundle" of the plugin "spy"'] : []), 'cache is off'],
  )
})

test('plugins get built-ins, aliased paths, whole queries and assets, and leave no absolute path', async (t) => {
  const project = new Project({
    'main.js': `import a from 'path'; import b from '@/made'; import c from './a.png?w=1&t=red'; import d from './a.svg'
      import e from 'virtual:a.json'; import f from 'INJECTED'; export default [a, b, c, d, e, f]`,
    'a.png': '',
    'a.svg': '<svg/>',
    'folder/index.js': 'export default 6',
  })
  const made = {
    path: 'export default 1',
    [project.path('made')]: 'export default 2',
    'virtual:a.json': '{ "a": 5 }',
  }
  const rollupPlugins = [
    virtual(made),
    { load: (id) => (id.includes('.png?') ? `export default '${id.split('?')[1]}'` : null) },
    { enforce: 'pre', transform: (_text, id) => (id.endsWith('.svg') ? 'export default 4' : null) },
    { transform: (code) => code.replace('INJECTED', project.path('folder')) },
    { apply: 'serve', buildStart: () => t.fail('for a dev server only') },
  ]
  const code = await bundle(
    project.modern({ rollupPlugins, alias: { '@': '.' } }, { standalone: 'x', debug: true }),
  )
  t.deepEqual(project.run(code).default, [1, 2, 'w=1&t=red', 4, { a: 5 }, 6])
  const { sources } = JSON.parse(atob(code.split('base64,').at(-1).split('\n')[0]))
  t.notOk(decodeURIComponent(sources).includes(project.root) || code.includes(project.root))
})

test('under watchify, plugins from the config file see new files', async (t) => {
  const project = new Project({
    'main.js': 'console.log(NAMES)',
    'vue.config.mjs': `import fs from 'node:fs'; const names = fs.readdirSync(new URL('./parts', import.meta.url))
      export default { rollupPlugins: [{ transform: (code) => code.replace('NAMES', JSON.stringify(names.join())) }] }`,
    'parts/a': '',
  })
  const watcher = await watch(t, project, project.modern({}, WATCH_FLAGS()))
  project.write({ 'parts/b': '' })
  t.match((await watcher.edit({ 'main.js': 'console.log(NAMES);' })).code, /"a,b"/)
})

test('a plugin that fails is an error with its name and the place', async (t) => {
  const project = new Project({
    'main.js': `import './App.vue'`,
    'App.vue': '\n<script>\nexport default { bad: 1 }</script>',
  })
  const message = async (hooks) =>
    (await failure(exportsOf(project, { rollupPlugins: [{ name: 'x', ...hooks }] }))).message
  const thrower = (test) => (first) => {
    if (test(first)) throw new Error('No.')
  }
  function transform(code) {
    if (code.includes('bad')) this.error('No.', code.indexOf('bad'))
  }
  t.match(await message({ transform }), /App\.vue:3:18: The plugin "x" failed: No\./)
  t.match(
    await message({ load: thrower((id) => id.endsWith('.vue')) }),
    /App\.vue: The plugin "x" failed in load: No\./,
  )
  t.match(
    await message({ resolveId: thrower((id) => id === './App.vue') }),
    /main\.js:1:9: The plugin "x" failed in resolveId/,
  )
  t.match(await message({ buildStart: thrower(() => true) }), /"x" failed in buildStart/)
  t.match(await message({ buildEnd: thrower(() => true) }), /"x" failed in buildEnd/)
})

test('under watchify, a file that a plugin names is watched', async (t) => {
  const project = new Project({ 'main.js': `import 'virtual:a'`, 'a.txt': 'one' })
  function load(id) {
    if (id !== '\0virtual:a') return null
    this.addWatchFile(project.path('a.txt'))
    return `console.log('${project.read('a.txt')}')`
  }
  const rollupPlugins = [{ ...virtual({ 'virtual:a': '' }), load }]
  const watcher = await watch(t, project, project.modern({ rollupPlugins }, WATCH_FLAGS()))
  t.match((await watcher.edit({ 'a.txt': 'two' })).code, /['"]two['"]/)
})
