// vueify-next/jest, under real Jest with Vue Test Utils and jsdom.
const { spawn } = require('node:child_process')
const fs = require('node:fs')
const { basename } = require('node:path')
const test = require('tape')
const { PIXEL, Project, installed, until } = require('../support/project')

const JESTS = {
  29: { jest: 'jest-29', 'jest-environment-jsdom': 'jest-environment-jsdom-29' },
  30: { jest: 'jest', 'jest-environment-jsdom': 'jest-environment-jsdom' },
}
const JEST_COMMAND = 'node_modules/jest/bin/jest.js'

/** The manual's config, with a cache folder of its own. */
function jestConfig(changes, transformer = 'vueify-next/jest') {
  return JSON.stringify({
    testEnvironment: 'jsdom',
    testEnvironmentOptions: { customExportConditions: ['node', 'node-addons'] },
    transform: { '\\.vue$': transformer, '\\.js$': 'babel-jest' },
    moduleFileExtensions: ['js', 'mjs', 'json', 'vue'],
    cacheDirectory: '<rootDir>/../jest-cache',
    watchman: false,
    ...changes,
  })
}

const babelConfig = (plugins = []) =>
  JSON.stringify({ presets: [['@babel/preset-env', { targets: { node: 'current' } }]], plugins })

function jestProject(files, { jest = 30, vue = 3, packages = [], as } = {}) {
  const project = new Project(
    { 'jest.config.json': jestConfig(), ...files },
    { vue, as, packages: [JESTS[jest], '@babel/core', '@babel/preset-env', 'sass', ...packages] },
  )
  if (vue === 3) {
    project.link('node_modules/@vue/test-utils', installed('@vue/test-utils'))
  } else {
    project.copy('@vue/test-utils', 'vue-test-utils-1')
    project.copy('vue-template-compiler')
    for (const name of ['he', 'de-indent']) project.link(`node_modules/${name}`, installed(name))
  }
  return project
}

/** Runs Jest. Gives its report, in which `failures` has each failure's text by the name of its test or file. */
async function runJest(project, args = [], env = {}) {
  const { stdout, stderr } = await project.node([JEST_COMMAND, '--json', ...args], {
    FORCE_COLOR: '0',
    ...env,
  })
  if (!stdout.startsWith('{')) throw new Error(stdout + stderr)
  const report = JSON.parse(stdout)
  const failures = report.testResults.flatMap(({ name, message, assertionResults }) => {
    if (assertionResults.length === 0) return [[basename(name), message]]
    const failed = assertionResults.filter(({ status }) => status === 'failed')
    return failed.map(({ title, failureMessages }) => [title, failureMessages.join()])
  })
  return { ...report, stderr, failures: Object.fromEntries(failures) }
}

/** The lines of a file that have a statement which did not run. */
function uncoveredLines({ coverageMap }, file) {
  const { statementMap, s: counts } = coverageMap[file]
  const missed = Object.keys(counts).filter((id) => counts[id] === 0)
  return [...new Set(missed.map((id) => statementMap[id].start.line))]
}

const COUNTER = `<template>
  <button :class="$style.big" @click="add"><img src="@/dot.png">{{ label }} {{ count }}<Child /></button>
</template>

<script setup lang="ts">
import { ref } from 'vue'
import Child from './Child.vue'
import { label } from '@/label'
interface Unused { a: 1 }
const count = ref<number>(0)
function add(): void {
  count.value++
  if (count.value > 1) {
    throw new Error('too many')
  }
  if (count.value < 0) {
    count.value = 0
  }
}
defineExpose({ add })
</script>

<style lang="scss" module>
@use '@/ink';
.big { color: ink.$color }
</style>`

