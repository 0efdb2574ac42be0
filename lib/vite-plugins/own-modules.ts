// A plugin that is told "build" under the dev server (see `commandFor`) may do a build's work in each `load`:
// vite-plugin-svg-icons makes its whole sprite before it looks at the id.
import { withForwardSlashes } from '../base'
import { isScript, isStylesheet } from '../compile/modules'
import type { Resolution } from '../modern'
import { isFile } from '../project/fs-queries'
import { hookOf } from './hooks'
import type { Plugin } from './types'

/**
 * If a plugin names its modules in `resolveId`, keeps the scripts, components and stylesheets that it has not named
 * from its `load`. A hook with a filter has said what it wants.
 */
export function withOwnModulesOnly(plugin: Plugin): Plugin {
  const resolveHook = hookOf(plugin, 'resolveId')
  const loadHook = hookOf(plugin, 'load')
  if (!resolveHook || !loadHook || loadHook.filter) return plugin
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
