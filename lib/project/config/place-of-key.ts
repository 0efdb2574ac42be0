import type { Node } from 'oxc-parser'
import { attempt, parseScript, positionAt, stringValue, walk, codeOfFile } from '../../base'
import type { TextFile, PlaceOrPath } from '../../base'

/**
 * Finds where a config file sets an option such as `sass.includePaths`, for an error message.
 * Returns just the path when the key is not in the file, or is there more than once.
 */
export function placeOfKey(file: TextFile, key: string): PlaceOrPath {
  const lang = /\.[cm]?ts$/.test(file.path) ? 'ts' : 'js'
  const program = attempt(() => parseScript({ code: codeOfFile(file), lang }, file.path).program)
  if (!program) return file.path
  const offsets: number[] = []
  walk(program, '', (node, outerPath) => {
    const name = nameSetBy(node)
    if (!name) return outerPath
    const text = name.type === 'Identifier' ? name.name : stringValue(name)
    if (!outerPath && (text === 'exports' || text === 'default')) return ''
    const path = outerPath ? `${outerPath}.${text}` : String(text)
    if (path === key) offsets.push(name.start)
    return path
  })
  return offsets.length === 1 ? { file, ...positionAt(file.text, offsets[0]) } : file.path
}

/** The `a` of `{ a: 1 }`, `exports.a = 1` or `export const a = 1`. */
function nameSetBy(node: Node): Node | undefined {
  if (node.type === 'Property') return node.computed ? undefined : node.key
  if (node.type === 'AssignmentExpression' && node.left.type === 'MemberExpression') return node.left.property
  if (node.type === 'ExportNamedDeclaration' && node.declaration?.type === 'VariableDeclaration')
    return node.declaration.declarations[0].id
  return undefined
}
