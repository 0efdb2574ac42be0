import { depend } from '../changes'
import { satisfies } from '../packages'
import { LAST_RELEASES, versionOfVuePackage, vueVersion } from '../vue'
import type { Project } from '../project'
import type { Finding } from './types'

const COMPILER = 'vue-template-compiler'

/** vueify 9 brought its own. Vue 1 needs none, and the package of Vue 2.7 holds one. */
export function* templateCompiler(project: Project): Iterable<Finding> {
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
