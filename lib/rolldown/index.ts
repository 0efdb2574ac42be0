// The bridge to Rolldown, through which plugins/optimize links an app and prebundle/ joins a package's files.
// The caller supplies a `ModuleLoader`. Read link.ts, which runs Rolldown, and then bridge.ts, the plugin that answers it.
export { loadedBy, type InfoOf } from './execution-order'
export { LinkAgain } from './failures'
export { Graph } from './graph'
export { COMMON_JS, ES_MODULE, JSON_FILE, fileOfId, kindOfId } from './ids'
export { link } from './link'
export type { ImportTarget, ModuleLoader } from './module-loader'
export { packageHooksPlugin } from './package-hooks'
export { isEsModuleFile } from './package-modules'
export type { StyleOrder } from './style-order'
