import { packageIn } from '../toolchain'
import { depend, override, remove } from '../changes'
import { overridesOf } from '../overrides'
import { npmAccepts, requiredPeersOf, satisfies, type PackageNode } from '../packages'
import type { LegacyProject } from '../project'
import type { Finding } from './types'

/** SCSS that was written for node-sass needs Sass 1. */
export const SASS_RANGE = '^1.70.0'

const USE_ALIAS = "Install Dart Sass under that name. It has node-sass's JavaScript API."

/**
 * node-sass 9, the last release, has binaries up to Node 20. No earlier release builds on a Node
 * that we support.
 */
const buildsHere = (version: string): boolean =>
  satisfies(version, '>=9') && satisfies(process.version, '<=20')

export function isBrokenNodeSass({ name, realName, version }: PackageNode): boolean {
  return name === 'node-sass' && realName === name && !buildsHere(version)
}

/** Whether Dart Sass is installed under the name "node-sass". */
export function isNodeSassAliased(project: LegacyProject): boolean {
  const { manifest, packages } = project
  const specs = [
    manifest.specOf('node-sass'),
    overridesOf(project).entries['node-sass'],
    manifest.get('resolutions', 'node-sass'),
  ]
  // The override may also be waiting for the install command, or for the root of a workspace.
  const isDue = packages.bringing(isBrokenNodeSass).some(({ dependency }) => dependency !== 'node-sass')
  return isDue || specs.some((spec) => String(spec).startsWith('npm:sass'))
}

/**
 * Removes a node-sass that cannot be built or, if something still needs it,
 * installs Dart Sass under its name.
 */
export function* nodeSass(project: LegacyProject): Iterable<Finding> {
  const { manifest, packages, build, sources } = project
  const declared = manifest.specOf('node-sass')
  const alias = declared?.startsWith('npm:') ? declared : `npm:sass@${SASS_RANGE}`
  const users = packages
    .bringing(isBrokenNodeSass)
    .filter(({ dependency }) => dependency !== 'node-sass' || declared !== alias)
  const [asPeer] = packages.bringing((found) => requiredPeersOf(found).includes('node-sass'))
  if (users.length === 0) {
    if (asPeer && !declared && !packages.willHave('node-sass')) yield* missingPeer(asPeer, alias, project)
    return
  }

  const indirect = users.find(({ dependency }) => dependency !== 'node-sass')
  const { dependency, found } = indirect ?? users[0]
  const place = manifest.placeOfDependency(dependency)
  // Without the ".999" of a placeholder version.
  const version = found.version.replace(/\.999.*/, '')
  const broughtBy = indirect ? `, which ${dependency} brings,` : ''
  const cause = `node-sass ${version}${broughtBy} does not build on this Node.`
  const isRequired =
    [...build.mentions, ...sources.imports()].some(
      ({ request, kind }) => kind !== 'text' && packageIn(request) === 'node-sass',
    ) || packages.bringing(({ peerRanges }) => 'node-sass' in peerRanges).length > 0
  if (!indirect && !isRequired) {
    yield {
      place,
      cause,
      fix: 'Remove it. Components are compiled with the package "sass".',
      changes: [remove('node-sass')],
    }
    return
  }
  yield {
    place,
    cause,
    fix: USE_ALIAS,
    changes: [
      // Nothing else installs a peer under Yarn, or with --legacy-peer-deps.
      ...(!indirect || asPeer ? [depend('node-sass', alias)] : []),
      ...(indirect || asPeer ? [override('node-sass', alias)] : []),
    ],
  }
}

/** An install with --legacy-peer-deps leaves a peer out, and the next one brings it back. */
function* missingPeer(
  { dependency, found }: { dependency: string; found: PackageNode },
  alias: string,
  project: LegacyProject,
): Iterable<Finding> {
  if (project.packages.manager.name === 'yarn' && !project.uses(dependency)) return
  const range = found.peerRanges['node-sass']
  if (npmAccepts('9.0.0', range) && buildsHere('9.0.0')) return
  yield {
    place: project.manifest.placeOfDependency(dependency),
    cause: `${found.name} needs the peer node-sass ${range}, which does not build on this Node.`,
    fix: USE_ALIAS,
    changes: [depend('node-sass', alias), override('node-sass', alias)],
  }
}
