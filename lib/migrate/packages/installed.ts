import { lstatSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { attempt, isObject, relativePath } from '../../base'
import { readText } from '../files'
import { treeOfPaths, type PackageFields, type PackageTree } from './tree'

/** Reads node_modules itself, since the summary that npm keeps there can be out of date. */
export function readInstalled(installRoot: string, projectFolder: string): PackageTree {
  const entries = new Map<string, PackageFields>()
  const folders = new Set([projectFolder, installRoot])
  for (const folder of folders) {
    for (const packageFolder of packageFolders(join(folder, 'node_modules'))) {
      const fields: unknown = attempt(() => JSON.parse(readText(join(packageFolder, 'package.json'))!.text))
      if (!isObject(fields)) continue
      entries.set(relativePath(installRoot, packageFolder), fields)
      // Symlinked packages are not entered: their dependencies are not the project's,
      // and links can form a cycle.
      if (!lstatSync(packageFolder).isSymbolicLink()) folders.add(packageFolder)
    }
  }
  return treeOfPaths(entries, relativePath(installRoot, projectFolder))
}

function packageFolders(folder: string): string[] {
  const names = attempt(() => readdirSync(folder)) ?? []
  return names.flatMap((name) =>
    name.startsWith('@') ? packageFolders(join(folder, name)) : join(folder, name),
  )
}
