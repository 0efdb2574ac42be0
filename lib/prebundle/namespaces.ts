// Rolldown fixes a namespace's names when it makes the object. Under Browserify, only the running code decides them.
// These edits to its helpers add no line, so the source map stays right.

/** Where a property of a namespace is defined. Captures the variable with its name. */
const NAMESPACE_PROPERTY = /var __exportAll = [^]{0,200}?for \(var (\w+) in [^]{0,100}?enumerable: true/
/** Where the namespace for CommonJS gets its prototype. Captures what comes before, and the module's exports. */
const NAMESPACE_PROTOTYPE = /(var __toESM = .*?__create\()__getProtoOf\((\w+)\)/
/** Where `require` follows Node, and gives the export named "module.exports" in the place of the module. */
const NODE_INTEROP = /(var __toCommonJS = .*?)__hasOwnProp\.call\(\w+, "module\.exports"\)/

/**
 * Lets `fillNamespace` delete `default` for an external that has none, and lets a named import read a name that
 * CommonJS gains after it has run. An entry is loaded by `require`, which must give all its exports.
 */
export function loosenNamespaces(code: string): string {
  return code
    .replace(NAMESPACE_PROPERTY, '$&, configurable: $1 === "default"')
    .replace(NAMESPACE_PROTOTYPE, '$1Object($2)')
    .replace(NODE_INTEROP, '$1false')
}
