// The option `rollupPlugins`: runs Rollup and Vite plugins under plugins/modern and plugins/optimize.
// Read lifecycle.ts for when plugins are set up, plugins.ts for what they are asked, and container.ts for how a hook
// is called. A project without plugins loads only hooks.ts, lifecycle.ts and virtual-modules.ts.
export type { Container } from './container'
export { RENDER_HOOKS, hookOf, placeOfConfig, titleOf, withUnsupportedKeys } from './hooks'
export { addVitePlugins, pluginLifecycleOf, pluginsOf, type PluginLifecycle } from './lifecycle'
export type { Plugins } from './plugins'
export type { ModuleGraph, PluginState } from './state'
export type { FileEvent, Plugin, Stage } from './types'
