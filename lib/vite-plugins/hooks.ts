// Reads a plugin's hooks in all their forms, and puts them in order.
import { isObject } from '../base'
import type { Build } from '../project'
import type { HookHandler, ObjectHook, Plugin, Stage } from './types'

/** The output hooks that Rolldown calls as it renders the chunks. */
export const RENDER_HOOKS = [
  ...['outputOptions', 'renderStart', 'banner', 'footer', 'intro', 'outro'],
  ...['renderChunk', 'augmentChunkHash', 'generateBundle', 'renderError'],
]

export function hookOf(plugin: Plugin, name: string): ObjectHook | undefined {
  const hook = plugin[name]
  if (!hook) return undefined
  if (typeof hook === 'function') return { handler: hook as HookHandler }
  // An addon such as `banner` may be a string.
  if (!isObject(hook)) return { handler: () => hook }
  // Until Vite 7, `transformIndexHtml` also took `transform` and `enforce`.
  const { transform, enforce, handler = transform, order = enforce, filter } = hook
  return { handler: typeof handler === 'function' ? handler : () => handler, order, filter } as ObjectHook
}

const rankOf = (order: unknown): number => (order === 'pre' ? -1 : Number(order === 'post'))

export function sortByEnforce(plugins: Plugin[]): Plugin[] {
  return plugins.toSorted((a, b) => rankOf(a.enforce) - rankOf(b.enforce))
}

/** The plugins that have a hook, in the order of calling. A hook's `order` outranks its plugin's `enforce`. */
export function pluginsWithHook(plugins: Plugin[], name: string): Plugin[] {
  const rank = (plugin: Plugin) => rankOf(hookOf(plugin, name)!.order)
  return plugins.filter((plugin) => plugin[name]).sort((a, b) => rank(a) - rank(b))
}

export function stageOf(plugin: Plugin, name: string): Stage {
  const order = hookOf(plugin, name)!.order ?? plugin.enforce
  return order === 'pre' || order === 'post' ? order : 'normal'
}

/** Keys that Rollup does not know. */
const VITE_KEYS = [
  ...['enforce', 'apply', 'applyToEnvironment', 'config', 'configResolved', 'configureServer'],
  ...['transformIndexHtml', 'handleHotUpdate', 'hotUpdate'],
]

/**
 * Whether a plugin's `resolveId` is asked only for what our own resolver does not find. Vite's resolver comes right
 * after the `pre` plugins. Rollup's comes last, and a plugin that was written for Rollup counts on that.
 */
export function resolvesAfterUs(plugin: Plugin): boolean {
  const stage = stageOf(plugin, 'resolveId')
  return stage === 'normal' ? VITE_KEYS.some((key) => plugin[key]) : stage === 'post'
}

/** How messages name a plugin. */
export const titleOf = ({ name }: Plugin): string => (name ? `plugin "${name}"` : 'plugin without a name')

/** The file that a plugin's error is reported at, when it belongs to no module. */
export const placeOfConfig = (build: Build): string => build.config?.path ?? build.root

/** Makes the given keys of an object throw an explanation when a plugin reads them. */
export function withUnsupportedKeys<T extends object>(
  object: T,
  keys: string[],
  reason: (key: string) => string,
): T {
  for (const key of keys) {
    const get = () => {
      throw new Error(reason(key))
    }
    Object.defineProperty(object, key, { get })
  }
  return object
}
