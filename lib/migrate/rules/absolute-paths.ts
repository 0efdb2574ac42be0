import { isAbsolute } from 'node:path'
import { depend, override } from '../changes'
import { objectOrEmpty } from '../json'
import { PROJECTS_COPY } from '../overrides'
import { pathInSpec, specRelativeTo } from '../packages/file-spec'
import type { LegacyProject } from '../project'
import type { Finding } from './types'

const CAUSE = 'This path to vueify-next is absolute, so the project installs in no other checkout.'

const isAbsoluteSpec = (spec: unknown): boolean => isAbsolute(pathInSpec(String(spec)) ?? '')

/** Reports an absolute path to our tarball. Yarn and pnpm save a path as it was typed. */
export function* absolutePaths({ manifest, ownDependency, root }: LegacyProject): Iterable<Finding> {
  const spec = ownDependency && manifest.specOf(ownDependency)
  if (!ownDependency || !spec) return
  const relative = specRelativeTo(root, spec, root)
  // On Windows, a file on another drive has no relative path.
  if (isAbsoluteSpec(spec) && !isAbsoluteSpec(relative)) {
    yield {
      place: manifest.placeOfDependency(ownDependency),
      cause: CAUSE,
      fix: 'Make it relative.',
      changes: [depend(ownDependency, relative)],
    }
  }
  for (const wrapper of Object.keys(objectOrEmpty(manifest.get('overrides')))) {
    if (!isAbsoluteSpec(manifest.get('overrides', wrapper, 'vueify'))) continue
    yield {
      place: manifest.placeOf('overrides', wrapper, 'vueify'),
      cause: CAUSE,
      fix: "Override it with the project's vueify.",
      changes: [depend('vueify', relative), override('vueify', PROJECTS_COPY, wrapper)],
    }
  }
}
