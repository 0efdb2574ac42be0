// Finds the workspace that a project is a member of.
import { join, posix } from 'node:path'
import { ancestors, attempt, relativePath } from '../../base'
import { isFile, readText } from '../files'
import { objectOrEmpty, readObject } from '../json'

const picomatch = require('picomatch') as (glob: string) => (path: string) => boolean

export const PNPM_WORKSPACE = 'pnpm-workspace.yaml'

/** The root of the workspace that lists `folder`, or else that folder. */
export function findWorkspaceRoot(folder: string): string {
  if (isFile(join(folder, PNPM_WORKSPACE))) return folder
  return ancestors(folder).find((parent) => parent !== folder && hasMember(parent, folder)) ?? folder
}

/** Reads one of pnpm's YAML files. One that is missing or malformed counts as empty. */
export function readYaml(path: string): Record<string, unknown> {
  const file = readText(path)
  if (!file) return {}
  const { parseSyml } = require('@yarnpkg/parsers') as typeof import('@yarnpkg/parsers')
  return objectOrEmpty(attempt(() => parseSyml(file.text)))
}

function hasMember(root: string, folder: string): boolean {
  const isPnpm = isFile(join(root, PNPM_WORKSPACE))
  const field = isPnpm
    ? readYaml(join(root, PNPM_WORKSPACE))
    : readObject(join(root, 'package.json')).workspaces
  const patterns: unknown = objectOrEmpty(field).packages ?? field
  if (!Array.isArray(patterns)) return false
  const path = relativePath(root, folder)
  const included: string[] = []
  let excluded: string[] = []
  for (const pattern of patterns.map(String)) {
    const glob = normalizeGlob(pattern.replace(/^!/, ''))
    if (pattern.startsWith('!')) {
      excluded.push(glob)
      continue
    }
    included.push(glob)
    // npm drops a negation that matches a later pattern, as "!a/*" does "a/b". Otherwise any negation wins.
    if (!isPnpm) excluded = excluded.filter((negated) => !picomatch(negated)(glob))
  }
  const matches = (glob: string) => picomatch(glob)(path)
  return included.some(matches) && !excluded.some(matches)
}

/** Both "/a/*" and ".\a\*\" mean "a/*". */
function normalizeGlob(glob: string): string {
  return posix.normalize(`./${glob.replaceAll('\\', '/')}`).replace(/\/$/, '')
}
