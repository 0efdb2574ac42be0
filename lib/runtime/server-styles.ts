// Server rendering: collects the CSS of the rendered components in `context.styles`.
import type { Part } from '../insert-css'
import type { Loose } from './types'

interface Sheet {
  id: string
  parts: Part[]
  order: number
}

/** Returns the function that adds a component's CSS to the `styles` of one request's render context. */
export function define(css: string | Part[], id: string): (context: Loose) => void {
  // Sheets are numbered when their module runs, which is when a browser would insert them,
  // so the cascade is the same.
  const counter = globalThis as Loose
  const order: number = (counter.__vueifyStyleCount || 0) + 1
  counter.__vueifyStyleCount = order
  const sheet: Sheet = { id, parts: typeof css === 'string' ? [css] : css, order }

  return (context) => {
    if (!context.__vueifySheets) {
      const sheets: Record<string, Sheet> = {}
      let others: string = context.styles || ''
      Object.defineProperty(context, '__vueifySheets', { value: sheets })
      Object.defineProperty(context, 'styles', {
        enumerable: true,
        configurable: true,
        get: () => others + markup(sheets, context.nonce),
        set: (value: string) => (others = value.replace(markup(sheets, context.nonce), '')),
      })
    }
    context.__vueifySheets[id] = sheet
  }
}

/** The style elements for the sheets, in order, with each shared file included once. */
function markup(sheets: Record<string, Sheet>, nonce: unknown): string {
  const nonceAttribute = nonce
    ? ' nonce="' + String(nonce).replace(/["&<]/g, (c) => '&#' + c.charCodeAt(0) + ';') + '"'
    : ''
  const shared: string[] = []
  const textOf = (part: Part): string =>
    typeof part === 'string' ? part : shared.indexOf(part[0]) < 0 && shared.push(part[0]) ? part[1] : ''
  return Object.keys(sheets)
    .map((id) => sheets[id])
    .sort((a, b) => a.order - b.order)
    .map(({ id, parts }) => {
      // CSS reads `\/` as `/`, and HTML no longer sees an end tag.
      const css = parts.map(textOf).filter(Boolean).join('\n').replace(/<\//g, '<\\/')
      return '<style data-vueify-ssr="' + id + '"' + nonceAttribute + '>' + css + '</style>'
    })
    .join('')
}
