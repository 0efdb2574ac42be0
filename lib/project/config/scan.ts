// Reads from a module's syntax tree what it loads, and what it takes from the process.
import type { Node, ParseResult } from 'oxc-parser'
import { stringValue, walk } from '../../base'

export interface Request {
  text: string
  kind: 'import' | 'dynamic-import' | 'require'
}

export interface Scan {
  requests: Request[]
  /** Environment variables. `*` stands for all of them. */
  variables: string[]
  /** Whether it has a `require` of its own making. */
  createsRequire: boolean
  /** The first thing that only running it would tell. */
  unknown?: { reason: string; offset: number }
}

/** A node's ancestors, nearest first. */
type Parents = Node[]

export function scanModule({ program }: ParseResult): Scan {
  const scan: Scan = { requests: [], variables: [], createsRequire: false }
  walk<Parents>(program, [], (node, parents) => {
    noteImport(node, scan)
    if (isUseOf('require', node, parents)) noteRequire(node, parents, scan)
    if (isUseOf('createRequire', node, parents)) noteCreateRequire(node, parents, scan)
    if (isUseOf('process', node, parents)) noteProcess(parents, scan)
    noteOtherName(node, parents, scan)
    return [node, ...parents.slice(0, 3)]
  })
  return scan
}

function noteImport(node: Node, scan: Scan): void {
  if (node.type === 'ImportExpression') addRequest(node.source, 'dynamic-import', scan)
  else if (node.type === 'TSExternalModuleReference') addRequest(node.expression, 'require', scan)
  else if (node.type === 'ImportDeclaration' && node.importKind !== 'type') {
    const bindsOnlyProcess = node.specifiers.every(({ local }) => local.name === 'process')
    if (!isProcess(node.source) || !bindsOnlyProcess) addRequest(node.source, 'import', scan)
  } else if (node.type === 'ExportAllDeclaration' || node.type === 'ExportNamedDeclaration') {
    if (node.source && node.exportKind !== 'type') addRequest(node.source, 'import', scan)
  }
}

function addRequest(argument: Node, kind: Request['kind'], scan: Scan): void {
  const text = stringValue(argument)
  if (text === undefined) addUnknown('loads a module whose name is computed', argument, scan)
  else if (isProcess(argument)) scan.variables.push('*')
  else scan.requests.push({ text, kind })
}

function addUnknown(reason: string, node: Node, scan: Scan): void {
  scan.unknown ??= { reason, offset: node.start }
}

/** What is reached under another name, or through a package such as yargs or env-var. */
function noteOtherName(node: Node, [parent]: Parents, scan: Scan): void {
  const taken = nameTakenBy(node, parent)
  if (taken === 'argv') addUnknown('reads the command line', node, scan)
  if (taken === 'createRequire' && isRenamed(node)) addUnknown('makes a "require" of its own', node, scan)
  if (node.type === 'MemberExpression' && taken) {
    const owner = propertyOf(node.object) ?? nameOf(node.object) ?? ''
    if (owner === 'env') scan.variables.push(variableNamed(taken))
    if (taken === 'require' && /^(?:main|mainModule|parent)$/.test(owner))
      addUnknown('uses the "require" of another module', node, scan)
  }
  const text = stringValue(node)
  if (text && /^[A-Z][A-Z\d_]+$/.test(text)) scan.variables.push(text)
}

/** The `name` of `a.name`, `const { name } = a` or `import { name } from 'a'`. */
function nameTakenBy(node: Node, parent: Node | undefined): string | undefined {
  if (node.type === 'ImportSpecifier') return keyOf(node.imported, false)
  if (node.type === 'Property' && parent?.type === 'ObjectPattern') return keyOf(node.key, node.computed)
  return propertyOf(node)
}

function isRenamed(node: Node): boolean {
  if (node.type === 'ImportSpecifier') return node.local.name !== nameOf(node.imported)
  return node.type === 'Property' && !node.shorthand
}

function noteRequire(node: Node, [parent]: Parents, scan: Scan): void {
  if (parent.type === 'CallExpression' && parent.callee === node) {
    if (parent.arguments.length > 0) addRequest(parent.arguments[0], 'require', scan)
  } else if (!['resolve', 'main', 'cache', 'extensions'].includes(propertyOf(parent) ?? '')) {
    addUnknown('passes "require" on', node, scan)
  }
}

/** After `const require = createRequire(import.meta.url)`, the calls read like any others. */
function noteCreateRequire(node: Node, [call, declarator]: Parents, scan: Scan): void {
  scan.createsRequire = true
  const from = call.type === 'CallExpression' ? call.arguments[0] : undefined
  const isFromHere = from?.type === 'MemberExpression' && from.object.type === 'MetaProperty'
  const isNamedRequire = declarator?.type === 'VariableDeclarator' && nameOf(declarator.id) === 'require'
  if (!isFromHere || !isNamedRequire) addUnknown('makes a "require" of its own', node, scan)
}

function noteProcess([parent, grandparent]: Parents, scan: Scan): void {
  const property = propertyOf(parent)
  if (property === 'env') scan.variables.push(...variablesReadBy(grandparent, parent))
  else if (property === undefined) scan.variables.push('*')
}

function variablesReadBy(reader: Node, env: Node): string[] {
  if (reader.type === 'MemberExpression' && reader.object === env) return [variableNamed(propertyOf(reader))]
  if (reader.type !== 'VariableDeclarator' || reader.id.type !== 'ObjectPattern') return ['*']
  return reader.id.properties.map((part) => variableNamed(nameTakenBy(part, reader.id)))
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

const isProcess = (request: Node): boolean => /^(?:node:)?process$/.test(stringValue(request) ?? '')
const nameOf = (node: Node): string | undefined => (node.type === 'Identifier' ? node.name : undefined)

function propertyOf(node: Node): string | undefined {
  return node.type === 'MemberExpression' ? keyOf(node.property, node.computed) : undefined
}

function keyOf(key: Node, isComputed: boolean): string | undefined {
  return stringValue(key) ?? (isComputed ? undefined : nameOf(key))
}
