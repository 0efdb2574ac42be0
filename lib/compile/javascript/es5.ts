import type { Node } from 'oxc-parser'

const ALWAYS =
  /^(?:Program|Identifier|(?:This|Object|Array|Member|Unary|Update|Conditional|Sequence)Expression|(?:Block|Return|If|Expression|Empty|For|ForIn|While|Switch|Break|Continue|Throw|Try)Statement|SwitchCase|VariableDeclarator)$/

/** Whether a node of `text` is ES5, leaving aside its children. Errs on the side of no. */
export function isEs5(node: Node, text: string): boolean {
  const endsWithComma = (list: Node[]) =>
    list.length > 0 && /^[\s)]*[,/]/.test(text.slice(list.at(-1)!.end, node.end))
  switch (node.type) {
    case 'Literal':
      return /^(?:["'](?![^]*(?:\\u\{|[\u2028\u2029]))|[\d.]+$|true|false|null)/.test(node.raw ?? '')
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
      return (
        ALWAYS.test(node.type) ||
        ('operator' in node && !/^(?:\*\*|\?\?|\|\|=|&&=)/.test(String(node.operator)))
      )
  }
}
