<script setup>
import { ref, shallowRef, watchEffect } from 'vue'
import { compile } from 'vueify-next/browser'
import start from './Counter.vue?raw'

const source = ref(start)
const preview = shallowRef()
const problem = ref('')

watchEffect(async () => {
  try {
    preview.value = await compile(source.value)
    problem.value = ''
  } catch (error) {
    problem.value = error.message
  }
})
</script>

<template>
  <main>
    <textarea v-model="source" rows="20" aria-label="The component's source" spellcheck="false" />
    <pre v-if="problem">{{ problem }}</pre>
    <div v-else><component :is="preview" v-if="preview" /></div>
  </main>
</template>

<style scoped>
main {
  display: grid;
  grid-template-columns: 1fr 1fr;
  gap: 1rem;
}
</style>
