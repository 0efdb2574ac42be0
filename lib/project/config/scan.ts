// Static analysis of a config file's or plugin's module: which modules it loads, and which environment
// variables it reads. The cache depends on both, so the scan errs on the side of listing too much.
import type { Node, ParseResult } from 'oxc-parser'
import { stringValue, walk } from '../../base'

export interface ModuleRequest {
  text: string
  kind: 'import' | 'dynamic-import' | 'require'
}

export interface ModuleScan {
  requests: ModuleRequest[]
  /** Environment variables. `*` stands for all of them. */
  variables: string[]
  /** Whether the module calls `createRequire`. */
  createsRequire: boolean
  /** The first input that static analysis cannot determine, such as `require(name)`. It turns the cache off. */
  unknown?: { reason: string; offset: number }
}

/** A node's ancestors, nearest first. */
type Parents = Node[]

export function scanModule({ program }: ParseResult): ModuleScan {
  const scan: ModuleScan = { requests: [], variables: [], createsRequire: false }
  walk<Parents>(program, [], (node, parents) => {
    noteImport(node, scan)
    if (isUseOf('require', node, parents)) noteRequire(node, parents, scan)
    if (isUseOf('createRequire', node, parents)) noteCreateRequire(node, parents, scan)
    if (isUseOf('process', node, parents)) noteProcess(parents, scan)
    noteIndirectUse(node, parents, scan)
    return [node, ...parents.slice(0, 3)]
  })
  return scan
}

function noteImport(node: Node, scan: ModuleScan): void {
  if (node.type === 'ImportExpression') addRequest(node.source, 'dynamic-import', scan)
  else if (node.type === 'TSExternalModuleReference') addRequest(node.expression, 'require', scan)
  else if (node.type === 'ImportDeclaration' && node.importKind !== 'type') {
    const bindsOnlyProcess = node.specifiers.every(({ local }) => local.name === 'process')
    if (!isProcessModule(node.source) || !bindsOnlyProcess) addRequest(node.source, 'import', scan)
  } else if (node.type === 'ExportAllDeclaration' || node.type === 'ExportNamedDeclaration') {
    if (node.source && node.exportKind !== 'type') addRequest(node.source, 'import', scan)
  }
}

function addRequest(argument: Node, kind: ModuleRequest['kind'], scan: ModuleScan): void {
  const text = stringValue(argument)
  if (text === undefined) addUnknown('loads a module whose name is computed', argument, scan)
  else if (isProcessModule(argument)) scan.variables.push('*')
  else scan.requests.push({ text, kind })
}

function addUnknown(reason: string, node: Node, scan: ModuleScan): void {
  scan.unknown ??= { reason, offset: node.start }
}

/** Catches `process` and `require` used under another name, or through a package such as yargs or env-var. */
function noteIndirectUse(node: Node, [parent]: Parents, scan: ModuleScan): void {
  const accessed = accessedNameOf(node, parent)
  if (accessed === 'argv') addUnknown('reads the command line', node, scan)
  if (accessed === 'createRequire' && isRenamed(node)) addUnknown('makes a "require" of its own', node, scan)
  if (node.type === 'MemberExpression' && accessed) {
    const owner = propertyOf(node.object) ?? nameOf(node.object) ?? ''
    if (owner === 'env') scan.variables.push(variableNamed(accessed))
    if (accessed === 'require' && /^(?:main|mainModule|parent)$/.test(owner))
      addUnknown('uses the "require" of another module', node, scan)
  }
  // Any string like 'API_URL' may name an environment variable, as in `env.get('API_URL')`.
  const text = stringValue(node)
  if (text && /^[A-Z][A-Z\d_]+$/.test(text)) scan.variables.push(text)
}

/** The `name` of `a.name`, `const { name } = a` or `import { name } from 'a'`. */
function accessedNameOf(node: Node, parent: Node | undefined): string | undefined {
  if (node.type === 'ImportSpecifier') return keyOf(node.imported, false)
  if (node.type === 'Property' && parent?.type === 'ObjectPattern') return keyOf(node.key, node.computed)
  return propertyOf(node)
}

function isRenamed(node: Node): boolean {
  if (node.type === 'ImportSpecifier') return node.local.name !== nameOf(node.imported)
  return node.type === 'Property' && !node.shorthand
}

function noteRequire(node: Node, [parent]: Parents, scan: ModuleScan): void {
  if (parent.type === 'CallExpression' && parent.callee === node) {
    if (parent.arguments.length > 0) addRequest(parent.arguments[0], 'require', scan)
  } else if (!['resolve', 'main', 'cache', 'extensions'].includes(propertyOf(parent) ?? '')) {
    addUnknown('passes "require" on', node, scan)
  }
}

/** After `const require = createRequire(import.meta.url)`, the calls read like any others. */
function noteCreateRequire(node: Node, [call, declarator]: Parents, scan: ModuleScan): void {
  scan.createsRequire = true
  const from = call.type === 'CallExpression' ? call.arguments[0] : undefined
  const isFromHere = from?.type === 'MemberExpression' && from.object.type === 'MetaProperty'
  const isNamedRequire = declarator?.type === 'VariableDeclarator' && nameOf(declarator.id) === 'require'
  if (!isFromHere || !isNamedRequire) addUnknown('makes a "require" of its own', node, scan)
}

function noteProcess([parent, grandparent]: Parents, scan: ModuleScan): void {
  const property = propertyOf(parent)
  if (property === 'env') scan.variables.push(...variablesReadBy(grandparent, parent))
  else if (property === undefined) scan.variables.push('*')
}

/** The variables that `process.env.A` or `const { A } = process.env` reads. Any other use may read them all. */
function variablesReadBy(reader: Node, env: Node): string[] {
  if (reader.type === 'MemberExpression' && reader.object === env) return [variableNamed(propertyOf(reader))]
  if (reader.type !== 'VariableDeclarator' || reader.id.type !== 'ObjectPattern') return ['*']
  return reader.id.properties.map((part) => variableNamed(accessedNameOf(part, reader.id)))
}

/** A computed key, or a method such as `hasOwnProperty`, can read any variable. */
function variableNamed(key: string | undefined): string {
  return key === undefined || key in Object.prototype ? '*' : key
}

/** Whether a node reads the global `name`, or a property of that name, as in `module.require`. */
function isUseOf(name: string, node: Node, [parent]: Parents): boolean {
  if (node.type === 'MemberExpression') {
    const isOnGlobal = /^(?:global|globalThis|module)$/.test(nameOf(node.object) ?? '')
    return propertyOf(node) === name && (isOnGlobal || name === 'createRequire')
  }
  if (nameOf(node) !== name || parent.type.startsWith('Import')) return false
  if (parent.type === 'MemberExpression') return parent.object === node || parent.computed
  if (parent.type === 'UnaryExpression') return parent.operator !== 'typeof'
  if (parent.type === 'VariableDeclarator') return parent.id !== node
  return !('key' in parent) || parent.key !== node
}

const isProcessModule = (request: Node): boolean => /^(?:node:)?process$/.test(stringValue(request) ?? '')
const nameOf = (node: Node): string | undefined => (node.type === 'Identifier' ? node.name : undefined)

function propertyOf(node: Node): string | undefined {
  return node.type === 'MemberExpression' ? keyOf(node.property, node.computed) : undefined
}

function keyOf(key: Node, isComputed: boolean): string | undefined {
  return stringValue(key) ?? (isComputed ? undefined : nameOf(key))
}
