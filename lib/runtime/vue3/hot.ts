import type { Definition, HotAdapter, Loose } from '../types'

/**
 * Updates the original options in place, since importers hold them.
 * Vue only updates the definitions that it has mounted, and `createApp` mounts a copy.
 */
function replaceOptions(target: Loose, source: Loose): void {
  Object.keys(target).forEach((key) => {
    if (!(key in source)) delete target[key]
  })
  Object.keys(source).forEach((key) => (target[key] = source[key]))
}

/** For a component from `Vue.extend`, @vue/compat overwrites these options with the constructor's properties. */
function copyToConstructor({ component, options }: Definition): void {
  if (!component.cid) return
  component.__hmrId = options.__hmrId
  component.__scopeId = options.__scopeId
}

/** The HMR adapter for Vue 3, on top of Vue's own HMR runtime. */
export function create(): HotAdapter {
  // Only Vue's development build defines this global, and only once it has loaded.
  const vue = (): Loose | undefined => (globalThis as Loose).__VUE_HMR_RUNTIME__

  function update(
    id: string,
    lasting: Definition,
    next: Definition,
    apply: (runtime: Loose) => void,
  ): boolean {
    const runtime = vue()
    // A functional component is its own render function, so it cannot be patched in place.
    if (!runtime || typeof lasting.options === 'function') return false
    // The app may lack the plugin that lets Vapor and ordinary components mix.
    if (lasting.options.__vapor !== next.options.__vapor) return false
    runtime.createRecord(id, lasting.options)
    apply(runtime)
    return true
  }

  return {
    register(id, definition) {
      definition.options.__hmrId = id
      copyToConstructor(definition)
    },
    rerender: (id, lasting, next) =>
      update(id, lasting, next, (runtime) => {
        lasting.options.render = next.options.render
        runtime.rerender(id, next.options.render)
      }),
    reload(id, lasting, next) {
      next.options.__hmrId = id
      return update(id, lasting, next, (runtime) => {
        replaceOptions(lasting.options, next.options)
        copyToConstructor(lasting)
        runtime.reload(id, next.options)
      })
    },
  }
}
