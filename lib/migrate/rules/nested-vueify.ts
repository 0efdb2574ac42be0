import { override } from '../changes'
import { isOldVueify } from '../packages'
import { aliasSpecOf } from './package-name'
import type { LegacyProject } from '../project'
import type { Finding } from './types'

/** Wrappers such as gulp-vueify have their own nested vueify, and would silently go on using it. */
export function* nestedVueify(project: LegacyProject): Iterable<Finding> {
  const { manifest, packages, ownDependency } = project
  if (!ownDependency) return
  const spec = aliasSpecOf(manifest.specOf(ownDependency)!, project)
  const isLocal = packages.manager.name === 'npm' && /^(?:file:|\.)/.test(spec)
  const remark = isLocal
    ? ' npm needs an absolute path there. For a project that is shared, replace both paths with a git URL after the next install.'
    : ''
  for (const { dependency, found } of packages.bringing(isOldVueify)) {
    if (dependency === 'vueify') continue
    yield {
      place: manifest.placeOfDependency(dependency),
      cause: `${dependency} brings its own vueify ${found.version}, and would go on compiling with that.`,
      fix: `Override it with vueify-next.${remark}`,
      changes: [override('vueify', spec, dependency)],
    }
  }
}
