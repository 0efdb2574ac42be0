import { isObject } from '../../base'
import { objectOrEmpty } from '../json'
import { treeOfPaths, type PackageFields, type PackageTree } from './tree'

/** Parses package-lock.json or npm-shrinkwrap.json, of any version. */
export function parseNpmLock(text: string, projectPath: string): PackageTree {
  const lock: unknown = JSON.parse(text)
  if (!isObject(lock)) throw new Error('It does not hold a JSON object.')
  const entries = isObject(lock.packages) ? flatEntries(lock.packages) : nestedEntries(lock.dependencies, '')
  return treeOfPaths(new Map(entries), projectPath)
}

type Entry = [path: string, fields: PackageFields]

/** Versions 2 and 3 list packages by path. A link points at the entry that has the fields. */
function flatEntries(packages: Record<string, unknown>): Entry[] {
  return Object.entries(packages).map(([path, value]) => {
    const fields = objectOrEmpty(value)
    return [path, fields.link ? objectOrEmpty(packages[String(fields.resolved)]) : fields]
  })
}

/** Version 1 nests its entries, and has no field for the real name of an alias. */
function nestedEntries(dependencies: unknown, parent: string): Entry[] {
  return Object.entries(objectOrEmpty(dependencies)).flatMap(([installedAs, value]): Entry[] => {
    const { version: spec, requires, dependencies: nested } = objectOrEmpty(value)
    const path = `${parent}node_modules/${installedAs}`
    const [, name, version = spec] = /^npm:(.+)@(.+)$/.exec(String(spec)) ?? []
    // A shrinkwrap from before npm 5 has no `requires`.
    return [[path, { name, version, dependencies: requires ?? nested }], ...nestedEntries(nested, `${path}/`)]
  })
}
