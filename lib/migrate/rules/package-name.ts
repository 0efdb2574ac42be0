import { depend, remove } from '../changes'
import { OWN_NAME, isOldVueify } from '../packages'
import type { LegacyProject } from '../project'
import type { Finding } from './types'

/** This package must be installed under each name by which the build asks for it. */
export function* packageName(project: LegacyProject): Iterable<Finding> {
  const { manifest, packages, build, ownDependency } = project
  if (!ownDependency) {
    if (packages.installed.top.get('vueify')?.realName === OWN_NAME || packages.copiesOf(OWN_NAME).length > 0)
      return
    yield {
      place: project.placeOfPackage('vueify'),
      cause: 'vueify-next is not among the dependencies.',
      fix: 'Install it under the name "vueify", as docs/migrating.md describes, and run this command again.',
    }
    return
  }

  const spec = manifest.specOf(ownDependency)!
  const ownMention = build.firstLoadOf(OWN_NAME)
  if (ownMention && !manifest.sectionOf(OWN_NAME)) {
    yield {
      place: ownMention.place,
      cause: `The build names "${OWN_NAME}", which is installed as "${ownDependency}".`,
      fix: `Install it under both names, or write "${ownDependency}" here.`,
      changes: [depend(OWN_NAME, spec)],
    }
  }

  const copies = packages.copiesOf('vueify')
  const hasOldCopy = copies.some(isOldVueify)
  const isInPlace = ownDependency === 'vueify' || manifest.specOf('vueify') === spec
  if (isInPlace && !hasOldCopy) return
  const requirer = whoRequiresVueify(project)
  if (!requirer) return
  const isOwnNameUnused = ownDependency === OWN_NAME && build.mentionsOf(OWN_NAME).length === 0
  yield {
    place: requirer.place,
    cause: `${requirer.name} asks for "vueify", which is ${hasOldCopy ? 'still the old package' : 'not installed'}.`,
    fix: 'Install vueify-next under that name.',
    changes: [depend('vueify', aliasSpecOf(spec, project)), ...(isOwnNameUnused ? [remove(OWN_NAME)] : [])],
  }
}

/** The spec that installs vueify-next under an alias. A bare version range would install the old vueify. */
export function aliasSpecOf(spec: string, { packages, ownDependency = OWN_NAME }: LegacyProject): string {
  return packages.rangeOf(ownDependency) === spec ? `npm:${OWN_NAME}@${spec}` : spec
}

function whoRequiresVueify({ manifest, packages, build }: LegacyProject) {
  const mention = build.mentionsOf('vueify').at(0)
  if (mention) return { name: 'The build', place: mention.place }
  // Libraries that load "vueify" from the project's folder.
  // Those with a nested copy are left to `nestedVueify`.
  const [library] = packages.bringing(
    ({ name, transforms, peerRanges }) =>
      transforms.includes('vueify') || 'vueify' in peerRanges || /^laravel-elixir-vueify/.test(name),
  )
  return library && { name: library.found.name, place: manifest.placeOfDependency(library.dependency) }
}
