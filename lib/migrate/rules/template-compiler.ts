import { depend } from '../changes'
import { satisfies } from '../packages'
import { LAST_RELEASES, versionOfVuePackage, vueVersion } from '../vue'
import type { LegacyProject } from '../project'
import type { Finding } from './types'

const COMPILER = 'vue-template-compiler'

/**
 * Vue 2.1 to 2.6 need vue-template-compiler in the same version, which vueify 9 used to install.
 * Vue 1 needs no compiler, and Vue 2.7 includes one.
 */
export function* templateCompiler(project: LegacyProject): Iterable<Finding> {
  const version = vueVersion(project)
  if (!version || !satisfies(version, '^2.1')) return
  if (satisfies(version, '2.7') && version === versionOfVuePackage(project)) return
  const present = project.packages.versionOf(COMPILER, LAST_RELEASES)
  if (present === version) return
  yield {
    place: project.manifest.placeOfDependency(project.manifest.sectionOf(COMPILER) ? COMPILER : 'vue'),
    cause: `Vue ${version} needs ${COMPILER} in the same version, and ${present ? `this is ${present}` : 'it is not among the dependencies'}.`,
    fix: `Depend on ${COMPILER} ${version}.`,
    changes: [depend(COMPILER, version)],
  }
}
