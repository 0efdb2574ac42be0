import { depend, override } from '../changes'
import { satisfies, type PackageNode } from '../packages'
import type { LegacyProject } from '../project'
import type { Finding } from './types'

/** Packages that throw on today's Node, each with the nearest release that does not. */
const BROKEN = [
  { name: 'graceful-fs', range: '3', working: '^4.2.11', error: 'primordials is not defined' },
  {
    name: 'require-dir',
    range: '<0.3.2',
    working: '^0.3.2',
    error: 'require.extensions.hasOwnProperty is not a function',
  },
]

/** Reports the packages in BROKEN that the build uses, directly or through a dependency. */
export function* brokenOnNode(project: LegacyProject): Iterable<Finding> {
  const { manifest, packages } = project
  for (const { name, range, working, error } of BROKEN) {
    const isBroken = (found: PackageNode) => found.name === name && satisfies(found.version, range)
    const users = packages.bringing(isBroken).filter(({ dependency }) => project.uses(dependency))
    if (users.length === 0) continue
    const indirect = users.find(({ dependency }) => dependency !== name)
    const { dependency, found } = indirect ?? users[0]
    yield {
      place: manifest.placeOfDependency(dependency),
      cause: `${name} ${found.version}${indirect ? `, which ${dependency} brings,` : ''} fails on this Node: "${error}".`,
      fix: `${indirect ? 'Override it with' : 'Update it to'} ${working}.`,
      changes: [indirect ? override(name, working) : depend(name, working)],
    }
  }
}
