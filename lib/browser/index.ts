// The in-browser loader: fetches .vue files and their imports, and compiles and runs them in the page,
// with no build step. Vue 3 only. scripts/bundle.js packs this folder into browser.js.
// Read units.ts next, which turns each URL into a compiled `Unit`, and then run.ts, which links and runs units.
import type { Component } from 'vue'
import { compileComponentUnit } from './component'
import { importUnit } from './run'
import { absoluteUrl } from './source'
import { unitAt } from './units'

export interface LoadOptions {
  /** Values for bare imports, such as `{ lodash: _ }`. They take priority over the page's import map. */
  modules?: Record<string, unknown>
}

/** Fetches a component and all that it imports, and runs it. `url` is relative to the page. */
export async function load(url: string | URL, { modules = {} }: LoadOptions = {}): Promise<Component> {
  if (typeof url !== 'string' && !(url instanceof URL))
    throw new TypeError('load() takes the URL of a component.')
  return (await importUnit(unitAt(absoluteUrl(url), 'component'), modules)).default as Component
}

/** Like `load`, for a component's text. Its imports and assets are relative to `url`, or else to the page. */
export async function compile(
  source: string,
  { url = '', modules = {} }: LoadOptions & { url?: string | URL } = {},
): Promise<Component> {
  if (typeof source !== 'string') throw new TypeError('compile() takes the text of a component.')
  const unit = compileComponentUnit({ path: absoluteUrl(url), text: source, isInline: true })
  return (await importUnit(unit, modules)).default as Component
}
