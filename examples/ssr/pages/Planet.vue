<script setup>
import { ref } from 'vue'

defineProps({ name: String, days: Number, note: String })
const orbits = ref(1)
</script>

<template>
  <h1>{{ name }}</h1>
  <p>{{ note }}</p>
  <button @click="orbits++">Orbits: {{ orbits }}. Days: {{ orbits * days }}.</button>
</template>

<style scoped>
h1 {
  color: #fb923c;
}
</style>
