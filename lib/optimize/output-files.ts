import type { OutputChunk } from 'rolldown'
import type { Stylesheet } from './chunks'

export interface Site {
  outDir: string
  publicPath: string
  html?: string
  publicDir: string | false
  cssCodeSplit: boolean
}

export interface Built {
  chunks: OutputChunk[]
  /** The chunk of each entry, by the file that it stands for in the page and in the manifest. */
  entries: Map<string, OutputChunk>
  /** The files that Browserify was given as entries. */
  entryFiles: string[]
  stylesheets: Map<OutputChunk, Stylesheet[]>
  /** What plugins have added to the bundle, by name. */
  emitted?: Map<string, string | Uint8Array>
  /** Set if plugins have had the page in their bundle. Without `html`, they have taken it out. */
  page?: { html?: string }
}
