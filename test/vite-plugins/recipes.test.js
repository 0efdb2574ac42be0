// One app that follows every recipe of docs/recipes.md, from the blocks of that page.
require('../support/parse-once')
const fs = require('node:fs')
const { join } = require('node:path')
const test = require('tape')
const { serve, visit } = require('../support/browser')
const { buildSite, startServing } = require('../support/commands')
const { Project, ROOT } = require('../support/project')

const DOCS = fs.readFileSync(join(ROOT, 'docs/recipes.md'), 'utf8')
const PACKAGES = [...DOCS.matchAll(/^npm install (?:--save-dev )?(.*)/gm)].flatMap(([, names]) =>
  names.split(' '),
)

/** The blocks that start with the name of a file, by that name. */
function blocksByFile() {
  const blocks = {}
  for (const [, name, text] of DOCS.matchAll(/^```\w+\n\/[/*] (\S+).*\n([^]*?)^```/gm)) {
    blocks[name] = [...(blocks[name] ?? []), text]
  }
  return blocks
}

function joinConfigs(configs) {
  return `const parts = []
    ${configs.map((text) => text.replace('export default', 'parts[parts.length] =')).join('\n')}
    export default {
      rollupPlugins: parts.flatMap((part) => part.rollupPlugins ?? []),
      postcss: { plugins: Object.assign({}, ...parts.map((part) => part.postcss?.plugins)) },
    }`
}

function createApp() {
  const { 'vue.config.mjs': configs, 'src/main.ts': steps, ...others } = blocksByFile()
  const files = {
    ...others,
    'vue.config.mjs': joinConfigs(configs),
    'index.html':
      '<!doctype html><head></head><div id="app"></div><script type="module" src="/src/main.ts"></script>',
    'src/main.ts': `import { createApp } from 'vue'; import App from './App.vue'
      const app = createApp(App)\n${steps.join('\n')}\napp.mount('#app')`,
    'src/App.vue': `<script setup lang="ts">
      import { useI18n } from 'vue-i18n'
      import Guide from './guide.md'
      import german from './locales/de.json'
      import url from './logo.svg'
      import Logo from './logo.svg?component'
      const { t } = useI18n({ messages: { de: german } })
      const greet = () => ElMessage('Greetings')
      </script>
      <template>
        <v-btn id="vuetify">Vuetify</v-btn>
        <el-button id="element" type="primary" @click="greet">Element</el-button>
        <p id="tailwind" class="w-(--size) inline-[31px]">Tailwind</p>
        <p id="uno" class="w-77px">Uno</p>
        <p id="messages">{{ t('own') }} {{ t('other') }} {{ $t('shared', { n: 2 }) }} {{ t('word', {}, { locale: 'de' }) }}</p>
        <Logo id="logo" /><img :src="url"><Guide /><Badge />
        <RouterLink to="/about">About</RouterLink><RouterView />
      </template>
      <i18n>{ "en": { "own": "block" } }</i18n>
      <i18n lang="yaml" locale="en">other: yaml</i18n>`,
    'src/components/Badge.vue': '<template><b id="badge">badge</b></template>',
    'src/guide.md':
      '---\ntitle: Guide\n---\n# {{ frontmatter.title }} {{ 1 + 1 }}\n\n<v-chip id="chip">chip</v-chip>',
    'src/logo.svg': '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><circle r="4"/></svg>',
    'src/locales/en.yaml': 'shared: "file {n}"',
    'src/locales/de.json': '{ "word": "Wort" }',
    'src/pages/index.vue': `<template><main>home {{ $route.meta.from }}</main></template>
      <route>{ "meta": { "from": "block" } }</route>`,
    'src/pages/about.vue': `<script setup lang="ts">definePage({ meta: { from: 'macro' as string } })</script>
      <template><main>about {{ $route.meta.from }}</main></template>`,
  }
  const texts = Object.entries(files).map(([name, text]) => [name, [text].flat().join('')])
  return new Project(Object.fromEntries(texts), { packages: PACKAGES })
}

const shows = (page, selector, text) => page.locator(selector, { hasText: text }).waitFor()

async function checkRecipes(t, page) {
  await shows(page, 'main', 'home block')
  t.equal(await page.css('#vuetify', 'height'), '50px', 'Vuetify, with its settings')
  t.equal(await page.css('#element', 'background-color'), 'rgb(64, 158, 255)', 'Element Plus')
  await page.click('#element')
  t.equal(await page.css('.el-message', 'position'), 'fixed', 'its functions come with their styles')
  t.equal(await page.text('#badge'), 'badge', 'the app’s own components')
  t.equal(await page.css('#tailwind', 'width'), '31px', 'Tailwind')
  t.equal(await page.css('#uno', 'width'), '77px', 'UnoCSS')
  t.equal(await page.text('#messages'), 'block yaml file 2 Wort', 'vue-i18n')
  t.equal(await page.locator('svg#logo circle').count(), 1, 'an SVG file as a component')
  t.equal(await page.locator('img').evaluate((image) => image.naturalWidth), 9, 'and as a URL')
  t.deepEqual([await page.text('h1'), await page.text('.v-chip')], ['Guide 2', 'chip'], 'Markdown')
  await page.click('a')
  await shows(page, 'main', 'about macro')
  t.deepEqual(page.problems, [])
}

