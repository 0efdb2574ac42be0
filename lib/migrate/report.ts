// Formats the findings as the command's output.
import { formatPlace, relativePath, type PlaceOrPath } from '../base'
import type { PackageJsonEdit } from './changes'
import type { Examination, ClassifiedFinding } from './examine'
import { installCommand } from './install-command'
import type { LegacyProject } from './project'

const LABELS = { mendable: 'Fix (--write)', pending: 'Fix (install)', manual: 'Fix (by hand)' }

const STALE_ADVICE =
  'If an install leaves a finding as it is, the lockfile or node_modules holds on to the old package. Delete\n' +
  "node_modules and that package's entries in the lockfile, and install again."

export function formatReport(
  project: LegacyProject,
  { results, edits }: Examination,
  isWritten: boolean,
): string {
  const count = (state: ClassifiedFinding['state']) =>
    results.filter((result) => result.state === state).length
  const paragraphs = results.map(describeResult)
  if (results.length === 0) paragraphs.push('Nothing found that keeps this project from building.')
  if (project.packages.installed.all.length === 0) {
    paragraphs.push(
      'No packages are installed, so some problems may not show. Run this again after installing.',
    )
  }
  if (project.packages.manager.name === 'pnpm') {
    paragraphs.push("pnpm's lockfile is not read, so problems in indirect dependencies may not show.")
  }
  if (edits.length > 0) {
    const title = isWritten
      ? 'Changed in package.json:'
      : '"vueify-migrate --write" makes these changes in package.json:'
    paragraphs.push([title, ...edits.map(describeEdit)].join('\n'))
  } else if (isWritten) {
    paragraphs.push('package.json is unchanged.')
  }
  if (count('manual') > 0) paragraphs.push(`Left to fix by hand: ${count('manual')}.`)
  const isInstallDue = edits.length > 0 ? isWritten : count('pending') > 0
  if (isInstallDue) paragraphs.push(`Next, run:\n\n    ${installCommand(project)}`)
  if (isInstallDue && edits.length === 0) paragraphs.push(STALE_ADVICE)
  return `${paragraphs.join('\n\n')}\n`
}

function describeResult({ place, cause, fix, state, changes }: ClassifiedFinding): string {
  const isWrittenAlready = state === 'pending' && changes?.length
  const advice = isWrittenAlready
    ? 'package.json has the fix, but the lockfile or node_modules does not yet.'
    : fix
  return `${formatRelativePlace(place)}: ${cause}\n  ${LABELS[state]}: ${advice}`
}

function describeEdit({ path, value }: PackageJsonEdit): string {
  return `  ${path.join(' > ')}: ${value === undefined ? 'removed' : JSON.stringify(value)}`
}

function formatRelativePlace(place: PlaceOrPath): string {
  const shorten = (path: string) => relativePath(process.cwd(), path)
  return formatPlace(
    typeof place === 'string'
      ? shorten(place)
      : { ...place, file: { ...place.file, path: shorten(place.file.path) } },
  )
}
