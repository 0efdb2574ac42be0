<script setup lang="ts">
defineProps<{ name: string }>()
const level = defineModel<number>()
</script>

<template>
  <label :class="$style.row">{{ name }} <input v-model.number="level" :name type="range" max="255" /></label>
</template>

<style module>
.row {
  display: grid;
  grid-template-columns: 4rem 1fr;
  margin-bottom: 1rem;
  text-transform: capitalize;
}
</style>
