import { createRouter, createWebHashHistory } from 'vue-router'
import ShelfView from '@/views/ShelfView.vue'

export const router = createRouter({
  // With the route in the hash, index.html works straight from the disk.
  history: createWebHashHistory(),
  routes: [
    { path: '/', component: ShelfView },
    { path: '/progress', component: () => import('@/views/ProgressView.vue') },
  ],
})
