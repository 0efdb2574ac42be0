// Detects the project's package manager and its workspace root.
import { statSync } from 'node:fs'
import { join } from 'node:path'
import { ancestors, attempt, relativePath } from '../../base'
import { isFile, readText } from '../files'
import type { LegacyPackageJson } from '../manifest'

export interface PackageManager {
  name: 'npm' | 'yarn' | 'pnpm'
  /** The folder of the lockfile: the project's own, or the root of its workspace. */
  root: string
  lockfile?: string
}

/** `marks` are the files that each manager leaves in node_modules when it installs. */
const MANAGERS = [
  { name: 'npm', lockfiles: ['npm-shrinkwrap.json', 'package-lock.json'], marks: ['.package-lock.json'] },
  { name: 'yarn', lockfiles: ['yarn.lock'], marks: ['.yarn-integrity', '.yarn-state.yml'] },
  { name: 'pnpm', lockfiles: ['pnpm-lock.yaml'], marks: ['.modules.yaml'] },
] as const

/** Old projects often have two lockfiles, so the manager that installed last comes first. */
export function findManager(folder: string, manifest: LegacyPackageJson): PackageManager {
  const root = ancestors(folder).find((parent) => hasWorkspace(parent, folder)) ?? folder
  const candidates = MANAGERS.map(({ name, lockfiles, marks }) => ({
    name,
    root,
    lockfile: lockfiles.map((file) => join(root, file)).find(isFile),
    installedAt: Math.max(...marks.map((mark) => modifiedAt(join(root, 'node_modules', mark)))),
  }))
  const [latest] = candidates.toSorted((a, b) => b.installedAt - a.installedAt)
  if (latest.installedAt > 0) return latest
  const named = candidates.find(({ name }) => String(manifest.get('packageManager')).startsWith(`${name}@`))
  return named ?? candidates.find(({ lockfile }) => lockfile) ?? candidates[0]
}

const picomatch = require('picomatch') as (globs: string[]) => (path: string) => boolean

const modifiedAt = (path: string): number => attempt(() => statSync(path).mtimeMs) ?? 0

function hasWorkspace(parent: string, folder: string): boolean {
  const workspaces = attempt(() => JSON.parse(readText(join(parent, 'package.json'))!.text).workspaces)
  const patterns = workspaces?.packages ?? workspaces
  return parent !== folder && Boolean(attempt(() => picomatch(patterns)(relativePath(parent, folder))))
}
