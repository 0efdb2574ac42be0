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
  optionalPeers: string[]
  /** The copies that it gets of its peers. */
  peers: PackageNode[]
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
    optionalPeers: Object.entries(objectOrEmpty(fields.peerDependenciesMeta)).flatMap(([peer, meta]) =>
      objectOrEmpty(meta).optional ? peer : [],
    ),
    peers: [],
    commands: typeof fields.bin === 'string' ? [realName] : Object.keys(objectOrEmpty(fields.bin)),
    transforms: transforms.map((entry) => String([entry].flat()[0])),
  }
}

export function dependencyRanges(fields: PackageFields): Record<string, unknown> {
  return { ...objectOrEmpty(fields.dependencies), ...objectOrEmpty(fields.optionalDependencies) }
}

/** The peers that npm and pnpm install for a package, if the project does not declare them. */
export function requiredPeersOf({ peerRanges, optionalPeers }: PackageNode): string[] {
  return Object.keys(peerRanges).filter((name) => !optionalPeers.includes(name))
}

/** Links packages as Node would. Keys are paths such as "node_modules/a/node_modules/b". */
export function treeOfPaths(entries: Map<string, PackageFields>, projectPath: string): PackageTree {
  const packages = new Map<string, PackageNode>()
  for (const [path, fields] of entries) {
    const [, name] = /^(?:.*\/)?node_modules\/(.+)$/.exec(path) ?? []
    if (name) packages.set(path, createPackage(name, fields))
  }
  for (const [path, found] of packages) {
    const names = Object.keys(dependencyRanges(entries.get(path)!))
    found.dependencies = names.flatMap((name) => lookUp(name, path, packages) ?? [])
    found.peers = Object.keys(found.peerRanges).flatMap((name) => lookUp(name, path, packages) ?? [])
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

/** The packages and all their transitive dependencies, as `dependenciesOf` lists them. */
export function withDependencies(
  roots: PackageNode[],
  dependenciesOf: (found: PackageNode) => PackageNode[],
): PackageNode[] {
  const reached = new Set(roots)
  for (const found of reached) for (const dependency of dependenciesOf(found)) reached.add(dependency)
  return [...reached]
}
