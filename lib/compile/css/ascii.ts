import type { Root } from 'postcss'

const NON_ASCII = /\P{ASCII}/u
/** Captures a non-ASCII character. Escaped ASCII is matched too, so that `\\` is skipped as a pair. */
const CHARACTER = /\\\p{ASCII}|\\?(\P{ASCII})/gu

/**
 * Escapes non-ASCII characters, so that the CSS works in a page of any encoding. Sass unescapes them.
 * The values of custom properties are left alone, because scripts read them verbatim.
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
