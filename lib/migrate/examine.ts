// Runs the rules in order, and makes their changes in memory.
import { join } from 'node:path'
import { relativePath } from '../base'
import { PackageJsonEditor, type PackageJsonEdit } from './changes'
import type { LegacyProject } from './project'
import { RULES, type Finding } from './rules'

export interface ClassifiedFinding extends Finding {
  /**
   * `mendable`: an edit of package.json fixes it.
   * `pending`: package.json is already right, and only an install is needed.
   * `manual`: the user must fix it.
   */
  state: 'mendable' | 'pending' | 'manual'
}

export interface Examination {
  results: ClassifiedFinding[]
  /** What differs from the package.json on disk. */
  edits: PackageJsonEdit[]
}

export function examine(project: LegacyProject): Examination {
  const { manifest } = project
  const editor = new PackageJsonEditor(project)
  const edits = new Map<string, PackageJsonEdit>()
  const results: ClassifiedFinding[] = []
  for (const rule of RULES) {
    for (const found of rule(project)) {
      const finding = withoutIgnoredOverrides(found, project)
      let state: ClassifiedFinding['state'] = finding.changes ? 'pending' : 'manual'
      for (const change of finding.changes ?? []) {
        for (const edit of editor.editsFor(change)) {
          const key = JSON.stringify(edit.path)
          if (manifest.get(...edit.path) !== edit.value) {
            manifest.set(edit.path, edit.value)
            edits.set(key, edit)
          }
          if (edits.has(key)) state = 'mendable'
        }
      }
      results.push({ ...finding, state })
    }
  }
  return { results, edits: [...edits.values()] }
}

/** In a workspace, only the root's overrides take effect. Turns a fix that needs one into advice. */
function withoutIgnoredOverrides(finding: Finding, { packages, root }: LegacyProject): Finding {
  const overrides = finding.changes?.filter((change) => change.kind === 'override') ?? []
  if (packages.manager.root === root || overrides.length === 0) return finding
  const field = packages.manager.name === 'npm' ? 'overrides' : 'resolutions'
  const entries = overrides.map(({ name, spec }) => `"${name}": "${spec}"`).join(', ')
  const file = relativePath(root, join(packages.manager.root, 'package.json'))
  return {
    ...finding,
    changes: undefined,
    fix: `${finding.fix} In a workspace, add ${entries} to "${field}" in ${file}.`,
  }
}
