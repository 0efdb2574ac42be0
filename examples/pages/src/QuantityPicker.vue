<script setup>
const count = defineModel({ type: Number, required: true })
</script>

<template>
  <span class="picker">
    <button aria-label="Fewer" :disabled="count <= 1" @click="count--">−</button>
    <output>{{ count }}</output>
    <button aria-label="More" @click="count++">+</button>
  </span>
</template>

<style scoped>
.picker {
  display: inline-flex;
  gap: 0.5rem;
}
</style>
