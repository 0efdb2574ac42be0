import type { PlaceOrPath } from '../../base'
import type { Change } from '../changes'
import type { LegacyProject } from '../project'

export interface Finding {
  place: PlaceOrPath
  cause: string
  fix: string
  /**
   * The fix as changes to package.json. Undefined when it must be made by hand,
   * and empty when an install is enough.
   */
  changes?: Change[]
}

export type Rule = (project: LegacyProject) => Iterable<Finding>
