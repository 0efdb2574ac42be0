// The app of the `dev` scenarios: a shell and ten lazy pages, on Element Plus, an icon set, Pinia and vue-router.
// `hasPlugins` leaves imports and routes to plugins, and adds Tailwind. Without `hasPackages`, the page loads only Vue.
const component = require('./admin-component')
const { PAGE } = require('./small-apps')

// Each area is a folder with a tree of components. The first two are the shell, and each other is a page.
const AREAS = 12
const SHELL_AREAS = 2
const AREA_SIZE = 20
const CHILDREN = 4

const range = (length) => Array.from({ length }, (_, n) => n)
const areaOf = (n) => Math.floor(n / AREA_SIZE)
const pathOf = (n) => `components/area-${areaOf(n)}/C${n}.vue`

function childrenOf(n) {
  const first = n + (n % AREA_SIZE) * (CHILDREN - 1) + 1
  return range(CHILDREN)
    .map((index) => first + index)
    .filter((child) => areaOf(child) === areaOf(n))
}

/** A component that shows the given areas. `toSource` is the path from its folder to `src`. */
function view(areas, toSource, { hasPlugins }, rest = '') {
  const roots = areas.map((area) => area * AREA_SIZE)
  const imports = roots.map((n) => `import C${n} from '${toSource}/${pathOf(n)}'\n`)
  const script = hasPlugins ? '' : `<script setup lang="ts">\n${imports.join('')}</script>\n`
  return `${script}<template><main>${roots.map((n) => `<C${n} title="Area" />`).join('')}${rest}</main></template>\n`
}

const PINIA_STORE = `import { acceptHMRUpdate, defineStore } from 'pinia'

export const useSession = defineStore('session', { getters: { version: () => 'store-0;' } })
if (import.meta.hot) import.meta.hot.accept(acceptHMRUpdate(useSession, import.meta.hot))
`

const PLAIN_STORE = `import { reactive } from 'vue'

const session = (import.meta.hot.data.session ??= reactive({}))
session.version = 'store-0;'
export const useSession = () => session
import.meta.hot.accept()
`

const GLOB_ROUTES = `const routes = Object.entries(import.meta.glob('./pages/*.vue')).map(([file, component]) => ({
  path: file.replace(/^\\.\\/pages|(index)?\\.vue$/g, ''),
  component,
}))`

function main({ hasPackages, hasPlugins }) {
  const styles = hasPlugins ? `import './tailwind.css'\n` : ''
  if (!hasPackages) {
    return `${styles}import { createApp, defineAsyncComponent } from 'vue'
import App from './App.vue'
${GLOB_ROUTES}

const home = defineAsyncComponent(routes.find(({ path }) => path === '/').component)
createApp(App).component('RouterView', home).mount('#app')
`
  }
  return `${styles}import { createPinia } from 'pinia'
import { createApp } from 'vue'
import { createRouter, createWebHistory } from 'vue-router'
import App from './App.vue'
${hasPlugins ? `import { routes } from 'vue-router/auto-routes'` : GLOB_ROUTES}

createApp(App).use(createPinia()).use(createRouter({ history: createWebHistory(), routes })).mount('#app')
`
}

/** Vite's config takes its plugins from this file too. */
function config({ hasPackages }) {
  const plugins = hasPackages
    ? `VueRouter(), AutoImport({ imports: ['vue'] }), Components({ resolvers: [ElementPlusResolver()] })`
    : `AutoImport({ imports: ['vue'] }), Components({ types: [] })`
  return `import AutoImport from 'unplugin-auto-import/vite'
import { ElementPlusResolver } from 'unplugin-vue-components/resolvers'
import Components from 'unplugin-vue-components/vite'
${hasPackages ? `import VueRouter from 'vue-router/vite'\n` : ''}
export default { rollupPlugins: [${plugins}] }
`
}

exports.files = (variant) => {
  const components = range(AREAS * AREA_SIZE).map((n) => [
    `src/${pathOf(n)}`,
    component(n, childrenOf(n), variant),
  ])
  const pages = range(AREAS - SHELL_AREAS).map((n) => [
    `src/pages/${n === 0 ? 'index' : `page-${n}`}.vue`,
    view([SHELL_AREAS + n], '..', variant),
  ])
  return {
    'package.json': '{}',
    'index.html': `${PAGE}<link rel="icon" href="data:,">`,
    'src/main.ts': main(variant),
    'src/App.vue': view(range(SHELL_AREAS), '.', variant, '<RouterView />'),
    'src/stores/session.ts': variant.hasPackages ? PINIA_STORE : PLAIN_STORE,
    ...Object.fromEntries([...components, ...pages]),
    ...(variant.hasPlugins && {
      'vue.config.mjs': config(variant),
      'postcss.config.mjs': `export default { plugins: { '@tailwindcss/postcss': {} } }\n`,
      'src/tailwind.css': `@import 'tailwindcss' source('.');\n`,
    }),
  }
}

exports.packages = ({ hasPackages, hasPlugins }) => [
  'vue',
  ...(hasPackages ? ['element-plus', 'pinia', 'vue-router'] : []),
  ...(hasPlugins
    ? ['unplugin-auto-import', 'unplugin-vue-components', 'tailwindcss', '@tailwindcss/postcss']
    : []),
]

/** What the first page must have: selectors, each with a computed style that shows that its CSS has come. */
exports.selectors = ({ hasPackages, hasPlugins }) => [
  ...range((SHELL_AREAS + 1) * AREA_SIZE).map((n) => [`.component-${n}`, 'borderTopWidth', '1px']),
  ...(hasPackages ? [['.el-button .el-icon:has(svg path)', 'display', 'flex']] : []),
  ...(hasPlugins ? [['.p-2', 'paddingTop', '8px']] : []),
]

// A leaf of the first page that uses the store.
const EDITED = SHELL_AREAS * AREA_SIZE + 15

exports.SIZE = AREAS * AREA_SIZE

/** The element that shows all three edits: each file has a text such as "script-0;", whose number an edit raises. */
exports.PROBE = `.component-${EDITED} h2`

exports.EDITED_FILES = {
  template: `src/${pathOf(EDITED)}`,
  script: `src/${pathOf(EDITED)}`,
  store: 'src/stores/session.ts',
}
