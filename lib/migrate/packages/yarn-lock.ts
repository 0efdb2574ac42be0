import { getOrCreate } from '../../base'
import { createPackage, dependencyRanges, type Package, type PackageFields, type Tree } from './tree'

/** yarn.lock, of Yarn 1 or later. `declared` holds the project's own dependencies and their ranges. */
export function parseYarnLock(text: string, declared: Record<string, string>): Tree {
  const { parseSyml } = require('@yarnpkg/parsers') as typeof import('@yarnpkg/parsers')
  // The parser knows Yarn 1's format by this comment, without which Yarn itself still reads the file.
  const header = /^__metadata:/m.test(text) ? '' : '# yarn lockfile v1\n'
  const { __metadata, ...entries } = parseSyml(header + text.replace(/ +$/gm, '')) as Record<
    string,
    PackageFields
  >
  const byDescriptor = new Map<string, Package>()
  const byId = new Map<string, Package>()
  const fieldsOf = new Map<Package, PackageFields>()
  for (const [descriptors, fields] of Object.entries(entries)) {
    if (descriptors.includes('@workspace:')) continue
    for (const descriptor of descriptors.split(/, */)) {
      const name = nameIn(descriptor)
      const realName = realNameOf(descriptors, fields) ?? name
      const id = `${name} ${realName} ${String(fields.version)}`
      const found = getOrCreate(byId, id, () => createPackage(name, { ...fields, name: realName }))
      // Later Yarns add to a path the package that it is relative to.
      byDescriptor.set(descriptor.replace(/::.*/, ''), found)
      fieldsOf.set(found, fields)
    }
  }

  const all = [...fieldsOf.keys()]
  // Under `resolutions`, later Yarns list a package by the forced range alone.
  const lookUp = ([name, range]: [string, unknown]): Package | undefined =>
    byDescriptor.get(`${name}@${range}`) ??
    byDescriptor.get(`${name}@npm:${range}`) ??
    all.findLast((found) => found.name === name)
  for (const [found, fields] of fieldsOf) {
    found.dependencies = Object.entries(dependencyRanges(fields)).flatMap((entry) => lookUp(entry) ?? [])
  }
  // Of several copies, the file does not say which is hoisted, except for the project's own dependencies.
  const single = all.filter((found) => !all.some((other) => other !== found && other.name === found.name))
  const top = [...single, ...Object.entries(declared).flatMap((entry) => lookUp(entry) ?? [])]
  return { all, top: new Map(top.map((found) => [found.name, found])) }
}

const nameIn = (descriptor: string): string => descriptor.replace(/(?<=.)@.*/, '')

/** Where `resolutions` put in an alias, Yarn 1 shows the real name only in the URL. */
function realNameOf(descriptors: string, { resolution, resolved }: PackageFields): string | undefined {
  if (typeof resolution === 'string') return nameIn(resolution)
  const inUrl = /\/((?:@[^/]+\/)?[^/]+)\/-\//.exec(String(resolved))?.[1]
  return /@npm:(@?[^@,]+)@/.exec(descriptors)?.[1] ?? inUrl
}
