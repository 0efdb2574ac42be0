import { npmAccepts } from '../packages'
import type { LegacyProject } from '../project'
import type { Finding } from './types'

/** Packages that the compiler loads by itself, so they are in use even if no build file names them. */
const LOADED_BY_US =
  /^(?:vue|vue-template-compiler|sass|less|stylus|pug|jade|coffee-?script|babel-(?:core|runtime|preset-.*|plugin-.*))$/

/**
 * Reports that node_modules is behind package.json.
 * The other rules only look at the state after the next install.
 */
export function* outdatedInstall(project: LegacyProject): Iterable<Finding> {
  const { manifest, packages } = project
  if (packages.installed.all.length === 0) return
  const outdated = manifest.dependencyNames.filter((name) => {
    const installed = packages.installed.top.get(name)
    const range = packages.rangeOf(name)
    if (installed && (!range || npmAccepts(installed.version, range))) return false
    return (
      manifest.sectionOf(name) !== 'optionalDependencies' && (LOADED_BY_US.test(name) || project.uses(name))
    )
  })
  if (outdated.length === 0) return
  yield {
    place: manifest.placeOfDependency(outdated[0]),
    cause: `node_modules does not have what package.json asks for: ${outdated.join(', ')}.`,
    fix: 'Install the dependencies.',
    changes: [],
  }
}
