import type { HotAdapter } from '../types'

/** Styles are swapped without an adapter's help. Any other edit needs a refresh of the page. */
export function create(): HotAdapter {
  return {
    register() {},
    rerender: () => false,
    reload: () => false,
  }
}
