// Finds the URLs in templates and styles. The in-browser loader uses this file too, so it must not need Node.
import type { Declaration, Root } from 'postcss'
import valueParser from 'postcss-value-parser'

/** Whether a URL has a scheme or a host, such as `https://a/b`, `data:...` or `//a/b`. */
export function isRemote(url: string): boolean {
  return /^(?:[a-z][a-z\d+.-]+:|\/\/)/i.test(url)
}

const URL_ATTRIBUTES = new Map([
  ['img', ['src', 'srcset']],
  ['source', ['src', 'srcset']],
  ['video', ['src', 'poster']],
  ['audio', ['src']],
  ['track', ['src']],
  ['image', ['href', 'xlink:href']],
  ['use', ['href', 'xlink:href']],
])

/** Returns an attribute's value with each URL in it replaced. Attributes that hold no URL are unchanged. */
export function mapAttribute(tag: string, name: string, value: string, replace: (url: string) => string) {
  if (!URL_ATTRIBUTES.get(tag)?.includes(name)) return value
  if (name !== 'srcset') return replace(value)
  return value.replace(/(^\s*|,\s*)(data:\S+|[^\s,]+)/g, (_match, before, url) => before + replace(url))
}

/** Calls `replace` for each local URL in `url()` and `image-set()`. Returning undefined keeps the URL. */
export function eachUrl(root: Root, replace: (url: string, declaration: Declaration) => string | undefined) {
  const rewrite = (node: valueParser.Node | undefined, declaration: Declaration): void => {
    if (node?.type !== 'string' && node?.type !== 'word') return
    if (isRemote(node.value) || /^(?:#|$)/.test(node.value)) return
    const url = replace(node.value, declaration)
    if (url) Object.assign(node, { type: 'string', quote: '"', value: url })
  }
  root.walkDecls((declaration) => {
    if (!/(?:url|image-set)\(/i.test(declaration.value)) return
    const value = valueParser(declaration.value).walk((node) => {
      if (node.type !== 'function') return
      if (/^url$/i.test(node.value)) rewrite(node.nodes[0], declaration)
      if (!/image-set$/i.test(node.value)) return
      for (const child of node.nodes) if (child.type === 'string') rewrite(child, declaration)
    })
    declaration.value = value.toString()
  })
}

/** Turns a percent-encoded URL into a path. Returns the text unchanged if it is not validly encoded. */
export function decodeUrl(url: string): string {
  try {
    return decodeURIComponent(url)
  } catch {
    return url
  }
}
