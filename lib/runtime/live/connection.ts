// The HMR client's WebSocket connection to `plugins/hot`. It sends the hashes of the page's modules,
// and applies the updates that the server answers with.
import type { Loose } from '../types'
import type { EntryLoader, Greeting, Modules, Overlay, Start, Stylesheet, Update } from './types'

const RETRY_MS = 500

export function connect(
  start: Start,
  takeOver: (reload: () => void) => Modules | undefined,
  { showError, showWarnings }: Overlay,
): void {
  // The bundle may also run in a worker, or in a test under Node.
  if (typeof document === 'undefined' || typeof WebSocket === 'undefined') return
  const tag = document.currentScript as HTMLScriptElement | null
  const loader = (window as Loose).__vueifyLoader as EntryLoader | undefined
  const script = loader ? loader.src : tag?.src
  const served = script && /^(.*)\/@vueify-next\/bundle\.js(?:\?page=(\w+))?$/.exec(script)
  if (served) (window as Loose).__vueifyServed = true
  let { version } = start
  const stylesheets: Stylesheet[] = []
  let isReloading = false
  let hasHeard = false
  const modules = takeOver(reload)
  const pageScripts = tag?.getAttribute('data-vueify-scripts')
  if (modules && pageScripts) (window as Loose).__vueifyRun = modules.hold(JSON.parse(pageScripts))
  if (modules && loader) loader.run = modules.hold(loader.names)
  showError(start.error)

  /**
   * Reloads the page. An update arrives before the bundle is written, so this polls until the bundle has the
   * new version. Without the script's URL, or if the request fails, it reloads after a fixed delay.
   */
  function reload(): void {
    const leave = () => location.reload()
    const blindly = () => setTimeout(leave, 2 * RETRY_MS)
    const check = (delay: number) => {
      const request = new XMLHttpRequest()
      request.onerror = blindly
      request.onload = () =>
        request.responseText.indexOf(version!) >= 0
          ? leave()
          : setTimeout(check, delay, Math.min(delay * 1.5, 2000))
      request.open('GET', script!)
      // The dev server forbids caching by itself, and from another origin this header would need a preflight.
      if (!loader) request.setRequestHeader('Cache-Control', 'no-cache')
      request.send()
    }
    if (!isReloading && script) check(50)
    else if (!isReloading) blindly()
    isReloading = true
  }

  function receive(update: Update): void {
    // This is an error page. The first message is the current state,
    // and any later one may mean that the error is fixed.
    if (start.error) {
      if (hasHeard) location.reload()
      hasHeard = true
      return
    }
    version = update.version || version
    showError(update.error)
    showWarnings(update.warnings || [])
    // That is for the page that the dev server makes. A back end's page is not made from its files.
    if (update.reload && !loader) return location.reload()
    if (isReloading || !update.version) return
    if (modules ? !modules.update(update) : !update.error) reload()
    const nextSheets = update.stylesheets || []
    nextSheets.forEach((next, index) => {
      const old = stylesheets[index]
      // On the first update the page's stylesheet has no known hash,
      // so it is swapped if it changed after the page loaded.
      if (old ? next.hash !== old.hash : update.age! < performance.now()) swap(old || next, next)
      stylesheets[index] = next
    })
  }

  function serverUrl(): string {
    if (start.url) return start.url
    if (served) return served[1]
    // A loader from the page's own origin may have come through a back end's proxy, which passes no WebSockets.
    const origin = loader && new URL(loader.src).origin
    if (origin && origin !== location.origin) return origin
    return `http://${start.host || location.hostname}:${start.port}`
  }

  function open(): void {
    const socket = new WebSocket(serverUrl().replace(/^http/, 'ws'), 'vueify-next')
    const greeting = (): Greeting => ({
      key: start.key,
      hashes: modules && modules.hashes(),
      page: served ? served[2] : start.page,
    })
    socket.onopen = () => socket.send(JSON.stringify(greeting()))
    socket.onmessage = ({ data }) => receive(JSON.parse(data))
    socket.onclose = () => setTimeout(open, RETRY_MS)
  }
  open()
}

/**
 * Replaces a stylesheet's link. The old one stays until the new one has loaded,
 * so the page is never unstyled.
 */
function swap(old: Stylesheet, next: Stylesheet): void {
  const links = [].slice.call(document.querySelectorAll('link[rel~="stylesheet"]')) as HTMLLinkElement[]
  links.forEach((link) => {
    const segments = link.href.replace(/[?#].*/, '').split('/')
    const ending = segments.splice(-old.name.split('/').length).join('/')
    if (decodeURIComponent(ending) !== old.name || link.dataset.replaced) return
    const fresh = link.cloneNode() as HTMLLinkElement
    fresh.href = `${segments.concat(next.name.split('/').map(encodeURIComponent)).join('/')}?v=${next.hash}`
    fresh.onload = () => link.remove()
    fresh.onerror = () => link.remove()
    link.dataset.replaced = 'true'
    link.parentNode!.insertBefore(fresh, link.nextSibling)
  })
}
