<script setup>
defineProps({ planets: Array })
</script>

<template>
  <h1>Planets</h1>
  <p v-for="{ name } in planets" :key="name" class="planet">
    <a :href="`/planets/${name}`">{{ name }}</a>
  </p>
</template>

<style scoped>
.planet {
  font-size: 1.5rem;
}
</style>
