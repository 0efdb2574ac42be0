// manifest.json, in the shape of Vite's, from which a back end can write a page's tags.
import { basename, extname } from 'node:path'
import type { OutputChunk } from 'rolldown'
import { getOrCreate, relativePath } from '../base'
import type { Asset } from '../project'
import { fileOfId } from '../rolldown'
import { ChunkGraph } from './chunk-graph'
import { stemOf } from './entries'
import { sanitizeFileName } from './formats'
import type { OutputSite } from './options'
import { fileNamesOf, type CssFile, type OutputFiles } from './output-files'

interface ManifestRecord {
  file: string
  name?: string
  names?: string[]
  src?: string
  isEntry?: boolean
  isDynamicEntry?: boolean
  imports?: string[]
  dynamicImports?: string[]
  css?: string[]
  assets?: string[]
}

/** A record's key is the path of its source from `root`. A file without one has `_` and its name. */
export function manifestOf(files: OutputFiles, assets: Asset[], site: OutputSite, root: string): object {
  const { chunks, entries, stylesheetEntries } = files
  const records = new Map<string, ManifestRecord>()
  const keyOf = (source: string | undefined, file: string) =>
    source ? relativePath(root, source) : `_${file}`
  function addFile(source: string | undefined, file: string, fields?: Partial<ManifestRecord>): void {
    const src = keyOf(source, file)
    records.set(src, { file, src, ...fields })
  }

  const assetNames = assets.map(({ destination }) => relativePath(site.outDir, destination))
  const assetFinder = new AssetFinder(assetNames)
  // First, so that a chunk takes the key if it has the same source.
  assets.forEach(({ source }, index) => {
    if (!assetNames[index].endsWith('.map') || source) addFile(source, assetNames[index])
  })

  const entryFiles = new Map([...entries].map(([file, chunk]) => [chunk, file]))
  const sourceOf = (chunk: OutputChunk) =>
    entryFiles.get(chunk) ?? (chunk.facadeModuleId ? fileOfId(chunk.facadeModuleId) : undefined)
  const graph = new ChunkGraph(chunks)
  const keysOf = (names: string[]) => graph.named(names).map((one) => keyOf(sourceOf(one), one.fileName))

  // Helpers put the CSS of an entry's imports before its own, or after it. So only the entry lists any.
  const listedByEntries = new Set(site.splitEntries ? graph.withImports(graph.entries) : [])
  const seenSheets = new Set<string>()
  for (const chunk of chunks) {
    const { fileName, isEntry, isDynamicEntry } = chunk
    const source = sourceOf(chunk)
    const sheets = isEntry || !listedByEntries.has(chunk) ? (files.stylesheets.get(chunk) ?? []) : []
    const css = fileNamesOf(sheets)
    const used = assetFinder.namesIn(chunk.code, sheets)
    records.set(keyOf(source, fileName), {
      file: fileName,
      name: entryFiles.has(chunk) ? stemOf(source!) : sanitizeFileName(chunk.name),
      ...(source && { src: keyOf(source, fileName) }),
      ...(isEntry && { isEntry }),
      ...(isDynamicEntry && { isDynamicEntry }),
      imports: keysOf(chunk.imports),
      dynamicImports: keysOf(chunk.dynamicImports),
      ...((isEntry || css.length > 0) && { css }),
      ...(used.length > 0 && { assets: used }),
    })
    for (const name of css) {
      if (!source || seenSheets.has(name)) addFile(undefined, name)
      seenSheets.add(name)
    }
  }

  for (const [source, sheet] of stylesheetEntries) {
    const name = basename(source, extname(source))
    const used = assetFinder.namesIn('', [sheet])
    const fields = { name, names: [`${name}.css`], isEntry: true, ...(used.length > 0 && { assets: used }) }
    addFile(source, sheet.fileName, fields)
  }
  return Object.fromEntries([...records].sort(([a], [b]) => (a < b ? -1 : 1)))
}

const HASH = /-[\da-f]{8}\b/g

/** Finds the assets that some text mentions. It goes by the hashes in their names, to read the text only once. */
class AssetFinder {
  private readonly namesByHash = new Map<string, Set<string>>()
  private readonly namesBySheet = new Map<CssFile, string[]>()

  constructor(names: string[]) {
    for (const name of names)
      for (const hash of name.match(HASH) ?? [])
        getOrCreate(this.namesByHash, hash, () => new Set()).add(name)
  }

  namesIn(script: string, sheets: CssFile[]): string[] {
    if (this.namesByHash.size === 0) return []
    const inSheets = sheets.flatMap((sheet) =>
      getOrCreate(this.namesBySheet, sheet, () => this.search(sheet.code.text)),
    )
    return [...new Set([...this.search(script), ...inSheets])]
  }

  private search(text: string): string[] {
    const candidates = [...new Set(text.match(HASH))].flatMap((hash) => [
      ...(this.namesByHash.get(hash) ?? []),
    ])
    return candidates.filter((name) => text.includes(basename(name)))
  }
}
