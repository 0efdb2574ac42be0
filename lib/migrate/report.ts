// Formats the findings as the command's output.
import { resolve } from 'node:path'
import { relativePath } from '../base'
import type { PackageJsonEdit } from './changes'
import type { Fault, SourceReport } from './checks'
import type { Examination, ClassifiedFinding } from './examine'
import { formatRelativePlace } from './files'
import { buildingHookOf, installCommand, rebuildCommand } from './install-command'
import { pathInSpec } from './packages/file-spec'
import type { LegacyProject } from './project'

const LABELS = { mendable: 'Fix (--write)', pending: 'Fix (install)', manual: 'Fix (by hand)' }

const STALE_ADVICE =
  'If an install leaves a finding as it is, the lockfile or node_modules holds on to the old package. Delete\n' +
  "node_modules and that package's entries in the lockfile, and install again."

/** Whether the build is sure to meet a fault. */
export const isCertain = ({ doubt, isUnreached }: Fault): boolean => !doubt && !isUnreached

export function formatReport(
  project: LegacyProject,
  { results, edits, pnpmOverrides }: Examination,
  { faults, skipped }: SourceReport,
  isWritten: boolean,
): string {
  const count = (state: ClassifiedFinding['state']) =>
    results.filter((result) => result.state === state).length
  const byHand = count('manual') + faults.filter(isCertain).length
  const paragraphs = [...results.map(describeResult), ...faults.map(describeFault)]
  if (results.length === 0 && byHand === 0) {
    const isComplete = skipped.length === 0 && faults.every(({ isUnreached }) => isUnreached)
    paragraphs.push(
      isComplete
        ? 'Nothing found that keeps this project from building.'
        : 'Nothing found in what could be checked.',
    )
  }
  if (skipped.length > 0) paragraphs.push(['Could not be checked:', ...skipped].join('\n  '))
  if (project.packages.installed.all.length === 0) {
    paragraphs.push(
      'No packages are installed, so some problems may not show. Run this again after installing.',
    )
  }
  if (edits.length > 0) {
    const title = isWritten
      ? 'Changed in package.json:'
      : '"vueify-migrate --write" makes these changes in package.json:'
    paragraphs.push([title, ...edits.map(describeEdit)].join('\n'))
    paragraphs.push(...adviceOnTarball(project))
  } else if (isWritten) {
    paragraphs.push('package.json is unchanged.')
  }
  if (byHand > 0) paragraphs.push(`Left to fix by hand: ${byHand}.`)
  const isInstallDue = edits.length > 0 ? isWritten : count('pending') > 0
  if (isInstallDue) paragraphs.push(...nextSteps(project, pnpmOverrides))
  if (isInstallDue && edits.length === 0) paragraphs.push(STALE_ADVICE)
  return `${paragraphs.join('\n\n')}\n`
}

function nextSteps(project: LegacyProject, pnpmOverrides: Record<string, string>): string[] {
  const folder = relativePath(process.cwd(), project.root)
  const change = folder ? `cd ${/^[\w./-]+$/.test(folder) ? folder : `"${folder}"`} && ` : ''
  const next = `Next, run:\n\n    ${change}${installCommand(project, pnpmOverrides)}`
  const hook = buildingHookOf(project)
  if (!hook) return [next]
  const advice = `That skips install scripts, because "${hook}" builds the project. Once nothing is found, run "${rebuildCommand(project)}".`
  return [next, advice]
}

function adviceOnTarball({ manifest, ownDependency, packages, root }: LegacyProject): string[] {
  const path = pathInSpec(manifest.specOf(ownDependency ?? 'vueify') ?? '')
  if (!path || !relativePath(packages.manager.root, resolve(root, path)).startsWith('../')) return []
  return [
    `${path} is outside the project. For other checkouts to install it, move it into the project and install it from there.`,
  ]
}

function describeResult({ place, cause, fix, state, changes }: ClassifiedFinding): string {
  const isWrittenAlready = state === 'pending' && changes?.length
  const advice = isWrittenAlready
    ? 'package.json has the fix, but the lockfile or node_modules does not yet.'
    : fix
  return `${formatRelativePlace(place)}: ${cause}\n  ${LABELS[state]}: ${advice}`
}

function describeFault({ place, cause, fix, doubt, isUnreached }: Fault): string {
  let advice = `${LABELS.manual}: ${fix}`
  if (doubt) advice = `Could not be checked: ${doubt}`
  if (isUnreached) advice = `Not counted: No entry of the build seems to lead here. If one does: ${fix}`
  return `${formatRelativePlace(place)}: ${cause.replace(/\n+/g, '\n    ')}\n  ${advice}`
}

function describeEdit({ path, value }: PackageJsonEdit): string {
  return `  ${path.join(' > ')}: ${value === undefined ? 'removed' : JSON.stringify(value)}`
}
