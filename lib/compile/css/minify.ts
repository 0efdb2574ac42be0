import type { ChildNode, Container } from 'postcss'
import valueParser from 'postcss-value-parser'

/**
 * Removes comments, empty rules and white space, and changes no value. Minifiers that go further
 * rewrite what old and very new browsers depend on. docs/performance.md has what they would save.
 */
export function minify(parent: Container): void {
  parent.each((node: ChildNode) => {
    if (node.type === 'comment') {
      if (node.text.startsWith('!')) node.raws.before = ''
      else node.remove()
    } else if (node.type === 'decl') {
      // PostCSS keeps the `*` or `_` of an Internet Explorer hack with the white space before it.
      node.raws = { before: node.raws.before?.replace(/[\s;]/g, '') ?? '', between: ':' }
      if (node.important) node.raws.important = '!important'
      node.value = node.prop.startsWith('--') ? node.value.trim() || ' ' : compact(node.value)
    } else {
      if (node.nodes) minify(node)
      if (node.type === 'rule') node.selector = node.selectors.map(compactSelector).join(',')
      else node.params = compact(node.params)
      node.raws = { before: '', between: '', after: '', semicolon: false }
      // An empty layer still fixes the order of layers, and empty keyframes still override.
      const mustStay = node.type === 'atrule' && /^layer$|keyframes$/i.test(node.name)
      if (node.nodes?.length === 0 && !mustStay) node.remove()
    }
  })
  parent.raws = { after: '', semicolon: false }
}

function compact(value: string): string {
  if (!/\s\s|\n|,\s|\s,|\(\s|\s\)/.test(value)) return value
  const parsed = valueParser(value)
  parsed.walk((node) => {
    if (node.type === 'space') node.value = ' '
    else if (node.type === 'div' && node.value === ',') node.before = node.after = ''
    // The space in `var(--a, )` is a value.
    else if (node.type === 'function' && !/^(?:var|env)$/.test(node.value)) node.before = node.after = ''
    return node.type !== 'function' || !/^(?:var|env)$/.test(node.value)
  })
  return parsed.toString()
}

function compactSelector(selector: string): string {
  return /['"\\]/.test(selector) ? selector : selector.replace(/\s+/g, ' ')
}