test('the recipes, built to ship', async (t) => {
  const project = createApp()
  t.deepEqual(await buildSite(project), { code: 0, stdout: '', stderr: '' })
  await checkRecipes(t, await visit(t, await serve(t, {}, { folder: project.path('dist') })))
})

const PAGE = '<!doctype html><head></head><main></main><script type="module" src="/src/main.ts"></script>'
const blockWith = (word, name) => blocksByFile()[name].find((text) => text.includes(word))

// On its own, because Tailwind would claim `@apply`.
test('the recipe for UnoCSS runs its transformers', async (t) => {
  const names = ['vue.config.mjs', 'uno.config.mjs', 'src/uno.css']
  const files = {
    ...Object.fromEntries(names.map((name) => [name, blockWith('unocss', name)])),
    'index.html': PAGE,
    'src/main.ts': `import './uno.css'; import './plain.css'
      import { createApp } from 'vue'; import App from './App.vue'; createApp(App).mount('main')`,
    'src/plain.css': 'p { --uno: pt-1px; }',
    'src/App.vue': `<template><p class="sm:(h-13px w-14px)">text</p></template>
      <style scoped>p { --uno: sm:(pr-2px pb-3px); }</style>
      <style lang="scss">p { @apply pl-4px; }</style>`,
  }
  const project = new Project(files, { packages: ['unocss', '@unocss/postcss', 'sass'] })
  t.deepEqual(await buildSite(project), { code: 0, stdout: '', stderr: '' })
  const built = await serve(t, {}, { folder: project.path('dist') })
  for (const url of [built, (await startServing(t, project)).url]) {
    const page = await visit(t, url)
    t.deepEqual([await page.css('p', 'height'), await page.css('p', 'width')], ['13px', '14px'])
    t.equal(await page.css('p', 'padding'), '1px 2px 3px 4px')
  }
})

test('with the recipe for a PWA, a returning visitor gets the second deploy', async (t) => {
  const files = { 'vue.config.mjs': blockWith('pwa', 'vue.config.mjs'), 'index.html': PAGE }
  const project = new Project(files, { packages: ['vite-plugin-pwa', 'workbox-window'] })
  async function deploy(text) {
    fs.rmSync(project.path('dist'), { recursive: true, force: true })
    project.write({
      'src/main.ts': `${blockWith('pwa', 'src/main.ts')}document.querySelector('main').append('${text}')`,
    })
    t.deepEqual(await buildSite(project), { code: 0, stdout: '', stderr: '' })
  }
  await deploy('first')
  const page = await visit(t, await serve(t, {}, { folder: project.path('dist') }))
  await page.waitForFunction(() => navigator.serviceWorker.controller)
  t.equal(JSON.parse(project.read('dist/manifest.webmanifest')).name, 'Shop')
  t.match(project.read('dist/sw.js'), /url:"workbox-window/)
  await deploy('second')
  t.ok((await page.reload()).fromServiceWorker())
  await shows(page, 'main', 'second')
  t.deepEqual(page.problems, [])
})

test('the recipes, served and edited', async (t) => {
  const project = createApp()
  const server = await startServing(t, project)
  const page = await visit(t, server.url)
  await checkRecipes(t, page)
  const edit = (name, from, to) => project.write({ [name]: project.read(name).replace(from, to) })
  const hasWidth = (selector, width) =>
    page.waitForFunction(
      ([a, b]) => getComputedStyle(document.querySelector(a)).width === b,
      [selector, width],
    )

  await page.evaluate('window.isSamePage = true')
  edit('src/App.vue', /31px([^]*)77px/, '32px$178px')
  edit('src/App.vue', '<Badge />', '$&<late-comer />')
  await Promise.all([hasWidth('#tailwind', '32px'), hasWidth('#uno', '78px')])
  project.write({ 'src/pages/added.vue': '<template><main class="w-79px">added</main></template>' })
  await page.waitForFunction(() =>
    document.querySelector('#app').__vue_app__.config.globalProperties.$router.hasRoute('/added'),
  )
  await page.evaluate(() =>
    document.querySelector('#app').__vue_app__.config.globalProperties.$router.push('/added'),
  )
  await shows(page, 'main', 'added')
  await hasWidth('main', '79px')
  t.ok(await page.evaluate('window.isSamePage'), 'new classes and a new page arrive without a reload')

  project.write({ 'src/components/LateComer.vue': '<template><u>late</u></template>' })
  edit('src/locales/en.yaml', 'file', 'edited')
  await shows(page, 'u', 'late')
  await shows(page, '#messages', 'edited 2')
  t.ok(server.builds() <= 10, `each change takes a build or two, and there were ${server.builds()}`)
  t.deepEqual([server.stdout, server.stderr.match(/.*(?:warning|error).*/gi)], ['', null])
})
