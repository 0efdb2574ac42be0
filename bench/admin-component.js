// One component of the app in admin-app.js.
const { ICONS } = require('./options')

/** Element Plus components by the name of their stylesheet, each with the attributes that it needs. */
const WIDGETS = Object.entries({
  input: 'v-model="text"',
  tag: '',
  'input-number': 'v-model="count"',
  select: 'v-model="text"',
  progress: ':percentage="50"',
  'date-picker': 'v-model="text"',
  table: ':data="items"',
  pagination: ':total="50"',
  tree: ':data="items"',
  slider: 'v-model="count"',
  alert: ':title="title"',
})

const tagOf = (name) => `el-${name}`.replace(/(?:^|-)(.)/g, (_match, letter) => letter.toUpperCase())

const importWidget = (name) =>
  `import { ${tagOf(name)} } from 'element-plus'\nimport 'element-plus/es/components/${name}/style/css'`

module.exports = (n, children, { hasPackages, hasPlugins }) => {
  const [widget, attributes] = WIDGETS[n % WIDGETS.length]
  const icon = `Icon${(n * 41) % ICONS}`
  const usesStore = n % 5 === 0
  const autoImports = [
    `import { computed, ref } from 'vue'`,
    ...children.map((child) => `import C${child} from './C${child}.vue'`),
    ...(hasPackages ? ['button', widget].map(importWidget) : []),
  ]
  const imports = [
    ...(hasPlugins ? [] : autoImports),
    ...(hasPackages ? [`import { ${icon} } from 'icon-set'`] : []),
    ...(usesStore ? [`import { useSession } from '../../stores/session'`] : []),
  ]
  const controls = hasPackages
    ? `<ElButton :icon="${icon}" @click="increment">{{ count }}</ElButton><${tagOf(widget)} ${attributes} />`
    : '<button @click="increment">{{ count }}</button><input v-model="text" />'

  return `<script setup lang="ts">
${imports.join('\n')}

interface Item { id: number; label: string }

const props = defineProps<{ title: string }>()
const emit = defineEmits<{ change: [count: number] }>()
const session = ${usesStore ? 'useSession()' : `{ version: '' }`}
const version = 'script-0;'
const count = ref(${n % 100})
const text = ref('')
const items = computed<Item[]>(() => [1, 2, 3].map((id) => ({ id, label: \`\${props.title} \${id}\` })))

function increment(): void {
  emit('change', ++count.value)
}
</script>

<template>
  <section class="component-${n}">
    <h2 :title="title">template-0; {{ version }} {{ session.version }}</h2>
    ${controls}
    <ul class="flex gap-${n % 12} p-${n % 20} text-sm">
      <li v-for="item in items" :key="item.id" :class="{ odd: item.id % 2 }">{{ item.label }}</li>
    </ul>
${children.map((child) => `    <C${child} title="Child" @change="text = ''" />\n`).join('')}  </section>
</template>

<style scoped>
.component-${n} { padding: ${n % 20}px; border: 1px solid #ddd; }
.component-${n} h2 { color: #42b883; }
.component-${n} li.odd { user-select: none; }
</style>
`
}
