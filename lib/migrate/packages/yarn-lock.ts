import { getOrCreate } from '../../base'
import {
  createPackage,
  dependencyRanges,
  type PackageNode,
  type PackageFields,
  type PackageTree,
} from './tree'

/** Parses yarn.lock, of Yarn 1 or later. `declared` holds the project's own dependencies and their ranges. */
export function parseYarnLock(text: string, declared: Record<string, string>): PackageTree {
  const { parseSyml } = require('@yarnpkg/parsers') as typeof import('@yarnpkg/parsers')
  // The parser needs this comment to recognise Yarn 1's format, though Yarn itself reads a file without it.
  const header = /^__metadata:/m.test(text) ? '' : '# yarn lockfile v1\n'
  const { __metadata, ...entries } = parseSyml(header + text.replace(/ +$/gm, '')) as Record<
    string,
    PackageFields
  >
  const byDescriptor = new Map<string, PackageNode>()
  const byId = new Map<string, PackageNode>()
  const fieldsOf = new Map<PackageNode, PackageFields>()
  for (const [descriptors, fields] of Object.entries(entries)) {
    if (descriptors.includes('@workspace:')) continue
    for (const descriptor of descriptors.split(/, */)) {
      const name = nameIn(descriptor)
      const realName = realNameOf(descriptors, fields) ?? name
      const id = `${name} ${realName} ${String(fields.version)}`
      const found = getOrCreate(byId, id, () => createPackage(name, { ...fields, name: realName }))
      // Yarn 2 and later append `::locator=...` to a relative path.
      byDescriptor.set(descriptor.replace(/::.*/, ''), found)
      fieldsOf.set(found, fields)
    }
  }

  const all = [...fieldsOf.keys()]
  // With `resolutions`, Yarn 2 and later list a package only by the forced range, so fall back to the name.
  const lookUp = ([name, range]: [string, unknown]): PackageNode | undefined =>
    byDescriptor.get(`${name}@${range}`) ??
    byDescriptor.get(`${name}@npm:${range}`) ??
    all.findLast((found) => found.name === name)
  for (const [found, fields] of fieldsOf) {
    found.dependencies = Object.entries(dependencyRanges(fields)).flatMap((entry) => lookUp(entry) ?? [])
  }
  // The file does not say which of several copies is hoisted, except for the project's direct dependencies.
  const single = all.filter((found) => !all.some((other) => other !== found && other.name === found.name))
  const top = [...single, ...Object.entries(declared).flatMap((entry) => lookUp(entry) ?? [])]
  return { all, top: new Map(top.map((found) => [found.name, found])) }
}

const nameIn = (descriptor: string): string => descriptor.replace(/(?<=.)@.*/, '')

/** The published name of a package. For an alias from `resolutions`, Yarn 1 has that only in the URL. */
function realNameOf(descriptors: string, { resolution, resolved }: PackageFields): string | undefined {
  if (typeof resolution === 'string') return nameIn(resolution)
  const inUrl = /\/((?:@[^/]+\/)?[^/]+)\/-\//.exec(String(resolved))?.[1]
  return /@npm:(@?[^@,]+)@/.exec(descriptors)?.[1] ?? inUrl
}
