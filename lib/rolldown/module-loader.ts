import type { Bundler, Walk } from '../browserify'
import type { CompiledModule } from '../compile/component'

/** A module that the output does not hold, and loads with `require`. */
export interface ExternalTarget {
  externalName: string
  /** Whether Browserify puts the module into the same bundle. If not, another bundle may have it. */
  isInBundle?: boolean
}

/** What a request leads to. */
export type ImportTarget = { file: string } | ExternalTarget

/** Finds and loads the modules that Rolldown asks for. */
export interface ModuleLoader {
  readonly bundler: Bundler
  readonly walk: Walk
  resolve(request: string, importer: string): Promise<ImportTarget>
  /** Returns undefined for a package's ES module, which Rolldown reads by itself. */
  load(file: string): Promise<CompiledModule | undefined>
  /** Compiles a loaded file again with a source map, to locate an error. */
  loadWithMap?(file: string): Promise<CompiledModule | undefined>
}
