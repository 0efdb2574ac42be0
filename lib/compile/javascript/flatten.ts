import type { Node } from 'oxc-parser'
import { concat, isFunction, parseScript, slice, unusedName, walk, type Code, type Script } from '../../base'

/** Levels of the syntax tree. Babel's parser overflows the stack at a few hundred, and Browserify's soon after. */
const MAX_NESTING = 80

/** A piece of the code, with the pieces that are lifted out of it. */
interface Piece {
  start: number
  end: number
  inner: Piece[]
  /** The variables around it, which it must be given. */
  variables: string[]
}

/**
 * Render code nests as its template does. This lifts deep calls out into functions of their own, which go
 * at the end of the top-level function around them. It relies on render code never assigning to a local.
 */
export function flatten(script: Script, file: string): Code {
  const { code } = script
  const prefix = unusedName('_lifted', code.text)
  const parts: (Code | string)[] = []
  let done = 0
  walk(parseScript(script, file).program, true, (node) => {
    if (!isFunction(node) || !('body' in node) || (node.body as Node).type !== 'BlockStatement') return true
    const body = { ...findPieces(node.body as Node, code.text), start: done, end: node.end - 1 }
    const lifted: (Code | string)[][] = []
    parts.push(...rewrite(body, lifted), ...lifted.flat())
    done = body.end
    return false
  })
  return concat([...parts, slice(code, done)])

  function rewrite({ start, end, inner }: Piece, lifted: (Code | string)[][]): (Code | string)[] {
    const upToEachCall = inner.flatMap((piece, index) => {
      const name = `${prefix}${piece.start}`
      lifted.push([`;\nfunction ${name}(${piece.variables}) { return `, ...rewrite(piece, lifted), ' }\n'])
      return [
        slice(code, inner[index - 1]?.end ?? start, piece.start),
        `${name}.call(${['this', ...piece.variables]})`,
      ]
    })
    return [...upToEachCall, slice(code, inner.at(-1)?.end ?? start, end)]
  }
}

function findPieces(body: Node, text: string): Piece {
  const whole: Piece = { start: body.start, end: body.end, inner: [], variables: [] }
  walk(body, { piece: whole, depth: 0, variables: [] as string[] }, (node, { piece, depth, ...outer }) => {
    // The body's own variables stay in reach of what is lifted.
    const variables = node === body ? [] : [...outer.variables, ...namesDeclaredBy(node)]
    if (depth < MAX_NESTING || node.type !== 'CallExpression') return { piece, variables, depth: depth + 1 }
    const words = new Set(text.slice(node.start, node.end).match(/[\p{ID_Continue}$]+/gu))
    const used = [...new Set(variables)].filter((name) => words.has(name))
    const inner: Piece = { start: node.start, end: node.end, inner: [], variables: used }
    piece.inner.push(inner)
    return { piece: inner, variables, depth: 0 }
  })
  return whole
}

function namesDeclaredBy(node: Node): string[] {
  if ('params' in node && isFunction(node)) return (node.params as Node[]).flatMap(namesInPattern)
  if (node.type !== 'BlockStatement') return []
  return node.body.flatMap((statement) =>
    statement.type === 'VariableDeclaration'
      ? statement.declarations.flatMap(({ id }) => namesInPattern(id))
      : [],
  )
}

function namesInPattern(node: Node | null): string[] {
  switch (node?.type) {
    case 'Identifier':
      return [node.name]
    case 'ObjectPattern':
      return node.properties.flatMap((item) => namesInPattern(item.type === 'Property' ? item.value : item))
    case 'ArrayPattern':
      return node.elements.flatMap(namesInPattern)
    case 'AssignmentPattern':
      return namesInPattern(node.left)
    case 'RestElement':
      return namesInPattern(node.argument)
    default:
      return []
  }
}
