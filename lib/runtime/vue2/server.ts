import type { Loose, ServerAdapter } from '../types'

/** The server rendering adapter for Vue 2. */
export function create(): ServerAdapter {
  return {
    onRender(options, collect) {
      function register(this: Loose): void {
        const context: Loose | undefined = this.$ssrContext
        if (context) collect(context)
        else if (!this.$parent && this.$options.render) {
          const render = this.$options.render
          this.$options.render = function (this: Loose, h: CreateElement): unknown {
            return throughChild(h, render.call(this, h))
          }
        }
      }

      /**
       * Vue sets `$ssrContext` on every instance but the root, so the root's tree is wrapped in a
       * child that reads it.
       */
      function throughChild(h: CreateElement, tree: unknown): unknown {
        const child = { beforeCreate: register, render: () => tree }
        return Array.isArray(tree) ? tree : h(child)
      }

      if (!options.functional) {
        options.beforeCreate = [register].concat(options.beforeCreate || [])
        return
      }
      const render = options.render
      options.render = (h: CreateElement, context: Loose) => {
        const ssrContext: Loose | undefined = context.parent.$ssrContext
        if (ssrContext) collect(ssrContext)
        const tree: unknown = render(h, context)
        return ssrContext ? tree : throughChild(h, tree)
      }
    },
  }
}

type CreateElement = (component: Loose) => unknown
