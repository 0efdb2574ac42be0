// Detects the project's package manager.
import { statSync } from 'node:fs'
import { join } from 'node:path'
import { attempt } from '../../base'
import { isFile, readText } from '../files'
import { readObject } from '../json'
import { PNPM_WORKSPACE, findWorkspaceRoot, readYaml } from './workspace'

export interface PackageManager {
  name: 'npm' | 'yarn' | 'pnpm'
  /** The folder of the lockfile: the project's own, or the root of its workspace. */
  root: string
  lockfile?: string
  /** Its major version, where the project's files show it. */
  major?: number
}

/** `marks` are the files that each manager leaves in node_modules when it installs. */
const MANAGERS = [
  { name: 'npm', lockfiles: ['npm-shrinkwrap.json', 'package-lock.json'], marks: ['.package-lock.json'] },
  { name: 'yarn', lockfiles: ['yarn.lock'], marks: ['.yarn-integrity', '.yarn-state.yml'] },
  { name: 'pnpm', lockfiles: ['pnpm-lock.yaml'], marks: ['.modules.yaml'] },
] as const

/** Old projects often have two lockfiles, so the manager that installed last comes first. */
export function findManager(folder: string): PackageManager {
  const root = findWorkspaceRoot(folder)
  const candidates = MANAGERS.map(({ name, lockfiles, marks }) => ({
    name,
    root,
    lockfile: lockfiles.map((file) => join(root, file)).find(isFile),
    installedAt: Math.max(...marks.map((mark) => modifiedAt(join(root, 'node_modules', mark)))),
  }))
  const [latest] = candidates.toSorted((a, b) => b.installedAt - a.installedAt)
  const declared = String(readObject(join(root, 'package.json')).packageManager)
  const manager =
    (latest.installedAt > 0 ? latest : undefined) ??
    candidates.find(({ name }) => declared.startsWith(`${name}@`)) ??
    candidates.find(({ name }) => name === 'pnpm' && isFile(join(root, PNPM_WORKSPACE))) ??
    candidates.find(({ lockfile }) => lockfile) ??
    candidates[0]
  return { ...manager, major: majorOf(manager, declared) }
}

const modifiedAt = (path: string): number => attempt(() => statSync(path).mtimeMs) ?? 0

/** `declared` is the field `packageManager`, such as "pnpm@10.2.0". */
function majorOf({ name, root, lockfile }: PackageManager, declared: string): number | undefined {
  const installer = name === 'pnpm' && readYaml(join(root, 'node_modules/.modules.yaml')).packageManager
  const named = [String(installer), declared].find((text) => text.startsWith(`${name}@`))
  if (named) return parseInt(named.slice(`${name}@`.length))
  if (name !== 'yarn') return undefined
  return lockfile && /^__metadata:/m.test(readText(lockfile)?.text ?? '') ? 2 : 1
}
