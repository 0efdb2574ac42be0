// Reads the project's files, tolerating those that are missing, unreadable or generated.
import { readFileSync, statSync } from 'node:fs'
import { globSync } from 'tinyglobby'
import { attempt, decode, fileOf, formatPlace, getOrCreate, relativePath } from '../base'
import type { Place, PlaceOrPath, TextFile } from '../base'
import { isFile } from '../project/fs-queries'

export { isFile }

const IGNORED_FOLDERS = ['**/node_modules', '**/bower_components', '**/jspm_packages', 'vendor', 'coverage']

/** A file larger than this is a bundle or data. */
const MAX_SOURCE_BYTES = 500_000

/** Returns undefined when the file cannot be read. Invalid UTF-8 is replaced instead of being an error. */
export function readText(path: string): TextFile | undefined {
  const bytes = isFile(path) ? attempt(() => readFileSync(path)) : undefined
  return bytes && (attempt(() => decode(path, bytes)) ?? decode(path, bytes.toString()))
}

/** Browserify's prelude, minified or not. */
const PRELUDE = /new Error\("Cannot find module '" ?\+/

/**
 * Reads a source file. Returns undefined for a bundle, which is often named like a build file (bundle.js)
 * and still has old `require` calls.
 */
export function readSource(path: string): TextFile | undefined {
  const file = isFile(path) && statSync(path).size <= MAX_SOURCE_BYTES ? readText(path) : undefined
  return file && !PRELUDE.test(file.text) ? file : undefined
}

export function findFiles(folder: string, patterns: string | string[]): string[] {
  const options = { cwd: folder, absolute: true, ignore: IGNORED_FOLDERS, followSymbolicLinks: false }
  return globSync(patterns, { ...options, expandDirectories: false }).sort()
}

const lineStarts = new WeakMap<TextFile, number[]>()

/**
 * Converts an offset to a place. Line starts are memoized, because this is called for every string
 * in a script.
 */
export function placeAt(file: TextFile, offset: number): Place {
  const starts = getOrCreate(lineStarts, file, () => [
    0,
    ...[...file.text.matchAll(/\n/g)].map(({ index }) => index + 1),
  ])
  const line = starts.findLastIndex((start) => start <= offset)
  return { file, line: line + 1, column: offset - starts[line] }
}

/** A place with its path from the working directory, as the user would type it. */
export function formatRelativePlace(place: PlaceOrPath): string {
  const path = relativePath(process.cwd(), fileOf(place))
  return formatPlace(typeof place === 'string' ? path : { ...place, file: { ...place.file, path } })
}
