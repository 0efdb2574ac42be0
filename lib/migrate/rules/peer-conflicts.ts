import { join } from 'node:path'
import semver from 'semver'
import { override } from '../changes'
import { readText } from '../files'
import { objectOrEmpty } from '../json'
import { PROJECTS_COPY, overridesOf } from '../overrides'
import { npmAccepts } from '../packages'
import type { LegacyProject } from '../project'
import type { Finding } from './types'

interface PeerConflict {
  dependency: string
  peer: string
  range: string
}

/**
 * Reports a peer range that the project does not meet. npm 6 only warned of that. An override mends it
 * for every checkout, whereas --legacy-peer-deps would have to be given to each `npm ci`.
 */
export function* peerConflicts(project: LegacyProject): Iterable<Finding> {
  if (project.packages.manager.name !== 'npm' || ignoresPeers(project)) return
  for (const { dependency, peer, range } of findPeerConflicts(project)) {
    yield {
      place: project.manifest.placeOfDependency(dependency),
      cause: `${dependency} asks for the peer ${peer} ${range}, and the project has another. npm 7 and newer stop with ERESOLVE.`,
      fix: `Override it with the project's ${peer}.`,
      changes: [override(peer, PROJECTS_COPY, dependency)],
    }
  }
}

/** The unmet peer ranges of the project's dependencies, apart from those that have an override. */
export function findPeerConflicts(project: LegacyProject): PeerConflict[] {
  const { manifest, packages } = project
  const { entries } = overridesOf(project)
  const isUnmet = ({ dependency, peer, range }: PeerConflict): boolean => {
    const isOverridden = typeof entries[peer] === 'string' || peer in objectOrEmpty(entries[dependency])
    if (isOverridden || !manifest.sectionOf(peer) || !semver.validRange(range, true)) return false
    // As "vueify", this package has a version that no range for the old one allows.
    if (peer === 'vueify') return range !== '*'
    const version = packages.versionOf(peer)
    return version !== undefined && !npmAccepts(version, range)
  }
  return manifest.dependencyNames.flatMap((dependency) => {
    const kept = packages
      .copiesOf(dependency)
      .filter(({ version }) => version === packages.versionOf(dependency))
    const ranges: Record<string, string> = Object.assign({}, ...kept.map(({ peerRanges }) => peerRanges))
    return Object.entries(ranges)
      .map(([peer, range]) => ({ dependency, peer, range }))
      .filter(isUnmet)
  })
}

function ignoresPeers({ packages }: LegacyProject): boolean {
  const config = readText(join(packages.manager.root, '.npmrc'))?.text ?? ''
  return /^\s*legacy-peer-deps\s*=\s*true/m.test(config)
}
