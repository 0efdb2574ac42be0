import type { Node } from 'oxc-parser'

const ALWAYS_ES5 =
  /^(?:Program|Identifier|(?:This|Object|Array|Member|Unary|Update|Conditional|Sequence)Expression|(?:Block|Return|If|Expression|Empty|For|ForIn|While|Switch|Break|Continue|Throw|Try)Statement|SwitchCase|VariableDeclarator)$/

/**
 * The start of a string without `\u{…}` or a raw line separator, a plain decimal number, a boolean or null.
 */
const ES5_LITERAL = /^(?:["'](?![^]*(?:\\u\{|[\u2028\u2029]))|[\d.]+$|true|false|null)/
const NEWER_OPERATOR = /^(?:\*\*|\?\?|\|\|=|&&=)/

/** Whether a node of `text` is ES5, ignoring its children. Returns false when in doubt. */
export function isEs5(node: Node, text: string): boolean {
  const endsWithComma = (list: Node[]) =>
    list.length > 0 && /^[\s)]*[,/]/.test(text.slice(list.at(-1)!.end, node.end))
  switch (node.type) {
    case 'Literal':
      return ES5_LITERAL.test(node.raw ?? '')
    case 'CallExpression':
    case 'NewExpression':
      return !endsWithComma(node.arguments)
    case 'FunctionExpression':
    case 'FunctionDeclaration':
      return !node.async && !node.generator && !endsWithComma(node.params)
    case 'Property':
      return !node.computed && !node.shorthand && !node.method
    case 'CatchClause':
      return node.param !== null
    case 'VariableDeclaration':
      return node.kind === 'var'
    default:
      return ALWAYS_ES5.test(node.type) || ('operator' in node && !NEWER_OPERATOR.test(String(node.operator)))
  }
}
