import type { Loose } from '../types'

/**
 * Vue 2 has no support for CSS modules, so `$style` and the like are set on each instance or
 * functional context.
 */
export function expose(options: Loose): void {
  const modules: Loose = options.__cssModules
  const inject = (target: Loose): void =>
    Object.keys(modules).forEach((name) => (target[name] = modules[name]))
  if (options.functional) {
    const render = options.render
    options.render = (h: unknown, context: Loose) => {
      inject(context)
      return render(h, context)
    }
  } else {
    const hook = function (this: Loose): void {
      inject(this)
    }
    options.beforeCreate = [hook].concat(options.beforeCreate || [])
  }
}
