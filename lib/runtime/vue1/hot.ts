import type { HotAdapter } from '../types'

/**
 * The HMR adapter for Vue 1. Styles are swapped without an adapter, and any other edit needs a page refresh.
 */
export function create(): HotAdapter {
  return {
    register() {},
    rerender: () => false,
    reload: () => false,
  }
}
