// Aliases and paths from the root, in the places that have a resolver of their own. And ambient prop types.
const test = require('tape')
const { Project, bundle, failure, squeeze } = require('../support/project')
const { WATCH_FLAGS, watch } = require('../support/watch')

const dataUrl = (text) => `data:image/svg+xml;base64,${btoa(text)}`
const style = (css, attributes = '') => `<style ${attributes}>${css}</style>`
const cssOf = async (project, name, options) => squeeze((await project.compile(name, options)).css)
const built = (project, options) => bundle(project.modern(options).external('vue'))
const has = (t, text, ...parts) => parts.forEach((part) => t.ok(text?.includes(part), part))
const tsconfig = (paths, more) => JSON.stringify({ compilerOptions: { paths, ...more } })

const APP = 'src/ui/App.vue'
const MAIN = { 'main.js': `module.exports = require('./${APP}')` }
const alias = { '@': './src' }
const theme = (color) => `@theme inline { --color-brand: ${color}; }`
const tailwind = (files, options = {}) =>
  new Project(
    { ...MAIN, '.postcssrc': JSON.stringify({ plugins: { '@tailwindcss/postcss': options } }), ...files },
    { packages: ['tailwindcss', '@tailwindcss/postcss'] },
  )

test('aliases apply in every rule in which Tailwind takes a path', async (t) => {
  const files = {
    [APP]: style(`@import "tailwindcss" source(none); @import "@/a.css" layer(mine); @import "/src/b.css";
      @reference "@/theme.css"; @plugin "@/plugin.js"; @config '@/config.js';
      @source "@/pages/*.html"; @source not "@/pages/no.html"; a { @apply text-brand plugged bg-set }`),
    'src/a.css': 'i { top: 1px }',
    'src/b.css': 'b { top: 2px }',
    'src/theme.css': `${theme('red')} u { top: 3px }`,
    'src/plugin.js': `module.exports = (api) => api.addUtilities({ '.plugged': { top: '4px' } })`,
    'src/config.js': `module.exports = { theme: { extend: { colors: { set: 'tan' } } } }`,
    'src/pages/yes.html': '<p class="z-77">',
    'src/pages/no.html': '<p class="z-88">',
  }
  const paths = { 'tsconfig.json': tsconfig({ '@/*': ['./src/*'] }, { baseUrl: '.' }) }
  for (const [more, options] of [[{}, { alias }], [paths]]) {
    const css = await cssOf(tailwind({ ...files, ...more }), APP, options)
    has(t, css, '@layer mine{i{top:1px}}', 'b{top:2px}', 'color:red', 'top:4px', 'color:tan', '.z-77')
    t.notOk(/top:3px|z-88/.test(css))
  }
})

