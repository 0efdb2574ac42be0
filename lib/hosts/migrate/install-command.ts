import semver from 'semver'
import { fits } from './packages'
import type { Project } from './project'

export function installCommand(project: Project): string {
  const { name } = project.packages.manager
  return name === 'npm' && hasPeerConflict(project) ? 'npm install --legacy-peer-deps' : `${name} install`
}

/** npm 6 only warned of these. Today's npm stops with ERESOLVE. */
function hasPeerConflict({ manifest, packages }: Project): boolean {
  const dependencies = manifest.dependencyNames.flatMap((name) => packages.copiesOf(name))
  const peers = dependencies.flatMap(({ peerRanges }) => Object.entries(peerRanges))
  return peers.some(([name, range]) => {
    if (!manifest.sectionOf(name) || !semver.validRange(range, true)) return false
    // An alias has a version of its own, which an old range for its name does not know.
    const version = packages.versionOf(name)
    return version === undefined ? name === 'vueify' : !fits(version, range)
  })
}
