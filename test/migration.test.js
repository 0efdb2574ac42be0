// A project of 2017 follows the guide, with the commands that the guide gives.
const fs = require('node:fs')
const { createRequire } = require('node:module')
const { join } = require('node:path')
const test = require('tape')
const { BLUE, GREEN, RED, open } = require('./support/browser')
const { pack } = require('./support/pack')
const { Project, ROOT, exec } = require('./support/project')

const VUE = '2.3.4'
const FILES = {
  'package.json': JSON.stringify({
    name: 'app',
    scripts: {
      build: 'browserify main.js -o out.js',
      extract: 'browserify main.js -p [ vueify/plugins/extract-css --merge -o out.css ] -o out.js',
    },
    browserify: { transform: ['vueify'] },
    dependencies: { vue: VUE },
    devDependencies: {
      'babel-core': '6.24.1',
      'babel-preset-es2015': '6.24.1',
      browserify: '14.4.0',
      less: '2.7.2',
      postcss: '5.2.17',
      vueify: '9.4.1',
    },
  }),
  '.babelrc': '{ "presets": ["es2015"] }',
  '.browserslistrc': 'safari 8',
  'App.vue': `<template><div><p @click="n++">{{ label }}</p><Child/></div></template>
    <script>
    import Child from './Child.vue'
    export default { components: { Child }, data: () => ({ n: 0 }), computed: { label() { return \`n = \${this.n}\` } } }
    </script>
    <style lang="less" scoped>@import "./colors.less"; p { color: @ink }</style>`,
  'colors.less': '@ink: red;',
  'Child.vue': `<template><div><b :class="$style.bold">b</b><i>i</i></div></template>
    <style module>.bold { color: green }</style>
    <style>@import "./base.css";</style>
    <style lang="scss">$gap: 3px; i { margin-left: $gap }</style>`,
  'base.css': 'i { color: blue } @supports (transform: none) { i { transition: transform 1s } }',
}

/** The commands of the numbered steps, with the reader's own path and version of Vue. */
function commandsOfGuide(tarball) {
  const [steps] = fs.readFileSync(join(ROOT, 'docs/migrating.md'), 'utf8').split('\n## ')
  return [...steps.matchAll(/```sh\n([^]*?)```/g)].map(([, command]) =>
    command
      .replace(/#.*/, '')
      .replace(/path\/to\/\S+/, () => tarball)
      .replace(/(?<=vue-template-compiler@)\S+/, VUE)
      .trim(),
  )
}

test('Vue 2.3, Babel 6, Less 2, PostCSS 5 and Browserify 14, installed with --legacy-peer-deps', async (t) => {
  const project = new Project(FILES, { vue: 'none', as: false })
  const flags = { legacy_peer_deps: true, prefer_offline: true, audit: false, fund: false }
  const env = { ...process.env }
  for (const [name, value] of Object.entries(flags)) env[`npm_config_${name}`] = String(value)
  async function run(command) {
    const { code, stderr } = await exec(command, [], { cwd: project.root, env, shell: true })
    if (code !== 0) throw new Error(`${command}\n${stderr}`)
  }

  const [tarball] = await Promise.all([pack(), run('npm install')])
  for (const command of commandsOfGuide(tarball)) await run(command)
  const scss = createRequire(project.require.resolve('vueify')).resolve('postcss-scss')
  t.equal(
    createRequire(scss)('postcss/package.json').version,
    '5.2.17',
    'our packages lie beside the old one',
  )

  async function check(name, css) {
    const page = await open(t, project.read('out.js'), { css })
    await page.click('p')
    const colors = await Promise.all(['p', 'b', 'i'].map((selector) => page.css(selector)))
    t.deepEqual(
      [await page.text('p'), colors, await page.css('i', 'margin-left'), page.problems],
      ['n = 1', [RED, GREEN, BLUE], '3px', []],
      name,
    )
    t.match(css ?? project.read('out.js'), /-webkit-transform 1s/)
  }
  await run('npm run build')
  await check('injected')
  await run('npm run extract')
  await check('extracted', project.read('out.css'))
})
