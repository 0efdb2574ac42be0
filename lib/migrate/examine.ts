// Runs the rules in order, and makes their changes in memory.
import { relativePath } from '../base'
import { PackageJsonEditor, depend, type PackageJsonEdit } from './changes'
import { objectOrEmpty } from './json'
import { overridesOf } from './overrides'
import { specRelativeTo } from './packages/file-spec'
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
  /** What pnpm-workspace.yaml lacks. */
  pnpmOverrides: Record<string, string>
}

export function examine(project: LegacyProject): Examination {
  const { manifest } = project
  const editor = new PackageJsonEditor(project)
  const edits = new Map<string, PackageJsonEdit>()
  const pnpmOverrides: Record<string, string> = {}
  const results: ClassifiedFinding[] = []
  for (const rule of RULES) {
    for (const found of rule(project)) {
      const finding = withoutForeignOverrides(found, project, pnpmOverrides)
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
  return { results, edits: [...edits.values()], pnpmOverrides }
}

/**
 * Takes out of a fix the overrides that do not belong in the project's package.json. The install command
 * adds those of pnpm-workspace.yaml. Those of a workspace's root affect other projects, so they become advice.
 */
function withoutForeignOverrides(
  finding: Finding,
  project: LegacyProject,
  pnpmOverrides: Record<string, string>,
): Finding {
  const { manifest, packages, root } = project
  const { file, path, entries } = overridesOf(project)
  if (file === manifest.path || !finding.changes) return finding
  // The project's own dependency changes with its override, so that package.json says what is installed.
  const changes = finding.changes.flatMap((change) => {
    if (change.kind !== 'override') return change
    return !change.under && manifest.sectionOf(change.name) ? depend(change.name, change.spec) : []
  })
  const missing = finding.changes.flatMap((change) => {
    if (change.kind !== 'override') return []
    const spec = specRelativeTo(packages.manager.root, change.spec, root)
    const under = packages.manager.name === 'npm' ? change.under : undefined
    const current = (under ? objectOrEmpty(entries[under]) : entries)[change.name]
    return current === spec ? [] : { name: change.name, spec, under }
  })
  if (missing.length === 0) return { ...finding, changes }
  if (packages.manager.root === root) {
    for (const { name, spec } of missing) pnpmOverrides[name] = spec
    return { ...finding, changes }
  }
  const texts = missing.map(({ name, spec, under }) =>
    under ? `"${under}": { "${name}": "${spec}" }` : `"${name}": "${spec}"`,
  )
  const advice = `In a workspace, add ${texts.join(', ')} to "${path.join('.')}" in ${relativePath(root, file)}.`
  return { ...finding, changes: undefined, fix: `${finding.fix} ${advice}` }
}