const APP = {
  'babel.config.json': babelConfig(),
  'src/Counter.vue': COUNTER,
  'src/Child.vue': '<template><i>child</i></template><script src="./child.js"></script>',
  'src/child.js': `export const size = 3
    export default {
      methods: {
        never() {
          return 'never'
        },
      },
    }`,
  'src/Untested.vue': '<template><p/></template>\n<script>\nconsole.log(1)\nexport default {}\n</script>',
  'src/label.js': `export const label = 'real'`,
  'src/_ink.scss': '$color: red;',
  'src/dot.png': PIXEL,
  'src/plain.module.css': '.plain { top: 0 }',
  'Bad.vue': '<template><p/></template>\n<script>\nconst a b\n</script>',
  'counter.test.js': `import { mount } from '@vue/test-utils'
    import Counter from './src/Counter.vue'
    import Child, { size } from './src/Child.vue'
    import classes from './src/plain.module.css'
    test('renders', async () => {
      const wrapper = mount(Counter, { attachTo: document.body.appendChild(document.createElement('div')) })
      await wrapper.trigger('click')
      expect(wrapper.text()).toBe('real 1child')
      expect(wrapper.findComponent(Child).exists()).toBe(true)
      expect(wrapper.find('img').attributes('src')).toMatch(/^data:image\\/png/)
      expect(getComputedStyle(wrapper.element).color).toMatch(/red|255, 0, 0/)
    })
    test('exports', () => {
      expect([size, require('./src/Counter.vue') === Counter, typeof classes.plain]).toEqual([3, true, 'string'])
    })
    test('throws', () => {
      const { vm } = mount(Counter)
      vm.add()
      vm.add()
    })`,
  'mock.test.js': `import { mount } from '@vue/test-utils'
    import Counter from './src/Counter.vue'
    jest.mock('@/label', () => ({ label: 'mock' }))
    jest.mock('./src/Child.vue', () => ({ render: () => null }))
    test('mocks', () => expect(mount(Counter).text()).toBe('mock 0'))`,
  'bad.test.js': `require('./Bad.vue')`,
}

for (const [jest, vue, provider, as] of [
  [30, 3, 'babel', 'vueify-next'],
  [30, 2.7, 'v8', 'vueify-next'],
  [29, 3, 'v8', 'vueify-next'],
  [29, 2.7, 'babel', 'vueify'],
]) {
  test(`Jest ${jest}, Vue ${vue}, installed as ${as}: mounting, mocks, stack traces and ${provider} coverage`, async (t) => {
    const transformer = [`${as}/jest`, { alias: { '@': './src' }, assets: true }]
    const config = jestConfig({
      transform: { '\\.(vue|css)$': transformer, '\\.js$': 'babel-jest' },
      moduleNameMapper: { '^@/(.*)$': '<rootDir>/src/$1' },
      collectCoverageFrom: ['src/*.vue'],
      coverageProvider: provider,
    })
    const project = jestProject({ ...APP, 'jest.config.json': config }, { jest, vue, as })
    const report = await runJest(project, ['--coverage', '--coverageReporters=json', '--maxWorkers=2'])
    const { throws, 'bad.test.js': bad, ...others } = report.failures
    t.deepEqual([others, report.numPassedTests], [{}, 3])
    t.match(throws, /^Error: too many\n.*src.Counter\.vue:14:11\)/)
    t.match(bad, /Bad\.vue:3:8: Missing initializer/)
    t.equal(bad.split('> 3 | const a b').length, 2, 'the code frame is printed once')
    t.doesNotMatch(report.stderr, /did not exit|failed to exit|warning/)

    const coverage = { coverageMap: JSON.parse(project.read('coverage/coverage-final.json')) }
    const uncovered = (name) => uncoveredLines(coverage, project.path('src', name))
    // V8 counts every line, and Istanbul only statements.
    t.deepEqual(uncovered('Counter.vue'), provider === 'v8' ? [17, 18] : [17])
    t.deepEqual(uncovered('child.js'), provider === 'v8' ? [5, 6] : [5])
    t.ok(uncovered('Untested.vue').includes(3))
  })
}

test('a Babel config with babel-plugin-istanbul does not count twice', async (t) => {
  const project = jestProject(
    {
      '.babelrc': babelConfig([['istanbul', { extension: ['.vue'], exclude: [] }]]),
      'jest.config.json': jestConfig({
        testEnvironment: 'node',
        transform: { '\\.vue$': 'vueify-next/jest' },
      }),
      'App.vue': `<template><p/></template>
        <script lang="ts">
        export function sign(n: number) {
          if (n < 0)
            return -1
          return 1
        }
        </script>`,
      'a.test.js': `test('a', () => expect(require('./App.vue').sign(1)).toBe(1))`,
    },
    { packages: ['babel-plugin-istanbul'] },
  )
  const { failures } = await runJest(project, ['--coverage', '--coverageReporters=json'])
  const { statementMap, s: counts } = JSON.parse(project.read('coverage/coverage-final.json'))[
    project.path('App.vue')
  ]
  const byLine = Object.entries(counts).map(([id, count]) => `${statementMap[id].start.line}: ${count}`)
  t.deepEqual([failures, byLine], [{}, ['4: 1', '5: 0', '6: 1']])
})

