import type { Root } from 'postcss'

const NON_ASCII = /\P{ASCII}/u
const CHARACTER = /\\\p{ASCII}|\\?(\P{ASCII})/gu

/**
 * Writes other characters as escapes, which hold whatever encoding the page has. Sass does the reverse.
 * The values of custom properties stay, because scripts read them as they are written.
 */
export function escapeNonAscii(root: Root): void {
  root.walk((node) => {
    if (node.type === 'rule') node.selector = escape(node.selector)
    else if (node.type === 'atrule') node.params = escape(node.params)
    else if (node.type === 'decl') {
      node.prop = escape(node.prop)
      if (!node.prop.startsWith('--')) node.value = escape(node.value)
    }
  })
}

function escape(css: string): string {
  if (!NON_ASCII.test(css)) return css
  return css.replace(CHARACTER, (written, character?: string) =>
    character ? `\\${character.codePointAt(0)!.toString(16)} ` : written,
  )
}
