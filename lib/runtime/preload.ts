// Only ES modules load chunks, and every browser that has those has this.
declare const Promise: {
  new (start: (done: () => void, fail: (error: Error) => void) => void): unknown
  all(values: unknown[]): unknown
}

/** Each chunk has a copy of this code, so what is on its way is noted on the element. */
type Link = HTMLLinkElement & { vueifyLoaded?: unknown }

/** Fetches scripts and stylesheets together. The promise waits for the stylesheets. */
export function preload(urls: string[]): unknown {
  if (typeof document === 'undefined') return Promise.all([])
  const links: Link[] = [].slice.call(document.querySelectorAll('link'))
  return Promise.all(
    urls.map((url) => (links.filter((link) => link.href === url)[0] || addLink(url)).vueifyLoaded),
  )
}

function addLink(url: string): Link {
  const link: Link = document.createElement('link')
  const isStylesheet = /\.css$/.test(url)
  const holder =
    (isStylesheet && document.querySelector<HTMLElement>('link[rel=stylesheet][nonce],style[nonce]')) ||
    document.querySelector<HTMLElement>('script[nonce]')
  link.rel = isStylesheet ? 'stylesheet' : 'modulepreload'
  link.href = url
  if (holder) link.nonce = holder.nonce
  if (isStylesheet) {
    link.vueifyLoaded = new Promise((done, fail) => {
      link.onload = done
      link.onerror = () => {
        // The next import tries again.
        document.head.removeChild(link)
        fail(new Error('Failed to fetch ' + url))
      }
    })
  }
  return document.head.appendChild(link)
}
