import { depend } from '../changes'
import { satisfies } from '../packages'
import type { LegacyProject } from '../project'
import type { Finding } from './types'

const STREAM = 'vinyl-source-stream'

/** Reports a vinyl-source-stream whose files `gulp.dest()` refuses. Prereleases of gulp 4 still took them. */
export function* oldVinyl(project: LegacyProject): Iterable<Finding> {
  const { packages } = project
  if (!satisfies(packages.versionOf(STREAM), '<2') || !project.uses(STREAM)) return
  const isStrict = packages
    .copiesOf('gulp')
    .flatMap(({ dependencies }) => dependencies)
    .some(({ name, version }) => name === 'vinyl-fs' && satisfies(version, '>=3.0.3'))
  if (!isStrict) return
  yield {
    place: project.placeOfPackage(STREAM),
    cause: `This gulp refuses the files of ${STREAM} before 2: "Received a non-Vinyl object in \`dest()\`".`,
    fix: 'Update it to ^2.0.0.',
    changes: [depend(STREAM, '^2.0.0')],
  }
}
