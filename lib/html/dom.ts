// Small helpers over parse5's tree.
import type { DefaultTreeAdapterTypes as Html } from 'parse5'

export type HtmlElement = Html.Element

/** Each node of the result has its offsets in the text, unless the parser has implied it. */
export function parseHtml(text: string): Html.Document {
  const { parse } = require('parse5') as typeof import('parse5')
  return parse(text, { sourceCodeLocationInfo: true })
}

export function attributeOf({ attrs }: HtmlElement, name: string): string | undefined {
  return attrs.find((attribute) => attribute.name === name)?.value
}

/** The text inside a `<script>` or `<style>`. */
export function textOf({ childNodes }: HtmlElement): string {
  return (childNodes.at(0) as Html.TextNode | undefined)?.value ?? ''
}

export function isModuleScript(element: HtmlElement): boolean {
  return element.tagName === 'script' && attributeOf(element, 'type')?.trim().toLowerCase() === 'module'
}
