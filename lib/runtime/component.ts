// Turns what a component's script exports into the CommonJS module's `module.exports`.
// Generated code calls `begin`, runs the script, then calls `adopt` and `finish`.
import type { Definition, Loose, Module } from './types'

/** A component whose module is still running. */
export interface Draft {
  module: Module
  /** What the script gets as `exports`. */
  exports: Loose
  /** The component's options. Set by `adopt`. */
  options?: Loose
  /** Takes the component that the script has exported, and adds options such as `render` to it. */
  adopt(additions: Loose): void
  /** Sets `module.exports` to the component. HMR passes `replace`, to export the first definition instead. */
  finish(replace?: (definition: Definition, namedExports: string[]) => Loose): Loose
}

// Vue reads these options even when they are not enumerable, so a named export must not be put
// under such a name.
const OPTIONS = (
  'name props propsData data computed methods watch setup render ssrRender staticRenderFns template el parent ' +
  'components directives filters mixins extends provide inject emits expose slots styles model inheritAttrs ' +
  'functional abstract delimiters comments compilerOptions beforeCreate created beforeMount mounted ' +
  'beforeUpdate updated activated deactivated beforeUnmount unmounted beforeDestroy destroyed errorCaptured ' +
  'serverPrefetch renderError renderTracked renderTriggered beforeRouteEnter beforeRouteUpdate beforeRouteLeave'
).split(' ')

/** Defines a non-enumerable getter. Assigning to the property replaces it with a plain value. */
function hide(target: Loose, key: string, get: (this: Loose) => unknown): void {
  function set(this: Loose, value: unknown): void {
    Object.defineProperty(this, key, { value, writable: true, configurable: true })
  }
  Object.defineProperty(target, key, { get, set, configurable: true, enumerable: false })
}

function assign(target: Loose, source: Loose): Loose {
  Object.keys(source).forEach((key) => {
    // Vue 2 caches the constructor of an options object there.
    if (key !== '_Ctor') target[key] = source[key]
  })
  return target
}

/** What a script exported: a `module.exports` of its own, an ES module, or options set as `exports.x`. */
function exportedBy(module: Module, standIn: Loose, exports: Loose): Loose {
  if (module.exports !== standIn) return module.exports
  const isEsModule = 'default' in exports || (exports.__esModule && !Object.keys(standIn).length)
  return isEsModule ? exports : assign(standIn, exports)
}

/**
 * Whether `exported` is an ES module with the component as its `default`.
 * A compiled component also has `__esModule`, and is told apart by `__exports`.
 */
function isNamespace(exported: Loose, exports: Loose): boolean {
  return exported && !exported.__exports && (exported.__esModule || exported === exports)
}

/** Returns the component, or a copy if it is frozen or was exported by another component's module. */
function writable(component: Loose, standIn: Loose): Loose {
  const isShared = component !== standIn && Object.prototype.hasOwnProperty.call(component, '__exports')
  if (isShared && component.extend) return component.extend({})
  const needsCopy = typeof component === 'object' && (isShared || !Object.isExtensible(component))
  return needsCopy ? assign({}, component) : component
}

/** Finds the options of a plain object, a `Vue.extend` constructor, or a class component (`__vccOpts`). */
function definitionOf(component: Loose): Definition {
  const classOptions = component.__vccOpts
  // Some class components build new options on every read, so the ones we add to must be exported.
  if (classOptions && classOptions !== component.__vccOpts)
    return { component: classOptions, options: classOptions }
  const constructorOptions = typeof component === 'function' && (component as Loose).options
  return { component, options: classOptions || constructorOptions || component }
}

/**
 * Makes `module.exports` the component itself, with `default` and the named exports as
 * non-enumerable properties. Importers that we compile read names from `__exports` instead,
 * where an option cannot shadow them.
 */
export function begin(module: Module): Draft {
  // In an import cycle, an importer gets this initial `exports` object.
  // `finish` copies the component into it.
  const standIn = module.exports
  const exports: Loose = {}
  const namespace: Loose = Object.create(exports)
  let named = exports
  let definition: Definition = { component: standIn, options: standIn }

  function publish(target: Loose, names: string[]): void {
    hide(target, '__esModule', () => true)
    // proxyquireify copies these getters onto a stub.
    // There they must refer to the stub, not to the real component.
    hide(target, '__exports', function () {
      return this === target ? namespace : undefined
    })
    hide(target, 'default', function () {
      return this === target ? definition.component : this
    })
    names.forEach((name) => {
      const isTaken =
        Object.prototype.propertyIsEnumerable.call(target, name) ||
        (typeof target === 'function' && name in target)
      if (!isTaken && OPTIONS.indexOf(name) < 0) hide(target, name, () => named[name])
    })
  }
  hide(namespace, '__esModule', () => true)
  Object.defineProperty(namespace, 'default', { get: () => definition.component, enumerable: true })
  publish(standIn, [])

  const draft: Draft = {
    module,
    exports,

    adopt(additions) {
      const exported = exportedBy(module, standIn, exports)
      const hasNames = isNamespace(exported, exports)
      named = hasNames ? exported : {}
      definition = definitionOf(writable((hasNames ? exported.default : exported) || {}, standIn))
      draft.options = assign(definition.options, additions)
    },

    finish(replace) {
      const names = Object.keys(named).filter((name) => name !== 'default' && name !== '__esModule')
      const { options } = definition
      const component = replace ? replace(definition, names) : definition.component
      definition = { component, options }
      names.forEach((name) =>
        Object.defineProperty(namespace, name, { get: () => named[name], enumerable: true }),
      )
      if (component !== standIn) publish(assign(standIn, options), names)
      publish(component, names)
      module.exports = component
      return component
    },
  }
  return draft
}
