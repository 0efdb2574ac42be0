// What a build has made, before it is written.
import type { OutputChunk } from 'rolldown'
import type { Code } from '../base'
import type { Asset } from '../project'

export interface CssFile {
  fileName: string
  code: Code
}

/** What is known of the chunks before Rolldown has hashed their names. */
export interface ChunkPlan {
  /** The name of each entry chunk, by the file that stands for it in the page and in the manifest. */
  entryNames: Map<string, string>
  /** The ids of the modules that the entry chunks start from. */
  rootIds: string[]
  /** The files that Browserify was given as entries. */
  entryFiles: string[]
  /** Filled while the chunks are rendered. Keyed by their preliminary file names, which have a placeholder for the hash. */
  stylesheets: Map<string, CssFile[]>
}

export interface OutputFiles {
  chunks: OutputChunk[]
  /** The chunk of each entry, keyed like `ChunkPlan.entryNames`. Lacks those that a plugin has deleted. */
  entries: Map<string, OutputChunk>
  /** The files that Browserify was given as entries. */
  entryFiles: string[]
  stylesheets: Map<OutputChunk, CssFile[]>
  /** With `splitEntries`, the entries that are stylesheets, by their source. They have no chunk. */
  stylesheetEntries: Map<string, CssFile>
  /** The assets that modules refer to, and those that plugins have emitted under a `name`. */
  assets: Asset[]
  /** If there are plugins: the files that they have emitted, and the chunks' source maps as they have left them. */
  emitted?: Map<string, string | Uint8Array>
  /** The page as plugins have left it, if they have seen it. It has no `html` if one has deleted it. */
  page?: { html?: string }
}

/** Matches Rolldown's finished chunks with their entries and stylesheets. */
export function toOutputFiles(
  chunks: OutputChunk[],
  { entryNames, entryFiles, stylesheets }: ChunkPlan,
): OutputFiles {
  const entries = new Map<string, OutputChunk>()
  for (const [file, name] of entryNames) {
    const entry = chunks.find((chunk) => chunk.isEntry && chunk.name === name)
    if (entry) entries.set(file, entry)
  }
  const styled = chunks.filter(({ preliminaryFileName }) => stylesheets.has(preliminaryFileName))
  return {
    chunks,
    entries,
    entryFiles,
    stylesheetEntries: new Map(),
    assets: [],
    stylesheets: new Map(styled.map((chunk) => [chunk, stylesheets.get(chunk.preliminaryFileName)!])),
  }
}

export const fileNamesOf = (sheets: CssFile[] = []): string[] => sheets.map(({ fileName }) => fileName)