/** Its test writes what the component has to seen.txt. With `customElement`, that includes the CSS. */
const CACHED = {
  'jest.config.json': jestConfig({
    testEnvironment: 'node',
    transform: { '\\.vue$': ['vueify-next/jest', { customElement: true }] },
    moduleFileExtensions: ['js', 'json', 'vue', 'scss'],
  }),
  'vue.config.js': `exports.sass = { loadPaths: ['shared'], additionalData: '$size: 1px;' }`,
  'App.vue': `<script src="./app.js"></script><style lang="scss">@import 'ink'; p { color: $color; top: $size }</style>`,
  'app.js': `export default { name: 'first' }`,
  'shared/_ink.scss': '$color: red;',
  'a.test.js': `test('a', () => {
    const { name, styles } = require('./App.vue')
    require('fs').writeFileSync('seen.txt', [name, ...styles[0].match(/(?<=: )\\w+/g)].join(' '))
  })`,
}

test("Jest's cache notices a partial, a src file, the config and a new partial", async (t) => {
  const project = jestProject(CACHED)
  for (const [changes, expected] of [
    [{}, 'first red 1px'],
    [{ 'shared/_ink.scss': '$color: blue;' }, 'first blue 1px'],
    [{ 'app.js': `export default { name: 'second' }` }, 'second blue 1px'],
    [{ 'vue.config.js': CACHED['vue.config.js'].replace('1px', '2px') }, 'second blue 2px'],
    [{ '_ink.scss': '$color: green;' }, 'second green 2px'],
  ]) {
    project.write(changes)
    const { failures } = await runJest(project)
    t.deepEqual([failures, project.read('seen.txt')], [{}, expected])
  }
})

test('an unchanged component is not compiled again, until Vue is replaced', async (t) => {
  const project = jestProject({
    'jest.config.json': jestConfig({ testEnvironment: 'node', transform: { '\\.vue$': 'vueify-next/jest' } }),
    'vue.config.js': `exports.customCompilers = { logged(text) { require('fs').appendFileSync('log.txt', '.'); return text } }`,
    'App.vue': '<template><p/></template><style lang="logged">p { top: 0 }</style>',
    'a.test.js': `test('a', () => require('fs').writeFileSync('seen.txt', String(require('./App.vue').render)))`,
  })
  await runJest(project)
  await runJest(project)
  t.equal(project.read('log.txt'), '.')
  t.match(project.read('seen.txt'), /createElementBlock/)

  fs.unlinkSync(project.path('node_modules/vue'))
  project.link('node_modules/vue', installed('vue-2.7'))
  await runJest(project)
  t.match(project.read('seen.txt'), /_c\(/)
})

test('--watchAll follows an edited partial and a new one', async (t) => {
  const project = jestProject(CACHED)
  const jest = spawn(process.execPath, [JEST_COMMAND, '--watchAll'], { cwd: project.root })
  t.teardown(() => jest.kill())
  let output = ''
  for (const stream of [jest.stdout, jest.stderr]) stream.on('data', (text) => (output += text))
  for (const [changes, expected] of [
    [{}, 'first red 1px'],
    [{ 'shared/_ink.scss': '$color: blue;' }, 'first blue 1px'],
    [{ '_ink.scss': '$color: green;' }, 'first green 1px'],
  ]) {
    output = ''
    project.write(changes)
    await until(() => output.includes('Ran all test suites') && project.read('seen.txt') === expected)
    t.pass(expected)
  }
})

test("Jest's ESM mode", async (t) => {
  const project = jestProject({
    'jest.config.json': jestConfig({
      transform: { '\\.vue$': 'vueify-next/jest' },
      extensionsToTreatAsEsm: ['.vue'],
      testMatch: ['**/*.test.mjs'],
    }),
    'App.vue': `<template><p>{{ word }}</p></template><style>p { top: 0 }</style>
      <script setup>import { word } from './word.mjs'</script>
      <script>export function fail() {
        throw new Error('here') }</script>`,
    'word.mjs': `export const word = await 'module'`,
    'a.test.mjs': `import { mount } from '@vue/test-utils'
      import App, { fail } from './App.vue'
      test('renders', () => expect(mount(App).text()).toBe('module'))
      test('throws', () => fail())`,
  })
  const { failures } = await runJest(project, [], { NODE_OPTIONS: '--experimental-vm-modules' })
  t.deepEqual(Object.keys(failures), ['throws'])
  t.match(failures.throws, /App\.vue:4:15/)
})

test('a wrong option or pattern is named', async (t) => {
  const { createTransformer } = require('../../jest')
  const project = new Project()
  const config = { rootDir: project.root, cache: false }
  const transform = (options, name) => () =>
    createTransformer(options).process('', project.path(name), { config })
  t.throws(
    transform({ customBlocks: { docs() {} } }, 'App.vue'),
    /"customBlocks" is not JSON.*vue\.config\.js/,
  )
  t.throws(transform({ target: 'moon' }, 'App.vue'), /"target"/)
  t.throws(transform({}, 'main.js'), /main\.js: .*Narrow its pattern/)
})
