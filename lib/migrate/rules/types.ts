import type { Where } from '../../base'
import type { Change } from '../changes'
import type { Project } from '../project'

export interface Finding {
  place: Where
  cause: string
  fix: string
  /** The fix, if package.json can hold it. An empty list says that only an install is due. */
  changes?: Change[]
}

export type Rule = (project: Project) => Iterable<Finding>
