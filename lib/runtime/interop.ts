// Interop between CommonJS and ES modules.
import type { Loose } from './types'

/**
 * For `require` of a package whose ES module build was bundled instead of its CommonJS build.
 * Returns what the CommonJS build would most likely have exported.
 */
export function asCommonJS(namespace: Loose): unknown {
  if (!namespace || !namespace.__esModule || !('default' in namespace)) return namespace
  const main: Loose = namespace.default
  const names = Object.keys(namespace)
  if (typeof main !== 'function' && names.length > 1) return namespace
  // In such a CommonJS build, `module.exports` is the default export,
  // often with all exports as its properties.
  if (Object.isExtensible(main)) {
    names.forEach((name) => {
      if (!(name in main))
        Object.defineProperty(main, name, { get: () => namespace[name], configurable: true })
    })
  }
  return main
}

/**
 * The namespace for an `import` of a CommonJS module that sets `__esModule`.
 * Its default export is `module.exports`, unless the module has a `default` and the importer does not follow
 * Node's rules (`isForNode`). swc's helpers handle all other modules.
 */
export function asImported(exported: Loose, isForNode: boolean): unknown {
  if (!exported || !exported.__esModule || exported.__isModule || exported.__exports) return exported
  if (!isForNode && 'default' in exported) return exported
  // When this file is inlined, the module's own variables may shadow globals such as `Object`.
  const objects = {}.constructor as ObjectConstructor
  const namespace = objects.create(exported)
  const pass = (name: string, get: () => unknown) =>
    objects.defineProperty(namespace, name, { get, enumerable: true })
  objects.keys(exported).forEach((name) => name === 'default' || pass(name, () => exported[name]))
  // A getter, because in an import cycle `default` may be assigned later.
  return pass('default', () => (!isForNode && 'default' in exported ? exported.default : exported))
}
