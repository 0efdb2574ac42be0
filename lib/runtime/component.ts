import type { Definition, Loose, Module } from './types'

export interface Draft {
  module: Module
  /** What the script gets as `exports`. */
  exports: Loose
  /** The component's options, once adopted. */
  options?: Loose
  /** Takes the script's component and adds options to it. */
  adopt(additions: Loose): void
  /** Exports the component, or the one that `replace` returns for it. */
  finish(replace?: (definition: Definition, namedExports: string[]) => Loose): Loose
}

// Vue reads these from a component even when they are not enumerable.
const OPTIONS = (
  'name props propsData data computed methods watch setup render ssrRender staticRenderFns template el parent ' +
  'components directives filters mixins extends provide inject emits expose slots styles model inheritAttrs ' +
  'functional abstract delimiters comments compilerOptions beforeCreate created beforeMount mounted ' +
  'beforeUpdate updated activated deactivated beforeUnmount unmounted beforeDestroy destroyed errorCaptured ' +
  'serverPrefetch renderError renderTracked renderTriggered beforeRouteEnter beforeRouteUpdate beforeRouteLeave'
).split(' ')

function hide(target: Loose, key: string, get: () => unknown): void {
  const set = (value: unknown) =>
    Object.defineProperty(target, key, { value, writable: true, configurable: true })
  Object.defineProperty(target, key, { get, set, configurable: true, enumerable: false })
}

function assign(target: Loose, source: Loose): Loose {
  Object.keys(source).forEach((key) => {
    // Vue 2 caches the constructor of an options object there.
    if (key !== '_Ctor') target[key] = source[key]
  })
  return target
}

/**
 * Makes `module.exports` the component itself, with `default` and the named exports hidden on it.
 * Importers that we compile read names from `__exports`, where an option cannot shadow them.
 */
export function begin(module: Module): Draft {
  // A module that imports this one in a cycle gets the stand-in, which becomes a copy of the component.
  const standIn = module.exports
  const exports: Loose = {}
  const namespace: Loose = Object.create(exports)
  let exported = exports
  let component = standIn
  let options = standIn

  function publish(target: Loose, names: string[]): void {
    hide(target, '__esModule', () => true)
    hide(target, '__exports', () => namespace)
    hide(target, 'default', () => component)
    names.forEach((name) => {
      const isTaken =
        Object.prototype.propertyIsEnumerable.call(target, name) ||
        (typeof target === 'function' && name in target)
      if (!isTaken && OPTIONS.indexOf(name) < 0) hide(target, name, () => exported[name])
    })
  }
  hide(namespace, '__esModule', () => true)
  Object.defineProperty(namespace, 'default', { get: () => component, enumerable: true })
  publish(standIn, [])

  const draft: Draft = {
    module,
    exports,

    adopt(additions) {
      if (module.exports !== standIn) exported = module.exports
      else if (!('default' in exports) && (!exports.__esModule || Object.keys(standIn).length))
        exported = assign(standIn, exports)
      const isNamespace = exported && !exported.__exports && (exported.__esModule || exported === exports)
      component = (isNamespace ? exported.default : exported) || {}
      if (!isNamespace) exported = {}
      // Options that are another component's, or frozen, are not ours to write to.
      const isShared = component !== standIn && Object.prototype.hasOwnProperty.call(component, '__exports')
      if (isShared && component.extend) component = component.extend({})
      else if (typeof component === 'object' && (isShared || !Object.isExtensible(component))) {
        component = assign({}, component)
      }
      options =
        component.__vccOpts || (typeof component === 'function' && (component as Loose).options) || component
      // Some class components build new options on every read, so the ones we add to must be exported.
      if (component.__vccOpts && component.__vccOpts !== options) component = options
      draft.options = assign(options, additions)
    },

    finish(replace) {
      const names = Object.keys(exported).filter((name) => name !== 'default' && name !== '__esModule')
      if (replace) component = replace({ component, options }, names)
      names.forEach((name) =>
        Object.defineProperty(namespace, name, { get: () => exported[name], enumerable: true }),
      )
      if (component !== standIn) publish(assign(standIn, options), names)
      publish(component, names)
      return (module.exports = component)
    },
  }
  return draft
}
