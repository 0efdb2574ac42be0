import { bundledVueRequests, pinVue, nearestSupportedVue, vueOption, vueVersion } from '../vue'
import type { LegacyProject } from '../project'
import type { Finding } from './types'

/** Reports Vue 0.x and 2.0, which are not supported. */
export function* oldVue(project: LegacyProject): Iterable<Finding> {
  const version = vueVersion(project)
  const nearest = nearestSupportedVue(version)
  if (!nearest) return
  // Only 2.0 is updated automatically, and only when it is bundled.
  // Going from 0.12 to 1 breaks too much code.
  const canUpdate = nearest === '2.1.10' && !vueOption(project) && bundledVueRequests(project).length > 0
  yield {
    place: project.manifest.placeOfDependency('vue'),
    cause: `Vue ${version} is not supported: only 1.0, and 2.1 or newer.`,
    fix: `Update to Vue ${nearest}${canUpdate ? '' : ', also in any page that loads it'}.`,
    changes: canUpdate ? pinVue(project, nearest) : undefined,
  }
}
