import type { Loose } from './types'

/** `export * from`. In a cycle a module gains names after others have copied its first ones, so they are told. */
export function exportAll(from: Loose, to: Loose): Loose {
  function copy(): void {
    const added = Object.keys(from).filter(
      (name) => name !== 'default' && !Object.prototype.hasOwnProperty.call(to, name),
    )
    added.forEach((name) => Object.defineProperty(to, name, { enumerable: true, get: () => from[name] }))
    if (added.length && to.__onExport) to.__onExport.forEach((listener: () => void) => listener())
  }
  if (from.__esModule && !from.__onExport && Object.isExtensible(from))
    Object.defineProperty(from, '__onExport', { value: [] })
  if (from.__onExport) from.__onExport.push(copy)
  copy()
  return from
}
