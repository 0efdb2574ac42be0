// Lets a hook change `bundle` as under Rollup, which writes whatever the object holds in the end, each file under its
// `fileName`. Rolldown ignores what is assigned to its bundle, so a hook gets a copy, and its changes are carried over.
import type { OutputAsset, OutputBundle, OutputChunk } from 'rolldown'
import type { ChunkPlan } from '../output-files'

type OutputFile = OutputAsset | OutputChunk
type Files = Record<string, OutputFile>

export interface AddedFile {
  fileName: string
  source: string | Uint8Array
}

export class EditedBundle {
  /** What the hook gets. */
  readonly files: Files
  private readonly originals: Map<string, OutputFile>
  /** The source maps that the hook has assigned to chunks. */
  private readonly newMaps = new Map<OutputChunk, OutputChunk['map']>()

  constructor(
    private readonly bundle: OutputBundle,
    views: Files,
    private readonly plan: ChunkPlan,
  ) {
    this.originals = new Map(Object.entries(views).map(([name, file]) => [name, this.noteMaps(file)]))
    this.files = Object.fromEntries(this.originals)
  }

  /**
   * Changes Rolldown's bundle to match. Returns the new files, which only `emitFile` can add to it.
   * `emitted` are the files that the hook has emitted itself. One that it also deleted is replaced, and not gone.
   */
  apply(emitted: AddedFile[]): AddedFile[] {
    const names = new Map([...this.originals].map(([name, file]) => [file, name]))
    const kept = new Set(Object.values(this.files))
    const dropped = new Map([...this.originals].filter(([, file]) => !kept.has(file)))
    const added: AddedFile[] = []
    for (const [key, file] of Object.entries(this.files)) {
      if (!file || names.has(file)) continue
      const fileName = file.fileName ?? key
      const source = contentOf(file, key)
      const [name, original] = [...dropped].find(([name, old]) => isReplacedBy(old, name, file, key)) ?? []
      if (original) {
        dropped.delete(name!)
        Object.assign(original, { fileName }, original.type === 'chunk' ? { code: source } : { source })
        if (original.type === 'chunk' && file.type === 'chunk' && file.map && file.map !== original.map)
          original.map = file.map
      } else added.push({ fileName, source })
    }
    this.updateMaps()
    for (const [name, file] of this.originals) {
      const replacement = emitted.find(({ fileName }) => fileName === name)
      if (!dropped.has(name)) {
        if (file.fileName !== name) this.followMove(name, file.fileName)
      } else if (!replacement) {
        delete this.bundle[name]
        this.followMove(name, undefined)
      } else if (!hasSource(file, replacement.source)) {
        // Rolldown ignores an asset that is emitted a second time unchanged, so that one must stay in its bundle.
        delete this.bundle[name]
      }
    }
    return added
  }

  private noteMaps(file: OutputFile): OutputFile {
    if (file.type !== 'chunk') return file
    return new Proxy(file, {
      set: (chunk, key, value) => {
        if (key === 'map') this.newMaps.set(chunk, value)
        return Reflect.set(chunk, key, value)
      },
    })
  }

  /** A chunk's source map is also an asset, which is what gets written. */
  private updateMaps(): void {
    for (const [{ sourcemapFileName }, map] of this.newMaps) {
      const asset = this.originals.get(sourcemapFileName ?? '')
      if (asset?.type !== 'asset') continue
      if (map) asset.source = JSON.stringify(map)
      else delete this.bundle[sourcemapFileName!]
    }
  }

  /** Keeps the page, the manifest and the preloads right when a file is renamed, or deleted if there is no `newName`. */
  private followMove(oldName: string, newName: string | undefined): void {
    const chunks = Object.values(this.bundle).filter((file) => file.type === 'chunk')
    if (this.originals.get(oldName)!.type === 'chunk') {
      const follow = (names: string[]) => names.flatMap((name) => (name === oldName ? (newName ?? []) : name))
      for (const chunk of chunks) {
        if (chunk.imports.includes(oldName)) chunk.imports = follow(chunk.imports)
        if (chunk.dynamicImports.includes(oldName)) chunk.dynamicImports = follow(chunk.dynamicImports)
      }
      return
    }
    const sheets = [...this.plan.stylesheets.values()].flat().filter(({ fileName }) => fileName === oldName)
    // A deleted stylesheet keeps its preloads for now, because a later plugin may emit it again.
    if (sheets.length === 0 || !newName) return
    for (const sheet of sheets) sheet.fileName = newName
    replacePreloads(chunks, oldName, newName)
  }
}

/**
 * `import()` fails if a stylesheet that it preloads is missing. The old name has a hash, so nothing else matches it.
 * An empty `newName` preloads the importing chunk itself, which does no harm.
 */
export function replacePreloads(chunks: OutputChunk[], oldName: string, newName: string): void {
  for (const chunk of chunks.filter(({ dynamicImports }) => dynamicImports.length > 0)) {
    const isUpToDate =
      !chunk.code.includes(oldName) || (newName.includes(oldName) && chunk.code.includes(newName))
    if (!isUpToDate) chunk.code = chunk.code.replaceAll(oldName, () => newName)
  }
}

/** Whether a new object stands for a file that was taken out, as `{ ...file, code }` or `{ ...file, fileName }` does. */
function isReplacedBy(old: OutputFile, oldKey: string, file: OutputFile, key: string): boolean {
  if (old.type !== file.type) return false
  if (oldKey === key) return true
  if (old.type === 'chunk') return old.preliminaryFileName === (file as OutputChunk).preliminaryFileName
  return old.name !== undefined && old.name === file.name && old.source === (file as OutputAsset).source
}

function contentOf(file: OutputFile, key: string): string | Uint8Array {
  const content: unknown = file.type === 'chunk' ? file.code : file.source
  if (typeof content === 'string' || content instanceof Uint8Array) return content
  throw new Error(`bundle["${key}"] has no "${file.type === 'chunk' ? 'code' : 'source'}".`)
}

function hasSource(file: OutputFile, source: string | Uint8Array): boolean {
  return file.type === 'asset' && Buffer.from(file.source).equals(Buffer.from(source))
}
