// Works out the install command that brings the lockfile and node_modules in line with package.json.
import semver from 'semver'
import { npmAccepts, isOldVueify } from './packages'
import type { LegacyProject } from './project'

export function installCommand(project: LegacyProject): string {
  const { name } = project.packages.manager
  if (name !== 'npm') return `${name} install`
  // The migration guide has users install this package with --ignore-scripts,
  // and npm does not run those scripts later.
  return [...npmInstalls(project), 'npm rebuild'].join(' && ')
}

function npmInstalls(project: LegacyProject): string[] {
  const flag = hasPeerConflict(project) ? ' --legacy-peer-deps' : ''
  const wrappers = wrappersWithOwnCopy(project)
  if (wrappers.length === 0) return [`npm install${flag}`]
  const installs = wrappers.map((wrapper) => `npm install${flag} ${argumentsToRestore(wrapper, project)}`)
  return [`npm uninstall${flag} ${wrappers.join(' ')}`, ...installs]
}

/**
 * The wrappers, such as gulp-vueify, that have a nested old vueify and an override for it. npm never replaces
 * a nested package with one of another name, so the override only applies once the wrapper is reinstalled.
 */
function wrappersWithOwnCopy({ manifest, packages }: LegacyProject): string[] {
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

/** The arguments for `npm install` that put a dependency back in its section, in the version that it had. */
function argumentsToRestore(name: string, { manifest, packages }: LegacyProject): string {
  const spec = manifest.specOf(name)!
  const save = SAVE_FLAGS[manifest.sectionOf(name)!]
  if (!semver.validRange(spec, true)) return `${save} "${name}@${spec}"`
  return `${save} ${semver.valid(spec) ? '--save-exact ' : ''}${name}@${packages.copiesOf(name)[0].version}`
}

/** Whether a peer range is not met. npm 6 only warned of that, but later versions stop with ERESOLVE. */
function hasPeerConflict({ manifest, packages }: LegacyProject): boolean {
  const dependencies = manifest.dependencyNames.flatMap((name) => packages.copiesOf(name))
  const peers = dependencies.flatMap(({ peerRanges }) => Object.entries(peerRanges))
  return peers.some(([name, range]) => {
    if (!manifest.sectionOf(name) || !semver.validRange(range, true)) return false
    // As "vueify", this package has a version that no range for the old one allows.
    const version = packages.versionOf(name)
    return name === 'vueify' ? range !== '*' : version !== undefined && !npmAccepts(version, range)
  })
}
