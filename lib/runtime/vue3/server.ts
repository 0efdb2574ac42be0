import type { Loose, ServerAdapter } from '../types'

/** The server rendering adapter for Vue 3. */
export function create(Vue: Loose): ServerAdapter {
  return {
    onRender(options, collect) {
      function register(): void {
        const context: Loose | null = Vue.inject(Vue.ssrContextKey, null)
        if (context) collect(context)
      }
      options.beforeCreate = [register].concat(options.beforeCreate || [])
    },
  }
}
