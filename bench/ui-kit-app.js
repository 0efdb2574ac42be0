// An app laid out as shadcn-vue's are. One index file exports all components, and most are unused.
// Each component and its own index.ts import each other. Every route but the first is lazy.
const { PAGE } = require('./small-apps')

const COMPONENTS = 60
const ROUTES = 6
// What the lazy routes take from a package that the first page also uses a little of.
const HELPERS = ['cloneDeep', 'merge', 'orderBy', 'groupBy', 'uniqBy']

const range = (length) => Array.from({ length }, (_, n) => n)

const component = (n) => `<script setup lang="ts">
import { clamp } from 'lodash-es'
import { computed } from 'vue'
import { type Variant, button${n}Variants } from '.'

const props = withDefaults(defineProps<{ variant?: Variant; level?: number }>(), { variant: 'solid', level: 1 })
const emit = defineEmits<{ press: [level: number] }>()
const classes = computed(() => button${n}Variants[props.variant])
</script>

<template>
  <button class="button-${n}" :class="classes" @click="emit('press', clamp(level, 0, ${n + 1}))">
    <slot name="icon" /><slot>Button ${n}</slot>
  </button>
</template>

<style scoped>
.button-${n} { display: inline-flex; padding: ${n % 20}px; border-radius: ${n % 7}px; }
.button-${n}:hover { opacity: 0.${n + 10}; }
</style>
`

const componentIndex = (n) => `export { default as Button${n} } from './Button.vue'

export type Variant = 'solid' | 'outline'
export const button${n}Variants: Record<Variant, string> = { solid: 'solid-${n} shadow', outline: 'outline-${n} border' }
`

/** Each route uses the component that all share, and two of its own. */
function route(n) {
  const names = [0, n * 2 + 1, n * 2 + 2].map((index) => `Button${index}`)
  const helper = n === 0 ? 'identity' : HELPERS[n - 1]
  return `<script setup lang="ts">
import { ${helper} } from 'lodash-es'
import { ref } from 'vue'
import { ${names.join(', ')} } from '../ui'

const level = ref(${n})
</script>

<template>
  <main class="route-${n}">
    <h1>Route number ${n}: {{ ${helper}([{ level }]) }}</h1>
${names.map((name) => `    <${name} :level="level" @press="level = $event" />\n`).join('')}  </main>
</template>

<style scoped>
.route-${n} { display: grid; gap: ${n + 1}px; }
</style>
`
}

const lazyRoute = (n) => `  { path: '/${n}', component: () => import('./routes/Route${n}.vue') },\n`

const main = () => `import { createApp } from 'vue'
import { createRouter, createWebHistory } from 'vue-router'
import App from './App.vue'
import Home from './routes/Route0.vue'

const routes = [
  { path: '/', component: Home },
${range(ROUTES).slice(1).map(lazyRoute).join('')}]

createApp(App).use(createRouter({ history: createWebHistory(), routes })).mount('#app')
`

exports.MARKERS = range(ROUTES).flatMap((n) => [`Route number ${n}`, `.route-${n}`, `.button-${n * 2 + 2}`])

exports.files = () => ({
  'package.json': '{}',
  'index.html': PAGE,
  'src/main.ts': main(),
  'src/App.vue': '<template><RouterView /></template>\n',
  'src/ui/index.ts': range(COMPONENTS)
    .map((n) => `export * from './button-${n}'\n`)
    .join(''),
  ...Object.fromEntries([
    ...range(COMPONENTS).map((n) => [`src/ui/button-${n}/Button.vue`, component(n)]),
    ...range(COMPONENTS).map((n) => [`src/ui/button-${n}/index.ts`, componentIndex(n)]),
    ...range(ROUTES).map((n) => [`src/routes/Route${n}.vue`, route(n)]),
  ]),
})
