import type { Node } from 'oxc-parser'
import { oxc, walk } from './script'

export interface Reference {
  name: string
  start: number
  end: number
  /** Stands for both key and value, as in `{ a }`. */
  isShorthand: boolean
}

/** The uses of variables that a piece of code does not declare. */
export function freeReferences(root: Node): Reference[] {
  const shorthands = new Set<number>()
  walk(root, true, (node) => {
    // eslint-scope wants these, and the parser takes longer to make them.
    node.range = [node.start, node.end]
    if (node.type === 'Property' && node.shorthand) shorthands.add(node.start)
    return true
  })
  const { analyze } = require('eslint-scope') as typeof import('eslint-scope')
  const program = { type: 'Program', body: root.type === 'Program' ? root.body : [root] }
  const childVisitorKeys = oxc().visitorKeys as never
  const options = {
    ecmaVersion: 2025,
    sourceType: 'module',
    ignoreEval: true,
    jsx: true,
    childVisitorKeys,
  } as const
  return analyze(program as never, options).globalScope!.through.map(({ identifier }) => {
    const { name, start, end } = identifier as unknown as Reference
    return { name, start, end, isShorthand: shorthands.has(start) }
  })
}
