// A stylesheet that several pages share leaves a chunk with no code behind. With `splitEntries`, no page fetches those.
import { posix } from 'node:path'
import type { OutputBundle, RenderedChunk, RolldownMagicString } from 'rolldown'
import type { ChunkGraph } from './chunk-graph'

const IMPORT_FOR_EFFECTS = /^import "([^"\n]+)";$/gm
/** Rolldown may mark where a module starts and ends, with `//#region`. */
const isBlank = (code: string | null) => !code?.replace(/^\/\/#.*$/gm, '').trim()

/** The file names of the chunks that do nothing, and that only other chunks' `import` statements name. */
export function findEmptyChunks(graph: ChunkGraph): Set<string> {
  const lazy = new Set(graph.chunks.flatMap(({ dynamicImports }) => dynamicImports))
  const empty = new Set<string>()
  for (const chunk of graph.withImports(graph.chunks)) {
    const { fileName, isEntry, exports, imports } = chunk
    if (isEntry || lazy.has(fileName) || exports.length > 0) continue
    const hasCode = Object.values(chunk.modules).some(({ code }) => !isBlank(code))
    if (!hasCode && imports.every((name) => empty.has(name))) empty.add(fileName)
  }
  return empty
}

export function removeImportsOf(empty: Set<string>, chunk: RenderedChunk, text: RolldownMagicString): void {
  const pending = new Set(chunk.imports.filter((name) => empty.has(name)))
  if (pending.size === 0) return
  for (const { 0: statement, 1: request, index } of text.original.matchAll(IMPORT_FOR_EFFECTS))
    if (pending.delete(posix.join(posix.dirname(chunk.fileName), request)))
      text.remove(index, index + statement.length)
}

/** `empty` has the names that the chunks had before they were hashed. */
export function deleteChunks(empty: Set<string>, bundle: OutputBundle): void {
  const chunks = Object.values(bundle).filter((file) => file.type === 'chunk')
  const deleted = new Set<string>()
  for (const { fileName, preliminaryFileName, sourcemapFileName } of chunks) {
    if (!empty.has(preliminaryFileName)) continue
    deleted.add(fileName)
    delete bundle[fileName]
    if (sourcemapFileName) delete bundle[sourcemapFileName]
  }
  for (const chunk of chunks) {
    if (!deleted.has(chunk.fileName) && chunk.imports.some((name) => deleted.has(name)))
      chunk.imports = chunk.imports.filter((name) => !deleted.has(name))
  }
}
