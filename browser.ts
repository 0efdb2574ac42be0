import type { Component } from 'vue'
import { compileComponent } from './lib/browser/component'
import { importUnit } from './lib/browser/run'
import { absolute } from './lib/browser/source'
import { unitAt } from './lib/browser/units'

export interface Options {
  /** What bare imports mean, ahead of the page's import map. */
  modules?: Record<string, unknown>
}

/** Fetches a component and all that it imports, and runs it. `url` is relative to the page. */
export async function load(url: string | URL, { modules = {} }: Options = {}): Promise<Component> {
  if (typeof url !== 'string' && !(url instanceof URL))
    throw new TypeError('load() takes the URL of a component.')
  return (await importUnit(unitAt(absolute(url), 'component'), modules)).default as Component
}

/** The same for a component's text. Its imports and assets are relative to `url`, or else to the page. */
export async function compile(
  source: string,
  { url = '', modules = {} }: Options & { url?: string | URL } = {},
): Promise<Component> {
  if (typeof source !== 'string') throw new TypeError('compile() takes the text of a component.')
  const unit = compileComponent({ path: absolute(url), text: source, isInline: true })
  return (await importUnit(unit, modules)).default as Component
}
