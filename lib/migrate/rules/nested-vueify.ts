import { depend, override } from '../changes'
import { PROJECTS_COPY } from '../overrides'
import { isOldVueify } from '../packages'
import { pathInSpec } from '../packages/file-spec'
import { aliasSpecOf } from './package-name'
import type { LegacyProject } from '../project'
import type { Finding } from './types'

/** Wrappers such as gulp-vueify have their own nested vueify, and would silently go on using it. */
export function* nestedVueify(project: LegacyProject): Iterable<Finding> {
  const { manifest, packages, ownDependency } = project
  if (!ownDependency) return
  const spec = aliasSpecOf(manifest.specOf(ownDependency)!, project)
  // npm cannot override with a relative path, so the wrapper is made to share the project's copy.
  const isShared = packages.manager.name === 'npm' && pathInSpec(spec) !== undefined
  for (const { dependency, found } of packages.bringing(isOldVueify)) {
    if (dependency === 'vueify') continue
    yield {
      place: manifest.placeOfDependency(dependency),
      cause: `${dependency} brings its own vueify ${found.version}, and would go on compiling with that.`,
      fix: 'Override it with vueify-next.',
      changes: isShared
        ? [depend('vueify', spec), override('vueify', PROJECTS_COPY, dependency)]
        : [override('vueify', spec, dependency)],
    }
  }
}
