import { useLocalStorage } from '@vueuse/core'
import { defineStore } from 'pinia'
import { computed } from 'vue'

export interface Book {
  title: string
  isRead: boolean
}

export const useShelf = defineStore('shelf', () => {
  const books = useLocalStorage<Book[]>('books', [
    { title: 'Frankenstein', isRead: true },
    { title: 'Middlemarch', isRead: false },
    { title: 'The Time Machine', isRead: false },
  ])
  const readCount = computed(() => books.value.filter((book) => book.isRead).length)

  function add(title: string): void {
    books.value.push({ title, isRead: false })
  }

  return { books, readCount, add }
})
