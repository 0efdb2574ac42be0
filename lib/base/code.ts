// `Code`: text that can be traced back to the user's files, the operations on it, and its source maps.
import { dirname, resolve } from 'node:path'
import { GenMapping, maybeAddSegment, setSourceContent, toEncodedMap } from '@jridgewell/gen-mapping'
import { LEAST_UPPER_BOUND, TraceMap, originalPositionFor } from '@jridgewell/trace-mapping'
import type { SourceMapInput } from '@jridgewell/trace-mapping'
import { once, relativePath } from './util'

export interface TextFile {
  path: string
  text: string
}

/** As in source maps, lines count from 1 and columns from 0. */
export interface Position {
  line: number
  column: number
}

export interface Place extends Position {
  file: TextFile
  /** The position is approximate: good enough for a source map, but never shown in a message. */
  isGuess?: boolean
}

/** A place, or just a file's path when the position is unknown. */
export type PlaceOrPath = Place | string

export const fileOf = (at: PlaceOrPath): string => (typeof at === 'string' ? at : at.file.path)

/**
 * Text that knows where each part of it came from. Every step takes and returns one,
 * so errors and source maps lead to the user's file however many steps lie between.
 */
export interface Code {
  text: string
  origin(position: Position): Place | undefined
}

export interface SourceMap {
  version: 3
  sources: string[]
  sourcesContent: string[]
  names: string[]
  mappings: string
}

export const START: Position = { line: 1, column: 0 }

/** Converts an offset in `text` to a line and column. */
export function positionAt(text: string, offset: number): Position {
  const starts = lineStartsOf(text)
  // Binary search for the last line that starts at or before the offset.
  let low = 0
  let high = starts.length - 1
  while (low < high) {
    const middle = Math.ceil((low + high) / 2)
    if (starts[middle] <= offset) low = middle
    else high = middle - 1
  }
  return { line: low + 1, column: offset - starts[low] }
}

/** The last few long texts are indexed once, since a step may ask for thousands of positions in one. */
const indexedTexts: { text: string; starts: number[] }[] = []
const MAX_INDEXED_TEXTS = 4
const MIN_INDEXED_LENGTH = 2000

