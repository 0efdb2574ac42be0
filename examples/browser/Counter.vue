<script setup>
import { ref } from 'vue'

const count = ref(0)
</script>

<template>
  <button @click="count++">Pressed {{ count }} times</button>
</template>

<style scoped>
button {
  font-size: v-bind('16 + count + "px"');
}
</style>
