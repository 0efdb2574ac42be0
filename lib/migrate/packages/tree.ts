// The dependency graph of a project, built from a lockfile or from node_modules.
import { objectOrEmpty } from '../json'

/** One copy of a package. */
export interface PackageNode {
  /** The name that it is required by. */
  name: string
  /** The name that it is published under, which differs from `name` for an alias. */
  realName: string
  version: string
  dependencies: PackageNode[]
  peerRanges: Record<string, string>
  /** The names in its `bin` field. */
  commands: string[]
  /** The Browserify transforms that its package.json asks for. */
  transforms: string[]
}

export interface PackageTree {
  all: PackageNode[]
  /** The copy that each name resolves to from the project's own files. */
  top: Map<string, PackageNode>
}

/** The fields that package.json and an entry of npm's lockfile share. Any of them may be malformed. */
export type PackageFields = Record<string, unknown>

export const EMPTY_TREE: PackageTree = { all: [], top: new Map() }

export function createPackage(name: string, fields: PackageFields): PackageNode {
  const realName = typeof fields.name === 'string' ? fields.name : name
  const transforms: unknown[] = [objectOrEmpty(fields.browserify).transform ?? []].flat()
  return {
    name,
    realName,
    version: typeof fields.version === 'string' ? fields.version : '',
    dependencies: [],
    peerRanges: objectOrEmpty(fields.peerDependencies) as Record<string, string>,
    commands: typeof fields.bin === 'string' ? [realName] : Object.keys(objectOrEmpty(fields.bin)),
    transforms: transforms.map((entry) => String([entry].flat()[0])),
  }
}

export function dependencyRanges(fields: PackageFields): Record<string, unknown> {
  return { ...objectOrEmpty(fields.dependencies), ...objectOrEmpty(fields.optionalDependencies) }
}

/** Links packages as Node would. Keys are paths such as "node_modules/a/node_modules/b". */
export function treeOfPaths(entries: Map<string, PackageFields>, projectPath: string): PackageTree {
  const packages = new Map<string, PackageNode>()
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

function lookUp(name: string, from: string, packages: Map<string, PackageNode>): PackageNode | undefined {
  const parts = from.split('/').filter(Boolean)
  for (let length = parts.length; length >= 0; length--) {
    const found = packages.get([...parts.slice(0, length), 'node_modules', name].join('/'))
    if (found) return found
  }
  return undefined
}

/**
 * The packages and all their transitive dependencies, without descending into those for which
 * `isLeaf` is true.
 */
export function withDependencies(
  roots: PackageNode[],
  isLeaf: (found: PackageNode) => boolean,
): PackageNode[] {
  const reached = new Set(roots)
  for (const found of reached) {
    if (!isLeaf(found)) for (const dependency of found.dependencies) reached.add(dependency)
  }
  return [...reached]
}
