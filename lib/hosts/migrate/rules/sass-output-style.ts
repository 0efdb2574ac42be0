import { isAliased } from './node-sass'
import type { Project } from '../project'
import type { Finding } from './types'

/** We take these styles for components, but Dart Sass itself does not. */
export function* sassOutputStyle(project: Project): Iterable<Finding> {
  if (!isAliased(project)) return
  const { build } = project
  for (const { path, value, place } of build.optionsNamed('outputStyle')) {
    const isForComponents = /(?:^|\.)sass\.outputStyle$/.test(path)
    if (isForComponents || (value !== 'nested' && value !== 'compact')) continue
    yield {
      place,
      cause: `Dart Sass, which replaces node-sass, fails with 'Unknown output style "${value}"'.`,
      fix: "Write 'expanded'. The styles stay the same.",
    }
  }
}
