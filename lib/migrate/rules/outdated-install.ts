import { fits } from '../packages'
import type { Project } from '../project'
import type { Finding } from './types'

/** What the compiler loads by itself, which no build file names. */
const LOADED_BY_US =
  /^(?:vue|vue-template-compiler|sass|less|stylus|pug|jade|coffee-?script|babel-(?:core|runtime|preset-.*|plugin-.*))$/

/** The other rules judge what the next install brings. This one says that it has not happened. */
export function* outdatedInstall(project: Project): Iterable<Finding> {
  const { manifest, packages } = project
  if (packages.installed.all.length === 0) return
  const outdated = manifest.dependencyNames.filter((name) => {
    const installed = packages.installed.top.get(name)
    const range = packages.rangeOf(name)
    if (installed && (!range || fits(installed.version, range))) return false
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
