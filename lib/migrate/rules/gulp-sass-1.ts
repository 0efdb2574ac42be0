import { depend } from '../changes'
import { satisfies } from '../packages'
import type { LegacyProject } from '../project'
import type { Finding } from './types'

export function* gulpSass1({ manifest, packages }: LegacyProject): Iterable<Finding> {
  if (!manifest.sectionOf('gulp-sass') || !satisfies(packages.versionOf('gulp-sass'), '<2')) return
  yield {
    place: manifest.placeOfDependency('gulp-sass'),
    cause: 'gulp-sass before 2 calls an early API of node-sass, which Dart Sass does not have.',
    fix: 'Update it to ^2.3.2.',
    changes: [depend('gulp-sass', '^2.3.2')],
  }
}
