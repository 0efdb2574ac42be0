// The packed tarball, installed by npm in a folder outside the checkout.
const fs = require('node:fs')
const { join } = require('node:path')
const test = require('tape')
const { RED, open } = require('../support/browser')
const { pack } = require('../support/pack')
const { Project, ROOT, exec, installed } = require('../support/project')

let tarball
async function install(t, name, files) {
  tarball ??= await pack()
  const dependencies = { [name]: `file:${tarball}`, vue: require('vue/package.json').version }
  const project = new Project(
    { ...files, 'package.json': JSON.stringify({ name: 'app', dependencies }) },
    { vue: 'none', as: false },
  )
  project.write({ 'main.js': `require('vue').createApp(require('./App.vue')).mount('#app')` })
  const { code, stderr } = await exec('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund'], {
    cwd: project.root,
  })
  t.equal(code, 0, code ? stderr : 'it installs')
  return project
}

const APP = `<script setup lang="ts">const a: string = 'hi'</script><template><p :class="$style.a">{{ a }}</p></template><style module>.a { color: red }</style>`

test('every entry works under its own name, with types', async (t) => {
  const project = await install(t, 'vueify-next', {
    'App.vue': APP,
    'use.mjs': `import vueify, { compile, compiler, importOnce } from 'vueify-next'; import 'vueify-next/register'; import modern from 'vueify-next/plugins/modern'
      console.log([vueify, compile, compiler.compile, importOnce, modern].map((entry) => typeof entry).join())`,
    'use.ts': `import vueify = require('vueify-next'); import extract = require('vueify-next/plugins/extract-css'); import modern = require('vueify-next/plugins/modern')
      import optimize = require('vueify-next/plugins/optimize'); const site: optimize.Options = { outDir: 'dist' }
      import hot = require('vueify-next/plugins/hot'); const live: hot.Options = { serve: true }
      import { load } from 'vueify-next/browser'; load('a.vue', { modules: {} }).then(({ name }) => name)
      import { insert } from 'vueify-next/lib/insert-css'; import 'vueify-next/register'
      import jest = require('vueify-next/jest'); jest.createTransformer({ assets: true })
      const options: vueify.Options = { production: true }; const out: extract.Options = { out: 'a.css' }
      vueify.compile('', 'a.vue', options).then(({ css }) => insert(css)()); vueify.compiler.on('style', ({ style }) => style.length); void [out, modern, site, live]
      // @ts-expect-error
      vueify('a.vue', { vue: 4 })`,
  })
  const shipped = fs
    .readdirSync(project.path('node_modules/vueify-next'), { recursive: true })
    .filter((name) => !name.startsWith('node_modules'))
  t.deepEqual(
    shipped.filter((name) => /^(?:test|examples|bench)|(?<!\.d)\.ts$/.test(name)),
    [],
  )

  const injected = await project.cli('-t vueify-next main.js')
  t.equal(await (await open(t, injected.stdout)).css('p'), RED)
  const extracted = await project.cli(
    'main.js -p vueify-next/plugins/modern -p [ vueify-next/plugins/extract-css -o out.css ]',
  )
  t.equal(await (await open(t, extracted.stdout, { css: project.read('out.css') })).css('p'), RED)
  const optimized = await project.cli('main.js -p vueify-next/plugins/optimize')
  t.equal(await (await open(t, optimized.stdout)).css('p'), RED)

  t.equal((await project.node(['use.mjs'])).stdout, 'function,function,function,function,function\n')
  const importsApp = `import('./App.vue').then((App) => console.log(typeof App.default.render))`
  t.equal((await project.node(['--import', 'vueify-next/register', '-e', importsApp])).stdout, 'function\n')
  t.equal(
    (await project.node(['-r', 'vueify-next/register', '-p', 'typeof require("./App.vue").render'])).stdout,
    'function\n',
  )
  t.equal(
    (
      await exec(project.path('node_modules/.bin/vueify-next'), ['App.vue', '-d', 'dist'], {
        cwd: project.root,
      })
    ).code,
    0,
  )
  const types = [
    '--noEmit',
    '--strict',
    '--module',
    'node20',
    '--typeRoots',
    join(ROOT, 'node_modules/@types'),
    '--types',
    'node',
    'use.ts',
  ]
  t.equal((await project.node([installed('typescript/bin/tsc'), ...types])).stdout, '')
})

test('aliased as vueify, it serves libraries that name that transform', async (t) => {
  const project = await install(t, 'vueify', {
    'App.vue': `<script setup>import Chip from 'chip'</script><template><Chip/></template>`,
  })
  project.write({
    'node_modules/chip/package.json':
      '{ "name": "chip", "main": "Chip.vue", "browserify": { "transform": ["vueify"] } }',
    'node_modules/chip/Chip.vue': APP,
  })
  const injected = await project.cli('-t vueify main.js')
  t.equal(await (await open(t, injected.stdout)).css('p'), RED)
  await project.cli('main.js -t vueify -p [ vueify/plugins/extract-css -o out.css ]')
  t.match(project.read('out.css'), /color: red/)
})
