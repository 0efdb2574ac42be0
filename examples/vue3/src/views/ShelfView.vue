<script setup lang="ts">
import Button from 'primevue/button'
import InputText from 'primevue/inputtext'
import { ref } from 'vue'
import BookRow from '@/components/BookRow.vue'
import { useShelf } from '@/stores/shelf'

const shelf = useShelf()
const title = ref('')

function add(): void {
  shelf.add(title.value.trim())
  title.value = ''
}
</script>

<template>
  <form @submit.prevent="add">
    <InputText v-model="title" placeholder="A book to read" aria-label="Title" fluid />
    <Button type="submit" label="Add" :disabled="!title.trim()" />
  </form>
  <BookRow v-for="(book, index) in shelf.books" :key="index" v-bind="book" @toggle="book.isRead = $event" />
</template>

<style scoped>
form {
  display: flex;
  gap: 0.5rem;
  margin-bottom: 1rem;
}
form :deep(button) {
  flex: 0 0 5rem;
}
</style>