function lineStartsOf(text: string): number[] {
  const indexed = indexedTexts.find((entry) => entry.text === text)
  if (indexed) return indexed.starts
  const starts = [0]
  for (let end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', end + 1)) starts.push(end + 1)
  if (text.length >= MIN_INDEXED_LENGTH) {
    indexedTexts.unshift({ text, starts })
    indexedTexts.splice(MAX_INDEXED_TEXTS)
  }
  return starts
}

/**
 * Maps a position or offset back to the user's file. Returns undefined when the origin is unknown or a guess.
 */
export function placeOf(code: Code, at: Position | number | undefined): Place | undefined {
  if (at === undefined) return undefined
  const place = code.origin(typeof at === 'number' ? positionAt(code.text, at) : at)
  return place?.isGuess ? undefined : place
}

/** A whole file as `Code`, in which each position maps to itself. */
export function codeOfFile(file: TextFile): Code {
  return { text: file.text, origin: ({ line, column }) => ({ file, line, column }) }
}

/** Like `String.slice`, but keeps the origins. */
export function slice(code: Code, start: number, end?: number): Code {
  const first = once(() => positionAt(code.text, start))
  return {
    text: code.text.slice(start, end),
    origin: ({ line, column }) =>
      code.origin({ line: first().line + line - 1, column: line === 1 ? first().column + column : column }),
  }
}

/** Text that comes from no file. */
export function generatedCode(text: string): Code {
  return { text, origin: () => undefined }
}

/**
 * A tool's output, traced through its source `map`, which may be a function so that it is only made on demand.
 * `input` is what the tool was given, or a function that looks that up by the source's name in
 * the map.
 */
export function mappedCode(
  text: string,
  map: unknown,
  input: Code | ((name: string) => Code | undefined),
): Code {
  const trace = once(() => {
    const raw: unknown = typeof map === 'function' ? map() : map
    return raw ? new TraceMap(raw as SourceMapInput) : undefined
  })
  return {
    text,
    origin(position) {
      const tracer = trace()
      if (!tracer || position.line < 1) return undefined
      const needle = { line: position.line, column: Math.max(position.column, 0) }
      let found = originalPositionFor(tracer, needle)
      if (found.source === null) found = originalPositionFor(tracer, { ...needle, bias: LEAST_UPPER_BOUND })
      if (found.source === null) return undefined
      const source = tracer.sources[tracer.resolvedSources.indexOf(found.source)] ?? found.source
      return (typeof input === 'function' ? input(source) : input)?.origin(found)
    },
  }
}

/** Joins pieces of code, keeping their origins. Plain strings count as generated. */
export function concat(parts: (Code | string)[]): Code {
  const pieces = parts.map((part) => (typeof part === 'string' ? generatedCode(part) : part))
  const starts = once(() => {
    let next = START
    return pieces.map(({ text }) => {
      const start = next
      const size = positionAt(text, text.length)
      next = { line: start.line + size.line - 1, column: size.column + (size.line === 1 ? start.column : 0) }
      return start
    })
  })
  return {
    text: pieces.map((piece) => piece.text).join(''),
    origin({ line, column }) {
      // Binary search for the last piece that starts at or before the position.
      let low = 0
      let high = pieces.length - 1
      while (low < high) {
        const middle = Math.ceil((low + high) / 2)
        const start = starts()[middle]
        if (start.line < line || (start.line === line && start.column <= column)) low = middle
        else high = middle - 1
      }
      const start = starts()[low]
      const left = line === start.line ? start.column : 0
      return pieces[low]?.origin({ line: line - start.line + 1, column: column - left })
    },
  }
}

/** Replaces the text between two offsets. */
export interface Edit {
  start: number
  end: number
  text: string
}

/** Applies edits that add no lines. Columns after an edit may drift; lines stay right. */
export function edit(code: Code, edits: Edit[]): Code {
  let text = ''
  let done = 0
  for (const change of edits.toSorted((a, b) => a.start - b.start)) {
    const lostLines = code.text.slice(change.start, change.end).replace(/[^\n]/g, '')
    text += code.text.slice(done, change.start) + change.text + lostLines
    done = change.end
  }
  return { text: text + code.text.slice(done), origin: code.origin }
}

/** Traces `text` back to `code`. Both must have the same lines, apart from indentation. */
export function reindented(code: Code, text: string): Code {
  const lines = once(() => ({ before: code.text.split('\n'), after: text.split('\n') }))
  return {
    text,
    origin({ line, column }) {
      const removed = (lines().before[line - 1]?.length ?? 0) - (lines().after[line - 1]?.length ?? 0)
      return code.origin({ line, column: column + removed })
    },
  }
}

/** Removes the indentation that all lines share. */
export function dedent(code: Code): Code {
  const lines = code.text.split('\n')
  const indent = lines.reduce((least, line) => {
    const width = line.search(/\S/)
    return width < 0 ? least : Math.min(least, width)
  }, Infinity)
  return reindented(code, lines.map((line) => line.slice(indent)).join('\n'))
}

/** A map with one entry per token. Sources are relative to `from`, so no absolute path is shipped. */
export function sourceMapOf(code: Code, from: string): SourceMap {
  const map = new GenMapping()
  const names = new Map<string, string>()
  code.text.split('\n').forEach((text, index) => {
    for (const { index: column } of text.matchAll(/[\w$]+|\S/g)) {
      const place = code.origin({ line: index + 1, column })
      if (!place) {
        maybeAddSegment(map, index, column)
        continue
      }
      let source = names.get(place.file.path)
      if (source === undefined) {
        source = relativePath(dirname(from), place.file.path)
        names.set(place.file.path, source)
        setSourceContent(map, source, place.file.text)
      }
      maybeAddSegment(map, index, column, source, place.line - 1, place.column)
    }
  })
  const { sources, sourcesContent, mappings } = toEncodedMap(map) as unknown as SourceMap
  return { version: 3, sources, sourcesContent, names: [], mappings }
}

/** The reverse of `sourceMapOf`. */
export function withSourceMap(text: string, map: SourceMap | undefined, from: string): Code {
  return mappedCode(text, map, (source) =>
    codeOfFile({
      path: resolve(dirname(from), source),
      text: map!.sourcesContent?.[map!.sources.indexOf(source)],
    }),
  )
}

export function dataUrlOf(map: SourceMap): string {
  return `data:application/json;charset=utf-8;base64,${Buffer.from(JSON.stringify(map)).toString('base64')}`
}

/** Matches an inline source map comment at the very end of a script, and captures the base64 data. */
export const INLINE_MAP = /^\/\/# sourceMappingURL=data:.*?base64,(.*)\s*$(?![^])/m
