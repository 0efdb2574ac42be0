import { readFileSync, statSync } from 'node:fs'
import { globSync } from 'tinyglobby'
import { attempt, decode, getOrCreate, type Place, type TextFile } from '../base'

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

/** Browserify's prelude, minified or not. */
const PRELUDE = /new Error\("Cannot find module '" ?\+/

/** A file that someone wrote. A bundle is often named like a build file, and still holds old `require` calls. */
export function readSource(path: string): TextFile | undefined {
  const file = isFile(path) && statSync(path).size <= MAX_SOURCE_BYTES ? readText(path) : undefined
  return file && !PRELUDE.test(file.text) ? file : undefined
}

export function findFiles(folder: string, patterns: string | string[]): string[] {
  const options = { cwd: folder, absolute: true, ignore: NOT_THE_PROJECTS, followSymbolicLinks: false }
  return globSync(patterns, { ...options, expandDirectories: false }).sort()
}

const lineStarts = new WeakMap<TextFile, number[]>()

/** Every string of a script gets a place, so its lines are found once. */
export function placeAt(file: TextFile, offset: number): Place {
  const starts = getOrCreate(lineStarts, file, () => [
    0,
    ...[...file.text.matchAll(/\n/g)].map(({ index }) => index + 1),
  ])
  const line = starts.findLastIndex((start) => start <= offset)
  return { file, line: line + 1, column: offset - starts[line] }
}
