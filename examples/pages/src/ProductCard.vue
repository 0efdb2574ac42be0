<script setup>
import { ref } from 'vue'
import QuantityPicker from './QuantityPicker.vue'

defineProps({ name: String, price: Number })
const count = ref(1)
</script>

<template>
  <article>
    <h2>{{ name }}</h2>
    <QuantityPicker v-model="count" />
    <p class="total">Price: {{ count * price }} €</p>
  </article>
</template>

<style scoped>
h2 {
  color: seagreen;
}
</style>
