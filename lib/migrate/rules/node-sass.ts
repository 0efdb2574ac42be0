import { packageIn } from '../toolchain'
import { depend, override, remove } from '../changes'
import { satisfies, type PackageNode } from '../packages'
import type { LegacyProject } from '../project'
import type { Finding } from './types'

/** SCSS that was written for node-sass needs Sass 1. */
export const SASS_RANGE = '^1.70.0'

/**
 * node-sass 9, the last release, has binaries up to Node 20. No earlier release builds on a Node
 * that we support.
 */
export function isBrokenNodeSass({ name, realName, version }: PackageNode): boolean {
  const isSupported = satisfies(version, '>=9') && satisfies(process.version, '<=20')
  return name === 'node-sass' && realName === name && !isSupported
}

/** Whether Dart Sass is installed under the name "node-sass". */
export function isNodeSassAliased({ manifest }: LegacyProject): boolean {
  const specs = [
    manifest.specOf('node-sass'),
    manifest.get('overrides', 'node-sass'),
    manifest.get('resolutions', 'node-sass'),
  ]
  return specs.some((spec) => String(spec).startsWith('npm:sass'))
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
  if (users.length === 0) return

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
    fix: "Install Dart Sass under that name. It has node-sass's JavaScript API.",
    changes: [indirect ? override('node-sass', alias) : depend('node-sass', alias)],
  }
}
