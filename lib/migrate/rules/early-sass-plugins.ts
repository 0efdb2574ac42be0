import { depend, override } from '../changes'
import { satisfies } from '../packages'
import type { LegacyProject } from '../project'
import type { Finding } from './types'

/** `first` is the first major version that calls the API of node-sass 3. */
const PLUGINS = [
  { name: 'gulp-sass', first: 2, working: '^2.3.2' },
  { name: 'grunt-sass', first: 1, working: '^1.2.1' },
]

export function* earlySassPlugins({ manifest, packages }: LegacyProject): Iterable<Finding> {
  for (const { name, first, working } of PLUGINS) {
    const isEarly = (version: string | undefined) => satisfies(version, `<${first}`)
    const indirect = packages
      .bringing((found) => found.name === name && isEarly(found.version))
      .find(({ dependency }) => dependency !== name)
    if (!indirect && !(manifest.sectionOf(name) && isEarly(packages.versionOf(name)))) continue
    const broughtBy = indirect ? `, which ${indirect.dependency} brings,` : ''
    yield {
      place: manifest.placeOfDependency(indirect?.dependency ?? name),
      cause: `${name} before ${first}${broughtBy} calls an early API of node-sass, which Dart Sass does not have.`,
      fix: `${indirect ? 'Override it with' : 'Update it to'} ${working}.`,
      changes: [indirect ? override(name, working) : depend(name, working)],
    }
  }
}
