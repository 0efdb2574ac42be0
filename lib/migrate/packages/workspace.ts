// Finds the workspace that a project is a member of.
import { join, posix } from 'node:path'
import { ancestors, attempt, relativePath } from '../../base'
import { isFile, readText } from '../files'
import { objectOrEmpty, readObject } from '../json'

const picomatch = require('picomatch') as (glob: string) => (path: string) => boolean

export const PNPM_WORKSPACE = 'pnpm-workspace.yaml'

/** The root of the workspace that lists `folder`, or else that folder. */
export function findWorkspaceRoot(folder: string): string {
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
  const matching = patterns.map(String).filter((pattern) => matches(pattern.replace(/^!/, ''), path))
  const excludes = (pattern: string) => pattern.startsWith('!')
  if (matching.length === 0) return false
  // For pnpm any negated pattern wins. For npm and Yarn, a later pattern can bring a folder back.
  return isPnpm ? !matching.some(excludes) : !excludes(matching.at(-1)!)
}

function matches(pattern: string, path: string): boolean {
  return picomatch(posix.normalize(pattern).replace(/(?<=.)\/$/, ''))(path)
}
