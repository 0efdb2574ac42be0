// plugins/optimize beside extract-css: tells it which styles survive tree shaking, and gives the site copies of its stylesheets.
import type { RenderedChunk } from 'rolldown'
import { generatedCode, getOrCreate, hash } from '../base'
import type { StreamResult } from '../browserify'
import type { StyledModule, StyledModules } from '../extract-css'
import type { StyleOrder } from '../rolldown'
import { stemOf } from './entries'
import type { OutputFiles } from './output-files'
import { stylesIn } from './stylesheets'

/** A stylesheet that extract-css has written. */
export interface ExtractedCss {
  text: string
  /** With `[name]`, the file of the entry that it belongs to. */
  entry?: string
}

interface LinkedStyles {
  chunks: RenderedChunk[]
  order: StyleOrder
  /** The ids of the modules that Rolldown started from. */
  rootIds: string[]
  /** The id of each of Browserify's entries, by its file. */
  entryIds: Map<string, string>
}

export function survivingStyles(
  { chunks, order, rootIds, entryIds }: LinkedStyles,
  results: Map<string, StreamResult>,
): StyledModules {
  const surviving = (modules: StyledModule[]) =>
    stylesIn(chunks, modules).map(({ file, styles }) => {
      const result = results.get(file)!
      return { ...result, compiled: { ...result.compiled, styles } }
    })
  const reachedFrom = (ids: string[]) => order.reachedFrom(ids, { includesLazy: true })
  return {
    ofBundle: () => surviving(order.ofBundle(rootIds)),
    ofEntries() {
      // What no entry reaches comes from `--require` or from another script of the page, so any page may need it.
      const reached = new Set(reachedFrom([...entryIds.values()]).map(({ file }) => file))
      const others = order.ofBundle(rootIds).filter(({ file }) => !reached.has(file))
      return new Map([...entryIds].map(([file, id]) => [file, surviving([...reachedFrom([id]), ...others])]))
    },
  }
}

/** Makes each entry chunk link to the stylesheets of the entries that it runs. */
export function addExtractedCss(files: OutputFiles, sheets: ExtractedCss[]): void {
  const { entries, entryFiles, stylesheets } = files
  const chunks = [...entries.values()]
  if (chunks.length === 0) return
  // An entry without a chunk of its own runs in the first chunk that stands for an entry.
  const [, sharedChunk = chunks[0]] = [...entries].find(([file]) => entryFiles.includes(file)) ?? []
  for (const { text, entry } of sheets.filter((sheet) => sheet.text)) {
    const stem = entry ? stemOf(entry) : chunks[0].name
    const sheet = { fileName: `${stem}-${hash(text)}.css`, code: generatedCode(text) }
    const owners = entry ? [entries.get(entry) ?? sharedChunk] : chunks
    for (const chunk of owners) getOrCreate(stylesheets, chunk, () => []).push(sheet)
  }
}
