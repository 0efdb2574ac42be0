// Runs the rules in order, and makes their changes in memory.
import { join } from 'node:path'
import { relativePath } from '../base'
import { Editor, type Edit } from './changes'
import type { Project } from './project'
import { RULES, type Finding } from './rules'

export interface Result extends Finding {
  /** `mendable`: by editing package.json. `pending`: package.json is right, and an install is due. */
  state: 'mendable' | 'pending' | 'manual'
}

export interface Examination {
  results: Result[]
  /** What differs from the package.json on disk. */
  edits: Edit[]
}

export function examine(project: Project): Examination {
  const { manifest } = project
  const editor = new Editor(project)
  const edits = new Map<string, Edit>()
  const results: Result[] = []
  for (const rule of RULES) {
    for (const found of rule(project)) {
      const finding = withoutIgnoredOverrides(found, project)
      let state: Result['state'] = finding.changes ? 'pending' : 'manual'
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

/** In a workspace, only the overrides of the root count. */
function withoutIgnoredOverrides(finding: Finding, { packages, root }: Project): Finding {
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
