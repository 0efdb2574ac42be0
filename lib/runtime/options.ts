import type { Loose } from './types'

function copyInto(target: Loose, source: Loose): Loose {
  Object.keys(source).forEach((key) => {
    // Vue 2 caches the constructor of an options object there.
    if (key !== '_Ctor') target[key] = source[key]
  })
  return target
}

/**
 * Adds options to what the script of an ES module exports, and passes them to each step that is a function.
 * A component that is another file's, or frozen, is not ours to write to.
 */
export function withOptions(given: Loose, additions: Loose, steps?: unknown[], isShared?: boolean): Loose {
  let component = given || {}
  // One that came by way of an index file shows by having a template or a scope already.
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
