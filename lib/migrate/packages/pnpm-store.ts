// Reads what pnpm has installed. It links each package to its dependencies, inside node_modules/.pnpm.
import { realpathSync } from 'node:fs'
import { join, sep } from 'node:path'
import { ancestors, attempt, getOrCreate } from '../../base'
import { readObject } from '../json'
import { createPackage, dependencyRanges, requiredPeersOf, type PackageNode, type PackageTree } from './tree'

/** Follows the links from the `declared` names. Listing the folder would also find packages that are no longer used. */
export function readPnpmStore(projectFolder: string, declared: string[]): PackageTree {
  const packages = new Map<string, { node: PackageNode; folder: string }>()

  function lookUp(name: string, from: string): PackageNode[] {
    const folder = ancestors(from)
      .map((parent) => attempt(() => realpathSync(join(parent, 'node_modules', name))))
      .find(Boolean)
    if (!folder) return []
    const create = () => ({ node: createPackage(name, readObject(join(folder, 'package.json'))), folder })
    return [getOrCreate(packages, `${name} ${folder}`, create).node]
  }

  const direct = declared.flatMap((name) => lookUp(name, projectFolder))
  // The loop also visits the packages that it adds.
  for (const { node, folder } of packages.values()) {
    // A linked folder, such as another member of the workspace, has dependencies of its own.
    if (!folder.includes(`${sep}node_modules${sep}`)) continue
    const names = Object.keys(dependencyRanges(readObject(join(folder, 'package.json'))))
    node.dependencies = names.flatMap((name) => lookUp(name, folder))
    node.peers = requiredPeersOf(node).flatMap((name) => lookUp(name, folder))
  }
  return {
    all: [...packages.values()].map(({ node }) => node),
    top: new Map(direct.map((node) => [node.name, node])),
  }
}
