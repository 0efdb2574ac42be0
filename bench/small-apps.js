// Apps of one component, each of which uses a little of a large library.
const APPS = {
  'hello world': ['', '<button @click="count++">{{ count }}</button>'],
  'element-plus': [
    `import { ElButton, ElInputNumber, ElOption, ElSelect } from 'element-plus'
import 'element-plus/es/components/button/style/css'
import 'element-plus/es/components/input-number/style/css'
import 'element-plus/es/components/select/style/css'`,
    `<ElButton @click="count++">More</ElButton><ElInputNumber v-model="count" />
<ElSelect v-model="count"><ElOption v-for="n in 5" :key="n" :value="n" /></ElSelect>`,
  ],
  icons: [
    `import { ElButton } from 'element-plus'
import 'element-plus/es/components/button/style/css'
import { Icon0, Icon1 } from 'icon-set'`,
    '<ElButton :icon="count ? Icon1 : Icon0" @click="count++">More</ElButton>',
  ],
  'lodash-es': [
    `import { chunk, debounce, range } from 'lodash-es'
const more = debounce(() => count.value++, 100)`,
    '<button @click="more">{{ chunk(range(count), 2) }}</button>',
  ],
  'date-fns': [
    `import { addDays, format } from 'date-fns'`,
    `<button @click="count++">{{ format(addDays(new Date(), count), 'PPP') }}</button>`,
  ],
  // One CommonJS file that is already a bundle, so nothing of it can be shaken.
  elkjs: [
    `import ELK from 'elkjs/lib/elk.bundled.js'
const layOut = async () => (count.value = (await new ELK().layout({ id: 'root' })).width)`,
    '<button @click="layOut">{{ count }}</button>',
  ],
}

exports.PAGE = '<!doctype html><div id="app"></div><script type="module" src="/src/main.ts"></script>'

exports.LIBRARIES = ['element-plus', 'lodash-es', 'date-fns', 'elkjs']

/** A config whose one plugin is called for every module, and does nothing. Vite's config takes it too. */
exports.IDLE_PLUGIN = `export default { rollupPlugins: [{ name: 'idle', resolveId() {}, load() {}, transform() {} }] }\n`

exports.filesOf = (name) => {
  const [script, markup] = APPS[name]
  return {
    'package.json': '{}',
    'index.html': exports.PAGE,
    'src/main.ts': `import { createApp } from 'vue'\nimport App from './App.vue'\ncreateApp(App).mount('#app')\n`,
    'src/App.vue': `<script setup lang="ts">\nimport { ref } from 'vue'\n${script}\nconst count = ref(0)\n</script>
<template><p class="counter">Pressed</p>${markup}</template>\n<style scoped>.counter { color: red }</style>\n`,
  }
}
