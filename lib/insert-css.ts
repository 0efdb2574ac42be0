// Inserts a component's CSS into the page. Runs in the browser, and may be inlined into a bundle.
/** A piece of CSS, or `[id, css]` for a file that several components share, which is inserted only once. */
export type Part = string | [id: string, css: string]

export interface Remove {
  (): void
  element?: HTMLStyleElement
}

/**
 * Adds CSS to the page in a new style element, and returns a function that removes it. Pass the `element` of
 * an earlier call to replace its CSS and keep its place in the cascade. Does nothing without a DOM.
 */
export function insert(css: string | Part[], id?: string, element?: HTMLStyleElement): Remove {
  if (typeof document === 'undefined') return () => {}
  const style = element || takeFromServer(id) || document.createElement('style')
  const nonce = findNonce()
  if (nonce) style.setAttribute('nonce', nonce)
  const text = typeof css === 'string' ? css : claimShared(css, style)
  if (style.textContent !== text) style.textContent = text
  if (!element) (document.head || document.documentElement).appendChild(style)

  const remove: Remove = () => {
    if (style.parentNode) style.parentNode.removeChild(style)
  }
  remove.element = style
  return remove
}

/** Reuses the style element that server rendering has put into the page for this id, if there is one. */
function takeFromServer(id: string | undefined): HTMLStyleElement | null {
  const style = id ? document.querySelector<HTMLStyleElement>('style[data-vueify-ssr="' + id + '"]') : null
  if (style) style.removeAttribute('data-vueify-ssr')
  return style
}

// Joins the parts, leaving out shared files that another style element already has. The ids are kept in an
// attribute instead of a variable, because two bundles on a page each have their own copy of this module.
function claimShared(parts: Part[], style: HTMLStyleElement): string {
  const claimed: string[] = []
  style.removeAttribute('data-vueify-shared')
  const texts = parts.map((part) => {
    if (typeof part === 'string') return part
    if (document.querySelector('style[data-vueify-shared~="' + part[0] + '"]')) return ''
    return claimed.indexOf(part[0]) < 0 && claimed.push(part[0]) ? part[1] : ''
  })
  if (claimed.length) style.setAttribute('data-vueify-shared', claimed.join(' '))
  return texts.filter(Boolean).join('\n')
}

/** The page's Content-Security-Policy nonce, which a new style element needs. */
function findNonce(): string | null {
  const holder =
    document.querySelector<HTMLElement>('meta[property="csp-nonce"],meta[name="csp-nonce"]') ||
    document.querySelector<HTMLElement>('style[nonce],link[rel="stylesheet"][nonce]') ||
    document.querySelector<HTMLElement>('script[nonce]')
  // Browsers blank the attribute and keep the value in the property.
  return holder && (holder.nonce || holder.getAttribute('nonce') || holder.getAttribute('content'))
}
