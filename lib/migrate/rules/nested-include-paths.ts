import type { Node } from 'oxc-parser'
import { attempt, codeOfFile, parseScript, stringValue, walk, type TextFile } from '../../base'
import { placeAt } from '../files'
import type { LegacyProject } from '../project'
import { propertyOf, requestOf } from '../toolchain/javascript'
import { isNodeSassAliased } from './node-sass'
import type { Finding } from './types'

/** Packages whose `includePaths` is an array. In some others it is a string. */
const EXPORTS_LIST = /^(?:bourbon|bourbon-neat|node-bourbon|node-neat)$/

/**
 * Reports `includePaths: [bourbon.includePaths]` in other Sass tasks. node-sass turned the inner array
 * into a string, and we flatten it for components, but Dart Sass ignores it.
 */
export function* nestedIncludePaths(project: LegacyProject): Iterable<Finding> {
  if (!isNodeSassAliased(project)) return
  const options = project.build
    .optionsNamed('includePaths')
    .filter(({ path }) => !/(?:^|\.)sass\.includePaths$/.test(path))
  for (const file of new Set(options.map(({ place }) => place.file))) {
    for (const { option, item } of nestedListsIn(file)) {
      const { line, column } = placeAt(file, option.start)
      if (!options.some(({ place }) => place.file === file && place.line === line && place.column === column))
        continue
      yield {
        place: placeAt(file, item.start),
        cause: `Dart Sass, which replaces node-sass, ignores a list inside includePaths: "Can't find stylesheet to import".`,
        fix: `Take it out of the brackets, and add .concat(${file.text.slice(item.start, item.end)}) after them.`,
      }
    }
  }
}

function nestedListsIn(file: TextFile): { option: Node; item: Node }[] {
  const lang = file.path.endsWith('.ts') ? 'ts' : 'js'
  const program = attempt(() => parseScript({ code: codeOfFile(file), lang }, file.path).program)
  if (!program) return []
  /** What each variable is initialized with, or the declaration that imports it. */
  const variables = new Map<string, Node>()
  const items: { option: Node; item: Node }[] = []
  walk(program, undefined, (node) => {
    if (node.type === 'VariableDeclarator' && node.id.type === 'Identifier' && node.init)
      variables.set(node.id.name, node.init)
    if (node.type === 'ImportDeclaration')
      for (const { local } of node.specifiers) variables.set(local.name, node)
    const { key, value } = propertyOf(node) ?? {}
    if (key === 'includePaths' && value?.type === 'ArrayExpression')
      for (const item of value.elements) if (item) items.push({ option: node, item })
  })

  const valueOf = (node: Node) => (node.type === 'Identifier' ? (variables.get(node.name) ?? node) : node)
  return items.filter(({ item }) => {
    const value = valueOf(item)
    if (value.type !== 'MemberExpression') return value.type === 'ArrayExpression'
    const request = requestOf(valueOf(value.object))
    const isPaths = value.property.type === 'Identifier' && value.property.name === 'includePaths'
    return isPaths && request !== undefined && EXPORTS_LIST.test(stringValue(request) ?? '')
  })
}
