import { readFileSync, statSync } from 'node:fs'
import { globSync } from 'tinyglobby'
import { attempt, decode, positionAt, type Place, type TextFile } from '../../base'

const NOT_THE_PROJECTS = ['**/node_modules', '**/bower_components', '**/jspm_packages', 'vendor', 'coverage']

/** A file larger than this is a bundle or data. */
const MAX_SOURCE_BYTES = 500_000

export function isFile(path: string): boolean {
  return attempt(() => statSync(path).isFile()) ?? false
}

/** Gives nothing for a file that cannot be read. A stray byte in a comment does not hide the rest. */
export function readText(path: string): TextFile | undefined {
  const bytes = isFile(path) ? attempt(() => readFileSync(path)) : undefined
  return bytes && (attempt(() => decode(path, bytes)) ?? decode(path, bytes.toString()))
}

export function readSource(path: string): TextFile | undefined {
  return isFile(path) && statSync(path).size <= MAX_SOURCE_BYTES ? readText(path) : undefined
}

export function findFiles(folder: string, patterns: string | string[]): string[] {
  const options = { cwd: folder, absolute: true, ignore: NOT_THE_PROJECTS, followSymbolicLinks: false }
  return globSync(patterns, { ...options, expandDirectories: false }).sort()
}

export function placeAt(file: TextFile, offset: number): Place {
  return { file, ...positionAt(file.text, offset) }
}
