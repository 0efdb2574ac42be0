// Code splitting: fetches the chunks and stylesheets that a dynamic import needs, in parallel.

// The runtime is typed as ES5. Only ES modules load chunks, and every browser with those has Promise.
declare const Promise: {
  new (start: (done: () => void, fail: (error: Error) => void) => void): unknown
  all(values: unknown[]): unknown
}

/** Each chunk has its own copy of this code, so the promise of a pending load is kept on the link element. */
type Link = HTMLLinkElement & { vueifyLoaded?: unknown }

/** Not `preload` or `prefetch`, which a back end may write for a stylesheet, and which do not apply it. */
const LOADING_LINKS = 'link[rel~=stylesheet],link[rel=modulepreload]'

/** Adds a link for each URL that has none. Returns a promise that resolves when the stylesheets have loaded. */
export function preload(urls: string[]): unknown {
  if (typeof document === 'undefined') return Promise.all([])
  const links: Link[] = [].slice.call(document.querySelectorAll(LOADING_LINKS))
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