test('aliases apply inside the files that Tailwind imports, whose other paths keep their meaning', async (t) => {
  const files = {
    [APP]: style('@reference "../main.css"; a { @apply text-brand pictured plugged }'),
    'src/ui/All.vue': style('@import "../main.css";'),
    'src/ui/Wrapped.vue': style('@import "../wrapped.css" layer(all) supports(top: 0) print;'),
    'src/wrapped.css': '@import "@/plain.css";',
    'src/main.css': `@import "tailwindcss/utilities" source("./pages"); @import "./deep/index.css";
      @plugin "./plugin.js"; @utility pictured { mask: url(./a.svg) } b { mask: url(a.svg) }`,
    'src/deep/index.css': '@import "@/theme.css"; @import "../plain.css"; u { mask: url(@/a.svg) }',
    'src/plain.css': 'i { mask: url(./a.svg) }',
    'src/theme.css': theme('red'),
    'src/plugin.js': `module.exports = (api) => api.addUtilities({ '.plugged': { top: '4px' } })`,
    'src/pages/a.html': '<p class="z-77">',
    'src/a.svg': 'right',
    'src/ui/a.svg': 'wrong',
    'a.svg': 'wrong',
  }
  const mask = `mask:url("${dataUrl('right')}")`
  for (const optimize of [false, true]) {
    const project = tailwind(files, { optimize })
    const [app, all, wrapped] = await Promise.all(
      [APP, 'src/ui/All.vue', 'src/ui/Wrapped.vue'].map((name) =>
        cssOf(project, name, { alias, assets: true }),
      ),
    )
    has(t, app, 'color:red', 'top:4px', mask)
    t.notOk(/z-77|b\{/.test(app), 'a reference adds no rules')
    has(t, all, '.z-77', mask)
    t.notOk(all.includes(dataUrl('wrong')))
    t.match(wrapped, /@supports ?\(top:0\)\{@media print\{@layer all\{i\{/)
    t.deepEqual(project.warnings, [])
  }
  const looped = tailwind({ ...files, 'src/theme.css': '@import "@/main.css";' })
  t.match((await failure(looped.compile(APP, { alias }))).message, /theme\.css:1:1: Import cycle/)
})

test('what Tailwind reaches through an alias is watched, and is an input of the cache', async (t) => {
  const to = (folder) => ({ 'tsconfig.json': tsconfig({ '@/*': [`./${folder}/*`] }) })
  const project = tailwind({
    [APP]: style('@reference "../main.css"; a { @apply text-brand }'),
    'src/main.css': '@import "@/theme.css";',
    'src/theme.css': theme('red'),
    'other/theme.css': theme('tan'),
    ...to('src'),
  })
  const cached = () => built(project, { cache: 'store' })
  has(t, await cached(), 'color: red')
  const watcher = await watch(t, project, project.modern({}, WATCH_FLAGS()).external('vue'))
  for (const [files, color] of [
    [{ 'src/theme.css': theme('blue') }, 'blue'],
    [to('other'), 'tan'],
    [to('src'), 'blue'],
    [{ 'src/main.css': `@import "@/theme.css"; ${theme('pink')}` }, 'pink'],
  ]) {
    has(t, (await watcher.edit(files)).code, `color: ${color}`)
    has(t, await cached(), `color: ${color}`)
  }
  t.ok((await watcher.edit({ 'src/main.css': '@import "@/later.css";' })).error)
  project.write({ 'src/later.css': theme('gold') })
  has(t, (await watcher.edit({ 'src/main.css': '@import "@/later.css"; ' })).code, 'color: gold')
})

test("aliases apply under a project's own postcss-import", async (t) => {
  const project = new Project({
    'A.vue': style('@import url(@/a.css) print; @import "own.css";'),
    'B.vue': style('@import "src/b.css";'),
    'src/a.css': 'a { top: 0 }',
    'src/b.css': '@import "@/a.css"; b { top: 0 }',
    'lib/own.css': 'i { top: 0 }',
  })
  const options = { alias, postcss: [require('postcss-import')({ path: project.path('lib') })] }
  t.equal(await cssOf(project, 'A.vue', options), '@media print{a{top:0}}i{top:0}')
  t.equal(await cssOf(project, 'B.vue', options), 'a{top:0}b{top:0}')
})

test('an alias that starts with a slash applies everywhere', async (t) => {
  const files = {
    ...MAIN,
    [APP]: `<script setup lang="ts">import type { P } from '/@/p'; import m from '/@/m'; defineProps<P>(); m()</script>
      <template src="/@/view.html"/>${style('@import "/@/a.css"; a { mask: url(/@/a.svg) }')}
      ${style('@use "/@/b";', 'lang="scss"')}${style('@import "/@/c";', 'lang="less"')}
      ${style('@import "/@/d"', 'lang="stylus"')}`,
    'src/p.ts': 'export interface P { fromTypes: string }',
    'src/m.ts': 'export default () => "from module"',
    'src/view.html': '<img src="/@/b.svg">',
    'src/a.svg': 'a',
    'src/b.svg': 'b',
    'src/a.css': '.css { top: 0 }',
    'src/_b.scss': '.scss { top: 0 }',
    'src/c.less': '.less { top: 0 }',
    'src/d.styl': '.styl\n  top 0',
  }
  for (const [more, options] of [
    [{}, { alias: { '/@': './src' } }],
    [{}, { alias: { '/@/': './src/' } }],
    [{ 'tsconfig.json': tsconfig({ '/@/*': ['./src/*'] }) }],
  ]) {
    const project = new Project({ ...files, ...more }, { packages: ['sass', 'less', 'stylus'] })
    const code = await built(project, options)
    has(
      t,
      code,
      'fromTypes',
      'from module',
      dataUrl('a'),
      dataUrl('b'),
      '.css {',
      '.scss {',
      '.less {',
      '.styl {',
    )
    for (const text of ['<template><img src="/@/no.svg"></template>', style('@import "/@/no.css";')]) {
      project.write({ 'No.vue': text })
      t.match((await failure(project.compile('No.vue', { assets: true, ...options }))).message, /Cannot find/)
    }
  }
})

for (const vue of [3, 2.7]) {
  test(`a path from the root is a file if the project has it, on Vue ${vue}`, async (t) => {
    const project = new Project(
      {
        ...MAIN,
        'tsconfig.json': tsconfig({}, { baseUrl: 'src' }),
        'src/a.svg': 'a',
        'src/b c.svg': 'b',
        'src/a.css': '.inlined { top: 0 }',
        'public/both.svg': 'public',
        'both.svg': 'root',
        '../outside.svg': 'outside',
      },
      { vue },
    )
    const kept = ['/a.svg', '/both.svg', '/public/both.svg', '/../outside.svg', '/src/later.svg']
    kept.push(project.path('../outside.svg').replaceAll('\\', '/'))
    project.write({
      [APP]: `<template><p><img src="/src/b%20c.svg">${kept.map((url) => `<img src="${url}">`)}</p></template>
        ${style(`@import '/src/a.css'; @import '/src/later.css'; a { mask: url(/src/a.svg#x), ${kept.map((url) => `url(${url})`)} }`)}`,
    })
    const code = await built(project, { cache: 'store' })
    has(t, code, `${dataUrl('a')}#x`, dataUrl('b'), '.inlined', '/src/later.css')
    for (const url of kept) has(t, code, `url(${url})`, `"${url}`)
    t.deepEqual(project.warnings, [])
    project.write({ 'src/later.svg': 'later' })
    has(t, await built(project, { cache: 'store' }), dataUrl('later'))
    project.write({ 'src/later.css': '.later { top: 0 }' })
    has(t, await built(project, { cache: 'store' }), '.later {')
  })
}

const TYPED = {
  ...MAIN,
  [APP]: '<script setup lang="ts">defineProps<Props>(); defineEmits<Events>()</script>',
  'types/props.d.ts': `import type { Base } from './base'; declare global { interface Props extends Base { first: string } }`,
  'types/base.ts': 'export interface Base { inherited: number }',
  'types/events.d.ts': 'declare interface Events { saved: [] }',
}
const globalTypeFiles = ['types/props.d.ts', 'types/events.d.ts']

test('globalTypeFiles are watched, and are inputs of the cache', async (t) => {
  const project = new Project(TYPED)
  const cached = () => built(project, { globalTypeFiles, cache: 'store' })
  has(t, await cached(), 'first', 'inherited', 'saved')
  const watcher = await watch(t, project, project.modern({ globalTypeFiles }, WATCH_FLAGS()).external('vue'))
  for (const [name, from, to] of [
    ['types/props.d.ts', 'first', 'secondProp'],
    ['types/base.ts', 'inherited', 'thirdProp'],
  ]) {
    has(t, (await watcher.edit({ [name]: TYPED[name].replace(from, to) })).code, to)
    has(t, await cached(), to)
  }
})

test('globalTypeFiles come from a config file or the command line, and must exist', async (t) => {
  const project = new Project({
    ...TYPED,
    'types/config.js': `exports.globalTypeFiles = ['props.d.ts', 'events.d.ts']`,
  })
  has(t, await built(project, { config: 'types/config.js' }), 'inherited')
  const flag = `--globalTypeFiles [ ${globalTypeFiles.join(' ')} ]`
  has(t, (await project.cli(`main.js -x vue -t [ vueify-next ${flag} ]`)).stdout, 'inherited')
  const refusal = async (value) => (await failure(project.compile(APP, { globalTypeFiles: value }))).message
  t.match(await refusal(['no.d.ts']), /Cannot find ".*no\.d\.ts".*"globalTypeFiles"/)
  t.match(await refusal([1]), /must be an array of paths/)
  const old = new Project(
    { 'App.vue': '<script setup lang="ts">defineProps<{ a: string }>()</script>' },
    { vue: 2.7 },
  )
  await old.compile('App.vue', { globalTypeFiles })
})
