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

/**
 * What an import sees of CommonJS that says `__esModule`. Its default export is `module.exports`, unless it has
 * a `default` and the importer is not written for Node. swc's helpers deal with all other modules.
 */
export function asImported(exported: Loose, isForNode: boolean): unknown {
  if (!exported || !exported.__esModule || exported.__isModule || exported.__exports) return exported
  if (!isForNode && 'default' in exported) return exported
  // Where this file is inlined, the module's own variables hide globals.
  const objects = {}.constructor as ObjectConstructor
  const namespace = objects.create(exported)
  const pass = (name: string, get: () => unknown) =>
    objects.defineProperty(namespace, name, { get, enumerable: true })
  objects.keys(exported).forEach((name) => name === 'default' || pass(name, () => exported[name]))
  // In a cycle, it may be yet to come.
  return pass('default', () => (!isForNode && 'default' in exported ? exported.default : exported))
}
