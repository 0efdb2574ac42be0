<script setup lang="ts">
import { computed, reactive, ref } from 'vue'
import Channel from './Channel.vue'

const channels = reactive({ red: 66, green: 184, blue: 131 })
const colour = computed(() => `rgb(${Object.values(channels).join(', ')})`)
const kept = ref<string[]>([])
</script>

<template>
  <main>
    <h1>{{ colour }}</h1>
    <Channel v-for="(_, name) in channels" :key="name" v-model="channels[name]" :name="name" />
    <button @click="kept.push(colour)">Keep this colour</button>
    <ul>
      <li v-for="(background, index) in kept" :key="index" :style="{ background }" :title="background" />
    </ul>
  </main>
</template>

<style lang="scss" scoped>
$radius: 12px;

main {
  max-width: 22rem;
  margin: 3rem auto;
  font-family: system-ui, sans-serif;
}
h1 {
  padding: 4rem 0;
  border-radius: $radius;
  background: v-bind(colour);
  color: white;
  font-size: 1.4rem;
  text-align: center;
}
ul {
  display: flex;
  flex-wrap: wrap;
  gap: 6px;
  padding: 0;

  li {
    display: block;
    width: 2.5rem;
    height: 2.5rem;
    border-radius: $radius;
  }
}
</style>
