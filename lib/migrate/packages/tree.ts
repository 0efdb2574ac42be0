// The packages of a project as a graph, whether a lockfile or node_modules tells of them.
import { isObject } from '../../base'

/** One copy of a package. */
export interface Package {
  /** What it is required as. */
  name: string
  /** What it is published as, which differs under an alias. */
  realName: string
  version: string
  dependencies: Package[]
  peerRanges: Record<string, string>
  commands: string[]
  /** The Browserify transforms that its package.json asks for. */
  transforms: string[]
}

export interface Tree {
  all: Package[]
  /** What the project's own files get when they require a name. */
  top: Map<string, Package>
}

/** The fields that package.json and an entry of npm's lockfile share. Any of them may be malformed. */
export type PackageFields = Record<string, unknown>

export const EMPTY_TREE: Tree = { all: [], top: new Map() }

export function createPackage(name: string, fields: PackageFields): Package {
  const realName = typeof fields.name === 'string' ? fields.name : name
  const transforms: unknown[] = [Object(fields.browserify).transform ?? []].flat()
  return {
    name,
    realName,
    version: typeof fields.version === 'string' ? fields.version : '',
    dependencies: [],
    peerRanges: isObject(fields.peerDependencies) ? (fields.peerDependencies as Record<string, string>) : {},
    commands: typeof fields.bin === 'string' ? [realName] : Object.keys(Object(fields.bin)),
    transforms: transforms.map((entry) => String([entry].flat()[0])),
  }
}

export function dependencyRanges(fields: PackageFields): Record<string, unknown> {
  return { ...Object(fields.dependencies), ...Object(fields.optionalDependencies) }
}

/** Links packages as Node would. Keys are paths such as "node_modules/a/node_modules/b". */
export function treeOfPaths(entries: Map<string, PackageFields>, projectPath: string): Tree {
  const packages = new Map<string, Package>()
  for (const [path, fields] of entries) {
    const [, name] = /^(?:.*\/)?node_modules\/(.+)$/.exec(path) ?? []
    if (name) packages.set(path, createPackage(name, fields))
  }
  for (const [path, { dependencies }] of packages) {
    const names = Object.keys(dependencyRanges(entries.get(path)!))
    dependencies.push(...names.flatMap((name) => lookUp(name, path, packages) ?? []))
  }
  const all = [...packages.values()]
  const top = all.filter((found) => lookUp(found.name, projectPath, packages) === found)
  return { all, top: new Map(top.map((found) => [found.name, found])) }
}

function lookUp(name: string, from: string, packages: Map<string, Package>): Package | undefined {
  const parts = from.split('/').filter(Boolean)
  for (let length = parts.length; length >= 0; length--) {
    const found = packages.get([...parts.slice(0, length), 'node_modules', name].join('/'))
    if (found) return found
  }
  return undefined
}

/** The packages themselves, and all that they depend on. It does not look inside those that `isLeaf`. */
export function withDependencies(roots: Package[], isLeaf: (found: Package) => boolean): Package[] {
  const reached = new Set(roots)
  for (const found of reached) {
    if (!isLeaf(found)) for (const dependency of found.dependencies) reached.add(dependency)
  }
  return [...reached]
}
