// What the hooks of one set of plugins share. Each hook's `this` is a view of it.
import type { EmittedFiles } from './emitted-files'
import type { PathSeparators } from './path-separators'
import type { ResolvedConfig } from './resolved-config'
import type { BundlerInfo } from './types'

/** Backs `this.getModuleIds`, `this.getModuleInfo` and `this.load`. */
export interface ModuleGraph {
  ids(): IterableIterator<string>
  infoOf(id: string): object | undefined
  load(id: string): Promise<object | undefined>
}

export interface PluginState {
  readonly config: ResolvedConfig
  /** `this.environment`. Plugins keep their state in maps that have it as the key, so it is always the same object. */
  readonly environment: object
  readonly info: BundlerInfo
  readonly separators: PathSeparators
  /** The `meta` that plugins have attached to each module, by its id. */
  readonly metas: Map<string, object>
  /** The files of `this.emitFile` in the current build. */
  emitted: EmittedFiles
  /** Set by `plugins/optimize` once Rolldown has started. */
  graph?: ModuleGraph
}
