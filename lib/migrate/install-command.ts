// Works out the command that brings the lockfile and node_modules in line with package.json, and checks again.
import semver from 'semver'
import { isObject } from '../base'
import { overridesOf } from './overrides'
import { isOldVueify, npmAccepts, type PackageNode } from './packages'
import type { LegacyProject } from './project'
import { isBrokenNodeSass, isNodeSassAliased } from './rules/node-sass'
import { findPeerConflicts } from './rules/peer-conflicts'

const INSTALL_HOOKS = ['preinstall', 'install', 'postinstall', 'prepublish', 'prepare']
const BUILDS = /\b(?:gulp|grunt|make|browserify|build|run|start|yarn|pnpm)\b/

/** `pnpmOverrides` are those to add to pnpm-workspace.yaml. */
export function installCommand(project: LegacyProject, pnpmOverrides: Record<string, string>): string {
  const { name } = project.packages.manager
  const skipsScripts = buildingHookOf(project) !== undefined
  const installs = { npm: npmInstalls, yarn: yarnInstalls, pnpm: pnpmInstalls }[name](project, skipsScripts)
  const runner = { npm: 'npx', yarn: 'yarn', pnpm: 'pnpm exec' }[name]
  // Without this package, npx would look for the name in the registry.
  const check = project.ownDependency ? [`${runner} vueify-migrate`] : []
  return [...setPnpmOverrides(project, pnpmOverrides), ...installs, ...check].join(' && ')
}

/**
 * The script that builds the project on each install, if it has one. A failure there would end the command
 * before the check that explains it.
 */
export function buildingHookOf({ manifest }: LegacyProject): string | undefined {
  const scripts = manifest.strings('scripts')
  return INSTALL_HOOKS.find((hook) => BUILDS.test(scripts[hook] ?? ''))
}

/** The guide has users install with --ignore-scripts, and a plain install does not run those scripts later. */
export function rebuildCommand({ packages: { manager } }: LegacyProject): string {
  return manager.name === 'yarn' && manager.major === 1 ? 'yarn install --force' : `${manager.name} rebuild`
}

function yarnInstalls(project: LegacyProject, skipsScripts: boolean): string[] {
  if (project.packages.manager.major !== 1) return [`yarn install${skipsScripts ? ' --mode=skip-build' : ''}`]
  return [skipsScripts ? 'yarn install --ignore-scripts' : rebuildCommand(project)]
}

function pnpmInstalls(project: LegacyProject, skipsScripts: boolean): string[] {
  // In CI, pnpm would refuse to update the lockfile.
  const install = 'pnpm install --no-frozen-lockfile'
  // pnpm 11 fails on each install script that the user has not approved.
  if (skipsScripts || (project.packages.manager.major ?? 0) >= 11) return [`${install} --ignore-scripts`]
  return [install, rebuildCommand(project)]
}

function setPnpmOverrides(project: LegacyProject, added: Record<string, string>): string[] {
  if (Object.keys(added).length === 0) return []
  const json = JSON.stringify({ ...overridesOf(project).entries, ...added })
  return [`pnpm config set --location=project --json overrides '${json}'`]
}

function npmInstalls(project: LegacyProject, skipsScripts: boolean): string[] {
  const peerFlag = findPeerConflicts(project).length > 0 ? ' --legacy-peer-deps' : ''
  const flags = peerFlag + (skipsScripts ? ' --ignore-scripts' : '')
  const rebuild = skipsScripts ? [] : [rebuildCommand(project)]
  const holders = holdersOfStaleCopies(project)
  if (holders.length === 0) return [`npm install${flags}`, ...rebuild]
  const restores = holders.map((name) => `npm install${flags} ${argumentsToRestore(name, project)}`)
  return [`npm uninstall${flags} ${holders.join(' ')}`, ...restores, ...rebuild]
}

/**
 * The dependencies that have a nested vueify or node-sass, and an override for it. npm never replaces
 * a nested package with one of another name, so the override only applies once they are reinstalled.
 */
function holdersOfStaleCopies(project: LegacyProject): string[] {
  const { manifest, packages } = project
  const isNested = (found: PackageNode) => !packages.copiesOf(found.name).includes(found)
  const withVueify = packages
    .bringing((found) => isOldVueify(found) && (isNested(found) || !manifest.sectionOf('vueify')))
    .filter(({ dependency }) => {
      const nested = overridesOf(project).entries[dependency]
      return isObject(nested) && 'vueify' in nested
    })
  const withNodeSass = isNodeSassAliased(project)
    ? packages.bringing((found) => isBrokenNodeSass(found) && isNested(found))
    : []
  const names = [...withVueify, ...withNodeSass].map(({ dependency }) => dependency)
  return [...new Set(names)].filter((name) => packages.copiesOf(name).length > 0)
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
  if (semver.valid(spec)) return `${save} --save-exact ${name}@${spec}`
  const { version } = packages.copiesOf(name)[0]
  // npm saves a version with a caret, which would widen a range such as ~2.3.1.
  const canKeepVersion = /^[*^]/.test(spec) && npmAccepts(version, spec)
  return canKeepVersion ? `${save} ${name}@${version}` : `${save} "${name}@${spec}"`
}
