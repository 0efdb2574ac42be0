// Puts the prebundles' source maps into the bundle's, without decoding them in each build.
//
// A segment of `mappings` counts from the one before it. So a prebundle's mappings are made to end where they start,
// at the top of its first source, and the line before them gets a segment that leads there.
import { decode, encode, type SourceMapSegment } from '@jridgewell/sourcemap-codec'
import type { OutputChunk } from 'rolldown'
import type { SourceMap } from '../base'
import type { Prebundle } from './types'

/** A prebundle's code comes after this line of the bundle as Browserify has packed it. Counted from 0. */
export interface Insertion {
  line: number
  prebundle: Prebundle
}

/** A line that maps to the top of a source. */
const topOf = (source: number): SourceMapSegment[] => [[0, source, 0, 0]]

/** `code` is the chunk's with one line before it. The map has exactly as many lines as `code`. */
export function prepareMap(
  { map }: OutputChunk,
  code: Buffer,
): Pick<Prebundle, 'sources' | 'mappings' | 'sourcesContent'> {
  if (!map) return { sources: [], mappings: Buffer.alloc(0), sourcesContent: Buffer.alloc(0) }
  const lines = [[], ...decode(map.mappings)]
  // Browserify's map has no names.
  for (const line of lines) for (const segment of line) segment.splice(4)
  const lastLine = countLineBreaks(code)
  while (lines.length < lastLine) lines.push([])
  lines[lastLine] = topOf(0)
  return {
    sources: map.sources.map(String),
    mappings: Buffer.from(encode(lines.slice(0, lastLine + 1))),
    sourcesContent: Buffer.from(JSON.stringify(map.sourcesContent).slice(1, -1)),
  }
}

/** Returns the joined map as base64, in pieces. */
export function spliceMaps(
  { mappings, sources, sourcesContent, ...others }: SourceMap,
  insertions: Insertion[],
): Buffer[] {
  const lines = decode(mappings)
  const allSources = [...sources]
  const allMappings: Buffer[] = []
  let nextLine = 0
  let lastSource = 0
  /** Encodes lines that follow a segment at the top of `lastSource`. */
  const encodeNext = (some: SourceMapSegment[][]) =>
    encode([topOf(lastSource), ...some]).replace(/^[^;]*;?/, '')

  for (const { line, prebundle } of insertions) {
    const before = Array.from({ length: line - nextLine }, (_, index) => lines[nextLine + index] ?? [])
    allMappings.push(Buffer.from(`${encodeNext([...before, topOf(allSources.length)])};`))
    allMappings.push(prebundle.mappings, Buffer.from(';'))
    nextLine = line + 1
    lastSource = allSources.length
    for (const source of prebundle.sources) allSources.push(source)
  }
  allMappings.push(Buffer.from(encodeNext(lines.slice(nextLine))))

  const openObject = (fields: object) => Buffer.from(JSON.stringify(fields).slice(0, -1))
  const json = [
    openObject({ ...others, sources: allSources }),
    Buffer.from(',"mappings":"'),
    ...allMappings,
    Buffer.from(`","sourcesContent":${JSON.stringify(sourcesContent).slice(0, -1)}`),
    ...insertions.flatMap(({ prebundle }) => [Buffer.from(','), prebundle.sourcesContent]),
    Buffer.from(']}'),
  ]
  return [Buffer.from(Buffer.concat(json).toString('base64'), 'latin1')]
}

export function countLineBreaks(bytes: Buffer): number {
  let count = 0
  for (let at = bytes.indexOf('\n'); at >= 0; at = bytes.indexOf('\n', at + 1)) count++
  return count
}
