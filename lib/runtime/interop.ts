import type { Loose } from './types'

/** What CommonJS expects of a package whose ES module was bundled in place of its CommonJS twin. */
export function asCommonJS(namespace: Loose): unknown {
  if (!namespace || !namespace.__esModule || !('default' in namespace)) return namespace
  const main: Loose = namespace.default
  const names = Object.keys(namespace)
  if (typeof main !== 'function' && names.length > 1) return namespace
  // The twin's `module.exports` is the default export, often with itself and the others as properties.
  if (Object.isExtensible(main)) {
    names.forEach((name) => {
      if (!(name in main))
        Object.defineProperty(main, name, { get: () => namespace[name], configurable: true })
    })
  }
  return main
}
