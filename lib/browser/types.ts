import type { PlaceOrPath } from '../base/code'

/** A module's exports. */
export type Namespace = Record<string, unknown>

export interface Import {
  request: string
  /** The URL that `request` is relative to. */
  base: string
  at: PlaceOrPath
  /** The names that are imported, which the target must export. */
  names: string[]
  /** Whether this is an `export * from`. */
  isReexported?: boolean
}

/** A compiled file of any kind. */
export interface Unit {
  url: string
  imports: Import[]
  /**
   * Creates an instance and its exports, without running its body.
   * `provided` are extra variables for a script.
   */
  start(linker: ModuleLinker, provided?: Namespace): ModuleInstance
  /** Drops the unit from the cache, so that the next load fetches the file again. */
  forget?(): void
}

export interface ModuleInstance {
  exports: Namespace
  /** Runs the module's body. Returns a promise only if it has top-level `await`. */
  run(): unknown
}

/** How a running module reaches other modules: its static imports, and `import()`. */
export interface ModuleLinker {
  exportsOf(from: Import): Namespace
  import(request: string, base: string): Promise<Namespace>
}
