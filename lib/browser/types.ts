import type { Where } from '../base/code'

export type Namespace = Record<string, unknown>

export interface Import {
  request: string
  /** The URL that it is relative to. */
  base: string
  at: Where
  /** The exports that must be there. */
  names: string[]
  /** By `export *`. */
  isReexported?: boolean
}

/** A compiled file of any kind. */
export interface Unit {
  url: string
  imports: Import[]
  /** Makes the exports, without running anything. `provided` are further variables for a script. */
  start(host: Host, provided?: Namespace): Started
  /** Lets the next call fetch the file again. */
  forget?(): void
}

export interface Started {
  exports: Namespace
  /** Gives a promise only if the module waits at its top level. */
  run(): unknown
}

export interface Host {
  exportsOf(from: Import): Namespace
  import(request: string, base: string): Promise<Namespace>
}
