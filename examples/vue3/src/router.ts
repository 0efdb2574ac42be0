import { createRouter, createWebHashHistory } from 'vue-router'
import ShelfView from '@/views/ShelfView.vue'

export const router = createRouter({
  // With the route in the hash, any static server will do.
  history: createWebHashHistory(),
  routes: [
    { path: '/', component: ShelfView },
    { path: '/progress', component: () => import('@/views/ProgressView.vue') },
  ],
})
