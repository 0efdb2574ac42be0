import type { PlaceOrPath } from '../../base'

/** Something in a source file that the user must fix, unless it has a `doubt` or `isUnreached`. */
export interface Fault {
  place: PlaceOrPath
  cause: string
  fix: string
  /** Why the real build may succeed all the same. */
  doubt?: string
  /** No entry of the build leads to the file. */
  isUnreached?: boolean
}

export interface SourceReport {
  faults: Fault[]
  /** What was not compiled at all, each with the reason. */
  skipped: string[]
}
