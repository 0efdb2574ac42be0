import { bundledVueRequests, pinVue, updateForRefused, vueOption, vueVersion } from '../vue'
import type { Project } from '../project'
import type { Finding } from './types'

export function* oldVue(project: Project): Iterable<Finding> {
  const version = vueVersion(project)
  const nearest = updateForRefused(version)
  if (!nearest) return
  // Vue 1 broke much of 0.12, and a page's own Vue is not package.json's to change.
  const canUpdate = nearest === '2.1.10' && !vueOption(project) && bundledVueRequests(project).length > 0
  yield {
    place: project.manifest.placeOfDependency('vue'),
    cause: `Vue ${version} is not supported: only 1.0, and 2.1 or newer.`,
    fix: `Update to Vue ${nearest}${canUpdate ? '' : ', also in any page that loads it'}.`,
    changes: canUpdate ? pinVue(project, nearest) : undefined,
  }
}
