// Compacts white space. CSS has only five such characters, so JavaScript's `\s` and `trim`, and PostCSS's
// `selectors`, would remove too much.
import valueParser from 'postcss-value-parser'

const SPACE = String.raw`[ \t\n\r\f]`
/** A hexadecimal escape includes the one space that ends it. */
const ESCAPE = String.raw`\\(?:[\da-f]{1,6}(?:\r\n|${SPACE})?|[^])`
const STRING = String.raw`"[^"\\]*(?:\\[^][^"\\]*)*"|'[^'\\]*(?:\\[^][^'\\]*)*'`
/** Escapes, strings and comments, inside which white space must stay. */
const OPAQUE = String.raw`${ESCAPE}|${STRING}|/\*[^]*?\*/`

const LEADING_OR_TRAILING_SPACE = new RegExp(`(${OPAQUE})|^${SPACE}+|${SPACE}+$`, 'gi')
const SELECTOR_SPACE = new RegExp(`(${OPAQUE})|${SPACE}*(,)${SPACE}*|${SPACE}+`, 'gi')
const ONLY_SPACE = new RegExp(`^${SPACE}+$`)
const MAY_SHRINK = /[ \t\n\r\f]{2}|[\t\n\r\f]|[,(] | [,)]/

/**
 * Functions whose arguments are kept or compared as text. For example, the space in `var(--a, )` is a value.
 */
const VERBATIM_FUNCTION = /^(?:var|env|attr|if|style|--.*)$/i

export function trim(css: string): string {
  return css.replace(LEADING_OR_TRAILING_SPACE, '$1')
}

export function compactSelector(selector: string): string {
  const compact = (_match: string, opaque?: string, comma?: string) => opaque ?? comma ?? ' '
  return trim(selector).replace(SELECTOR_SPACE, compact)
}

/** For the value of a declaration, and the prelude of an at-rule. */
export function compactValue(value: string): string {
  // The value parser takes the space that ends an escape for a separator.
  if (!MAY_SHRINK.test(value) || value.includes('\\')) return value
  const parsed = valueParser(value)
  parsed.walk((node) => {
    if (node.type === 'function' && VERBATIM_FUNCTION.test(node.value)) return false
    if (node.type === 'space' && ONLY_SPACE.test(node.value)) node.value = ' '
    if (node.type === 'function' || (node.type === 'div' && node.value === ',')) {
      node.before = trim(node.before)
      node.after = trim(node.after)
    }
    return true
  })
  return parsed.toString()
}
