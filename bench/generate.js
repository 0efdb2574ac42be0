// An app of N components in a tree: scoped styles, and every third in SCSS that loads a shared partial.
const fs = require('node:fs')
const { dirname, join } = require('node:path')

const CHILDREN = 4

function script(vue, n, children) {
  const imports = children.map((child) => `import C${child} from './C${child}.vue'`).join('\n')
  if (vue === 3) {
    return `<script setup lang="ts">
import { computed, ref } from 'vue'
${imports}

interface Item { id: number; label: string }

const props = withDefaults(defineProps<{ depth?: number; title: string }>(), { depth: 0 })
const emit = defineEmits<{ change: [count: number] }>()
const count = ref(${n})
const items = computed<Item[]>(() => [1, 2, 3].map((id) => ({ id, label: \`\${props.title} \${id}\` })))

function increment(): void {
  emit('change', ++count.value)
}
</script>`
  }
  return `<script>
${imports}

export default {
  components: { ${children.map((child) => `C${child}`).join(', ')} },
  props: { depth: { type: Number, default: 0 }, title: String },
  data: () => ({ count: ${n} }),
  computed: {
    items() {
      return [1, 2, 3].map((id) => ({ id, label: \`\${this.title} \${id}\` }))
    },
  },
  methods: {
    increment() {
      this.$emit('change', ++this.count)
    },
  },
}
</script>`
}

/** What vueify builds without Babel. */
function plainScript(n, children) {
  return `<script>
module.exports = {
  components: { ${children.map((child) => `C${child}: require('./C${child}.vue')`).join(', ')} },
  props: { depth: { type: Number, default: 0 }, title: String },
  data: function () { return { count: ${n} } },
  computed: {
    items: function () {
      var title = this.title
      return [1, 2, 3].map(function (id) { return { id: id, label: title + ' ' + id } })
    }
  },
  methods: {
    increment: function () {
      this.$emit('change', ++this.count)
    }
  }
}
</script>`
}

function style(vue, n, isPlain) {
  if (n % 3 === 0 && !isPlain) {
    return `<style lang="scss" scoped>
${vue === 3 ? "@use 'theme' as *;" : "@import 'theme';"}
.component-${n} {
  @include panel(${n % 20}px);
  h2 { color: $accent; }
  li { margin: $gap * 2; &.odd { user-select: none; } }
}
</style>`
  }
  return `<style scoped>
.component-${n} { display: flex; padding: ${n % 20}px; border: 1px solid #ddd; }
.component-${n} h2 { color: #42b883; }
.component-${n} li { margin: 8px; }
.component-${n} li.odd { user-select: none; }
</style>`
}

const childrenOf = (n, size) =>
  Array.from({ length: CHILDREN }, (_, index) => n * CHILDREN + index + 1).filter((child) => child < size)

/** The component `C${n}.vue`, which shows the components with the numbers in `children`. */
function component(vue, n, children, isPlain) {
  return `<template>
  <section class="component-${n}">
    <h2 :title="title">marker-${n}: {{ title }}</h2>
    <button v-if="count >= 0" @click="increment">Count: {{ count }}</button>
    <ul>
      <li v-for="item in items" :key="item.id" :class="{ odd: item.id % 2 }">{{ item.label }}</li>
    </ul>
${children.map((child) => `    <C${child} :depth="depth + 1" title="Child" @change="count = $event" />\n`).join('')}  </section>
</template>

${isPlain ? plainScript(n, children) : script(vue, n, children)}

${style(vue, n, isPlain)}
`
}

exports.component = component

exports.write = (folder, files) => {
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(dirname(join(folder, name)), { recursive: true })
    fs.writeFileSync(join(folder, name), text)
  }
}

exports.generate = (folder, vue, size, isPlain) => {
  const entry =
    vue === 3
      ? {
          'src/main.ts': `import { createApp } from 'vue'\nimport App from './C0.vue'\ncreateApp(App, { title: 'Root' }).mount('#app')\n`,
        }
      : { 'src/main.js': `var Vue = require('vue')\nnew Vue(require('./C0.vue')).$mount('#app')\n` }
  exports.write(folder, {
    'package.json': '{ "name": "bench" }',
    'src/_theme.scss':
      '$accent: #42b883;\n$gap: 4px;\n@mixin panel($padding) { display: flex; padding: $padding; border: 1px solid #ddd; }\n',
    ...entry,
    ...Object.fromEntries(
      Array.from({ length: size }, (_, n) => [
        `src/C${n}.vue`,
        component(vue, n, childrenOf(n, size), isPlain),
      ]),
    ),
  })
}

/** Gives each four components a folder, two levels down, as in a real project. Tools seek their configs from each. */
exports.moveIntoFolders = (folder, size) => {
  const pathOf = (n) => `area-${(n >> 2) % 20}/feature-${n >> 2}/C${n}.vue`
  const relink = (text, toSource) =>
    text
      .replace(/'\.\/C(\d+)\.vue'/g, (_request, n) => `'${toSource}/${pathOf(n)}'`)
      .replace("'theme'", `'${toSource}/theme'`)
  const read = (name) => fs.readFileSync(join(folder, 'src', name), 'utf8')
  exports.write(folder, { 'src/main.ts': relink(read('main.ts'), '.') })
  for (let n = 0; n < size; n++) {
    exports.write(folder, { [`src/${pathOf(n)}`]: relink(read(`C${n}.vue`), '../..') })
    fs.rmSync(join(folder, `src/C${n}.vue`))
  }
}
