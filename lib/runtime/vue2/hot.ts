import type { Definition, HotAdapter, Loose } from '../types'

/**
 * The HMR adapter for Vue 2, which has no HMR API. It tracks each component's instances,
 * and patches them directly.
 */
export function create(): HotAdapter {
  return {
    register(_id, definition) {
      Object.defineProperty(definition.component, '__instances', { value: [], configurable: true })
      trackInstances(definition.options, definition.component.__instances)
    },

    rerender(id, lasting, next) {
      if (next.options.functional) return this.reload(id, lasting, next)
      const instances: Loose[] = lasting.component.__instances
      const holders = constructorsOf(lasting).map(({ options }) => options as Loose)
      holders
        .concat(
          lasting.options,
          instances.map(({ $options }) => $options as Loose),
        )
        .forEach((options) => {
          options.render = next.options.render
          options.staticRenderFns = next.options.staticRenderFns
          // Vue 2.5 caches static trees here, and other versions on the instance.
          if (options.cached) options.cached = []
        })
      instances.forEach(updateWithSlots)
      return true
    },

    reload(_id, lasting, next) {
      const isConstructor = lasting.component !== lasting.options
      if (isConstructor !== (next.component !== next.options)) return false
      const instances: Loose[] = lasting.component.__instances
      const wasFunctional = lasting.options.functional
      trackInstances(next.options, instances)
      // Registrations and routers hold the old constructors. A new `cid` makes Vue replace their instances.
      constructorsOf(lasting).forEach((old) => {
        if (!isConstructor && !next.options.name && old.options.name) next.options.name = old.options.name
        const fresh: Loose = isConstructor ? next.component : old.super.extend(next.options)
        ;['options', 'cid', 'prototype', 'extendOptions', 'sealedOptions', 'superOptions'].forEach(
          (key) => (old[key] = fresh[key]),
        )
      })
      if (!isConstructor) {
        optionNames(lasting).forEach((key) => delete lasting.options[key])
        optionNames(next).forEach((key) => (lasting.options[key] = next.options[key]))
      }
      return instances.slice().reduce<boolean>((isApplied, instance) => {
        const owner: Loose | undefined = wasFunctional ? instance : instance.$vnode && instance.$vnode.context
        if (owner) updateWithSlots(owner)
        return isApplied && Boolean(owner)
      }, true)
    },
  }
}

/** `_Ctor` is where Vue caches the constructors that it has made from the options. */
function optionNames({ options }: Definition): string[] {
  return Object.keys(options).filter((key) => key !== '_Ctor')
}

function constructorsOf({ component, options }: Definition): Loose[] {
  return component === options
    ? Object.keys(options._Ctor || {}).map((key) => options._Ctor[key])
    : [component]
}

/**
 * Keeps `instances` up to date. A functional component has none,
 * so the instances that render it are tracked instead.
 */
function trackInstances(options: Loose, instances: Loose[]): void {
  function add(instance: Loose): void {
    if (instances.indexOf(instance) >= 0) return
    instances.push(instance)
    instance.$once('hook:beforeDestroy', () => instances.splice(instances.indexOf(instance), 1))
  }
  if (options.functional) {
    const render = options.render
    options.render = (h: unknown, context: Loose) => {
      add(context.parent)
      return render(h, context)
    }
  } else {
    const hook = function (this: Loose): void {
      add(this)
    }
    options.beforeCreate = [hook].concat(options.beforeCreate || [])
  }
}

/**
 * Forces a re-render, also of scoped slots and static trees.
 * Vue would skip a child whose slots it compiled as stable, and reuse static trees, which may hold components.
 */
function updateWithSlots(instance: Loose): void {
  instance._staticTrees = []
  instance.$forceUpdate()
  instance.$children.forEach((child: Loose) => {
    if (!child.$vnode || !child.$vnode.data.scopedSlots) return
    child.$scopedSlots = { $hasNormal: true }
    updateWithSlots(child)
  })
}
