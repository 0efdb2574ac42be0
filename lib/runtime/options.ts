import type { Loose } from './types'

function copyInto(target: Loose, source: Loose): Loose {
  Object.keys(source).forEach((key) => {
    // Vue 2 caches the constructor of an options object there.
    if (key !== '_Ctor') target[key] = source[key]
  })
  return target
}

/**
 * The ES module counterpart of component.ts: adds options such as `render` to the
 * component that a script exports, then calls each function in `steps` with the options.
 * A component that is frozen, or belongs to another file (`isShared`), is copied first.
 */
export function withOptions(given: Loose, additions: Loose, steps?: unknown[], isShared?: boolean): Loose {
  let component = given || {}
  // Another file's component may also arrive through a re-export.
  // It then has a render function or a scope id already.
  const isTaken =
    isShared || Object.keys(additions).some((key) => /render|scopeId/i.test(key) && key in component)
  if (isShared && component.extend) component = component.extend({})
  else if (typeof component === 'object' && (isTaken || !Object.isExtensible(component)))
    component = copyInto({}, component)

  const classOptions = component.__vccOpts
  // Some class components build new options on every read, so the ones we add to must be exported.
  if (classOptions && classOptions !== component.__vccOpts) component = classOptions
  const constructorOptions = typeof component === 'function' && (component as Loose).options
  const options = copyInto(classOptions || constructorOptions || component, additions)
  for (const step of steps || []) if (typeof step === 'function') step(options)
  return component
}
