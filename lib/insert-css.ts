/** CSS, or the id of a shared file and its CSS. A shared file is left out if the page already has it. */
export type Part = string | [id: string, css: string]

export interface Remove {
  (): void
  element?: HTMLStyleElement
}

/**
 * Adds CSS to the page in an element of its own, and returns a function that removes it.
 * Given the `element` of an earlier call, it keeps that place in the cascade. Without a DOM it does nothing.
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

function takeFromServer(id: string | undefined): HTMLStyleElement | null {
  const style = id ? document.querySelector<HTMLStyleElement>('style[data-vueify-ssr="' + id + '"]') : null
  if (style) style.removeAttribute('data-vueify-ssr')
  return style
}

// Kept in the page, not in this module, of which two bundles have two copies.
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

function findNonce(): string | null {
  const holder =
    document.querySelector<HTMLElement>('meta[property="csp-nonce"],meta[name="csp-nonce"]') ||
    document.querySelector<HTMLElement>('style[nonce],link[rel="stylesheet"][nonce]') ||
    document.querySelector<HTMLElement>('script[nonce]')
  // Browsers blank the attribute and keep the value in the property.
  return holder && (holder.nonce || holder.getAttribute('nonce') || holder.getAttribute('content'))
}
