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
    if (isUseOf('process', node, parents)) noteProcess(node, parents, scan)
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

function noteRequire(node: Node, [parent]: Parents, scan: Scan): void {
  if (parent.type === 'CallExpression' && parent.callee === node) {
    if (parent.arguments.length > 0) addRequest(parent.arguments[0], 'require', scan)
  } else if (!['resolve', 'main', 'cache'].includes(propertyOf(parent) ?? '')) {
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

function noteProcess(node: Node, [parent, grandparent]: Parents, scan: Scan): void {
  const property = propertyOf(parent)
  if (property === 'argv') addUnknown('reads the command line', node, scan)
  else if (property === 'env') scan.variables.push(...variablesReadBy(grandparent, parent))
  else if (property === undefined) scan.variables.push('*')
}

function variablesReadBy(reader: Node, env: Node): string[] {
  if (reader.type === 'MemberExpression' && reader.object === env) return [propertyOf(reader) ?? '*']
  if (reader.type !== 'VariableDeclarator' || reader.id.type !== 'ObjectPattern') return ['*']
  return reader.id.properties.map(
    (part) => (part.type === 'Property' && keyOf(part.key, part.computed)) || '*',
  )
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
