<script setup lang="ts">
import ProgressBar from 'primevue/progressbar'
import { computed } from 'vue'
import { useShelf } from '@/stores/shelf'

const shelf = useShelf()
const percent = computed(() => Math.round((100 * shelf.readCount) / shelf.books.length))
const mood = computed(() => (percent.value >= 50 ? 'seagreen' : 'chocolate'))
</script>

<template>
  <h2>{{ shelf.readCount }} of {{ shelf.books.length }} read</h2>
  <ProgressBar :value="percent" />
</template>

<style scoped>
h2 {
  margin-top: 0;
  color: v-bind(mood);
}
</style>
