// When @vue/compat renders a constructor from `Vue.extend`, it overwrites the options `__scopeId`, `__hmrId`
// and `__file` with the constructor's properties of those names, which `Vue.extend` never sets.
import type { Loose } from '../types'

/**
 * Makes `Vue.extend(require('./A.vue'))` keep the component's scoped styles and hot reload.
 * `exported` is what `require('vue')` gives: the constructor, or its ES module.
 */
export function patchExtend(exported: Loose): void {
  const Vue: Loose = exported.default || exported
  if (!Vue.extend) return
  // Wrapping `Vue.extend` would be too late, since that call reads it before it loads A.vue.
  // This setter sees each new constructor, when `Vue.extend` runs `Sub.prototype.constructor = Sub`.
  Object.defineProperty(Vue.prototype, 'constructor', {
    configurable: true,
    get: () => Vue,
    set(this: Loose, Sub: Loose) {
      defineValue(this, 'constructor', Sub)
      defineDefault(Sub, '__scopeId', () => Sub.options.__scopeId)
      defineDefault(Sub, '__file', () => Sub.options.__file)
      // Not inherited, since a hot update would replace a subclass's options with those of its base.
      defineDefault(Sub, '__hmrId', () =>
        Sub.options.__hmrId === Sub.super.options.__hmrId ? undefined : Sub.options.__hmrId,
      )
    },
  })
}

function defineValue(target: Loose, key: string, value: unknown): void {
  Object.defineProperty(target, key, { value, configurable: true, enumerable: true, writable: true })
}

/** A getter, until a value is assigned. */
function defineDefault(target: Loose, key: string, get: () => unknown): void {
  const set = (value: unknown) => defineValue(target, key, value)
  Object.defineProperty(target, key, { get, set, configurable: true })
}
