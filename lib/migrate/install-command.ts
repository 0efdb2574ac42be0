// The command that makes the lockfile and node_modules follow package.json.
import semver from 'semver'
import { fits, isOldVueify } from './packages'
import type { Project } from './project'

export function installCommand(project: Project): string {
  const { name } = project.packages.manager
  if (name !== 'npm') return `${name} install`
  // This package was installed with --ignore-scripts, and npm does not make up for that by itself.
  return [...npmInstalls(project), 'npm rebuild'].join(' && ')
}

function npmInstalls(project: Project): string[] {
  const flag = hasPeerConflict(project) ? ' --legacy-peer-deps' : ''
  const wrappers = wrappersWithOwnCopy(project)
  if (wrappers.length === 0) return [`npm install${flag}`]
  const installs = wrappers.map((wrapper) => `npm install${flag} ${argumentsToRestore(wrapper, project)}`)
  return [`npm uninstall${flag} ${wrappers.join(' ')}`, ...installs]
}

/**
 * npm sees that our copy at the top would serve such a wrapper, but never drops a nested package for one of
 * another name. So the override only applies once the wrapper is installed anew.
 */
function wrappersWithOwnCopy({ manifest, packages }: Project): string[] {
  const replaced = manifest.sectionOf('vueify') ? packages.copiesOf('vueify') : []
  return packages
    .bringing((found) => isOldVueify(found) && !replaced.includes(found))
    .map(({ dependency }) => dependency)
    .filter((name) => packages.copiesOf(name).length > 0 && manifest.get('overrides', name, 'vueify'))
}

const SAVE_FLAGS: Record<string, string> = {
  dependencies: '--save-prod',
  devDependencies: '--save-dev',
  optionalDependencies: '--save-optional',
}

function argumentsToRestore(name: string, { manifest, packages }: Project): string {
  const spec = manifest.specOf(name)!
  const save = SAVE_FLAGS[manifest.sectionOf(name)!]
  if (!semver.validRange(spec, true)) return `${save} "${name}@${spec}"`
  return `${save} ${semver.valid(spec) ? '--save-exact ' : ''}${name}@${packages.copiesOf(name)[0].version}`
}

/** npm 6 only warned of these. Today's npm stops with ERESOLVE. */
function hasPeerConflict({ manifest, packages }: Project): boolean {
  const dependencies = manifest.dependencyNames.flatMap((name) => packages.copiesOf(name))
  const peers = dependencies.flatMap(({ peerRanges }) => Object.entries(peerRanges))
  return peers.some(([name, range]) => {
    if (!manifest.sectionOf(name) || !semver.validRange(range, true)) return false
    // As "vueify", this package has a version that no range for the old one allows.
    const version = packages.versionOf(name)
    return name === 'vueify' ? range !== '*' : version !== undefined && !fits(version, range)
  })
}
