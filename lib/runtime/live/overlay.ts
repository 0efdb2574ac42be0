// Shows build errors and warnings on top of the page.
const TAG = 'vueify-next-overlay'

const STYLES = {
  backdrop: 'position:fixed;inset:0;z-index:2147483647;overflow:auto;padding:32px 16px;background:#000a',
  card: `max-width:960px;margin:auto;padding:24px 28px;border-top:6px solid #f55;border-radius:6px;
    background:#1b1b1f;color:#ddd;font:14px/1.55 ui-monospace,Menlo,Consolas,monospace;text-align:left`,
  reason: 'margin:0;font:inherit;font-weight:bold;color:#f88;white-space:pre-wrap;overflow-wrap:anywhere',
  frame: 'margin:16px 0 0;font:inherit;color:#fd8;overflow-x:auto',
  hint: 'margin:16px 0 0;color:#999;font-size:12px',
  panel: `position:fixed;right:16px;bottom:16px;z-index:2147483646;box-sizing:border-box;overflow:auto;
    max-width:min(720px,100vw - 32px);max-height:40vh;padding:0 20px 16px;border-top:6px solid #fb3;border-radius:6px;
    background:#1b1b1f;color:#ddd;font:13px/1.55 ui-monospace,Menlo,Consolas,monospace;text-align:left`,
  warning:
    'margin:16px 0 0;font:inherit;font-weight:bold;color:#fb3;white-space:pre-wrap;overflow-wrap:anywhere',
  dismiss: 'float:right;margin:12px 0 0 16px;font:inherit;cursor:pointer',
}

let shown: string | undefined
let overlay: HTMLElement | undefined

/** Covers the page with a build error. `undefined` removes the overlay. */
export function showError(error: string | undefined): void {
  if (error === shown) return
  shown = error
  if (overlay) overlay.remove()
  if (error === undefined) return
  const host = document.createElement(TAG)
  overlay = host
  // In a shadow root, out of reach of the page's styles.
  const backdrop = add(host.attachShadow({ mode: 'open' }), 'div', STYLES.backdrop)
  const card = add(backdrop, 'div', STYLES.card)
  const parts = error.trim().split('\n\n')
  card.setAttribute('role', 'alert')
  add(card, 'pre', STYLES.reason, parts[0])
  add(card, 'pre', STYLES.frame, parts.slice(1).join('\n\n'))
  add(card, 'p', STYLES.hint, 'This goes when the error is fixed, or when you click beside it.')
  backdrop.onclick = ({ target }) => target === backdrop && host.remove()
  // Not in the body, which an app may take over.
  document.documentElement.appendChild(host)
}

let shownWarnings = ''
let warningsHost: HTMLElement | undefined

/** Lists warnings in a corner, and leaves the page usable. Once dismissed, they stay away until they change. */
export function showWarnings(warnings: string[]): void {
  if (warnings.join() === shownWarnings) return
  shownWarnings = warnings.join()
  if (warningsHost) warningsHost.remove()
  if (warnings.length === 0) return
  const host = document.createElement(TAG)
  warningsHost = host
  const panel = add(host.attachShadow({ mode: 'open' }), 'div', STYLES.panel)
  panel.setAttribute('role', 'status')
  add(panel, 'button', STYLES.dismiss, 'Dismiss').onclick = () => host.remove()
  warnings.forEach((warning) => {
    const parts = warning.trim().split('\n\n')
    add(panel, 'pre', STYLES.warning, parts[0])
    add(panel, 'pre', STYLES.frame, parts.slice(1).join('\n\n'))
  })
  document.documentElement.appendChild(host)
}

function add(parent: Node, tag: string, style: string, text = ''): HTMLElement {
  const element = parent.appendChild(document.createElement(tag))
  element.style.cssText = style
  element.textContent = text
  return element
}

/** An alias that is part of the released API. */
export const show = showError
