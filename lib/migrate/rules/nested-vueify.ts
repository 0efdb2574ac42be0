import { override } from '../changes'
import { isOldVueify } from '../packages'
import { addressOf } from './package-name'
import type { Project } from '../project'
import type { Finding } from './types'

/** Wrappers such as gulp-vueify keep their own copy, and nothing says so. */
export function* nestedVueify(project: Project): Iterable<Finding> {
  const { manifest, packages, ownDependency } = project
  if (!ownDependency) return
  const spec = addressOf(manifest.specOf(ownDependency)!, project)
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
