// Where each package manager keeps its overrides.
import { join } from 'node:path'
import { objectOrEmpty, readObject } from './json'
import { PNPM_WORKSPACE, readYaml } from './packages/workspace'
import type { LegacyProject } from './project'

export interface OverridesField {
  /** The project's own package.json, or a file at the root of its workspace. */
  file: string
  path: string[]
  /** What the field holds, with the changes made so far. */
  entries: Record<string, unknown>
}

/**
 * An override with this range makes npm share the project's own copy of a package, whatever its version.
 * "*" would mean no override. A relative `file:` path fails with ENOENT, also through `$name`.
 */
export const PROJECTS_COPY = '>=0'

export function overridesOf({ manifest, packages }: LegacyProject): OverridesField {
  const { name, major, root } = packages.manager
  const yaml = join(root, PNPM_WORKSPACE)
  const inYaml = name === 'pnpm' ? readYaml(yaml).overrides : undefined
  // pnpm 11 reads no settings from package.json, and pnpm 10 prefers those in this file.
  if (name === 'pnpm' && (inYaml || (major ?? 0) >= 11))
    return { file: yaml, path: ['overrides'], entries: objectOrEmpty(inYaml) }

  const file = join(root, 'package.json')
  const path = { npm: ['overrides'], yarn: ['resolutions'], pnpm: ['pnpm', 'overrides'] }[name]
  const entries =
    file === manifest.path
      ? manifest.get(...path)
      : path.reduce<unknown>((value, key) => objectOrEmpty(value)[key], readObject(file))
  return { file, path, entries: objectOrEmpty(entries) }
}
