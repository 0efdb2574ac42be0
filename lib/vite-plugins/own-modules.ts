// When vite-plugin-svg-icons is told "build" under the dev server (see `commandFor`), its `load` makes the whole sprite
// before it looks at the id. Only that plugin is spared, because another may mean to replace a file on the disk.
import { withForwardSlashes } from '../base'
import { isScript, isStylesheet } from '../compile/modules'
import type { Resolution } from '../modern'
import { isFile } from '../project/fs-queries'
import { hookOf } from './hooks'
import type { Plugin } from './types'

/** Keeps the scripts, components and stylesheets that the plugin has not resolved from its `load`. */
export function withOwnModulesOnly(plugin: Plugin): Plugin {
  const resolveHook = hookOf(plugin, 'resolveId')
  const loadHook = hookOf(plugin, 'load')
  if (plugin.name !== 'vite:svg-icons' || !resolveHook || !loadHook || loadHook.filter) return plugin
  const ownIds = new Set<string>()

  async function resolveId(this: object, ...args: unknown[]): Promise<unknown> {
    const result = (await resolveHook!.handler.apply(this, args)) as Resolution | string | null | undefined
    const id = typeof result === 'string' ? result : result?.id
    if (id) ownIds.add(withForwardSlashes(id))
    return result
  }

  function load(this: object, id: string, options: object): unknown {
    const isSource = (id.endsWith('.vue') || isScript(id) || isStylesheet(id)) && isFile(id)
    return isSource && !ownIds.has(withForwardSlashes(id)) ? null : loadHook!.handler.call(this, id, options)
  }

  // Not a spread, which would lose the methods of a class.
  return Object.create(plugin, {
    resolveId: { value: { ...resolveHook, handler: resolveId }, enumerable: true },
    load: { value: { ...loadHook, handler: load }, enumerable: true },
  }) as Plugin
}
