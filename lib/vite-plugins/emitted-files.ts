// `this.emitFile`. Rolldown names and writes the files, but they are queued here, because Rolldown starts after
// `buildStart` and may have to link twice.
import { join, posix } from 'node:path'
import type { EmittedFile, PluginContext } from 'rolldown'
import { literal, type Code } from '../base'
import type { Job } from '../project'
import { urlOfContent } from '../compile/assets'

export type { EmittedFile }

type Emitter = Pick<PluginContext, 'emitFile' | 'getFileName'>

const FILE_URL = /\bimport\.meta\.ROLL(?:UP|DOWN)_FILE_URL_(vueify\d+)\b/g
/** What FILE_URL becomes until the chunks are rendered, because `import.meta` is replaced earlier than that. */
const FILE_URL_VARIABLE = /\b__vueifyFileUrl_(vueify\d+)\b/g
/** Vite's way to name an emitted file inside a string. */
const VITE_ASSET = /__VITE_ASSET__([\w$]+?)__(?:\$_(.*?)__)?/g

export class EmittedFiles {
  /** The assets that output hooks have emitted under a `fileName` of their choice, in order. */
  readonly namedAssets: { fileName: string; source: string | Uint8Array }[] = []
  private readonly files = new Map<string, EmittedFile>()
  /** Rolldown's reference id for each of ours. */
  private readonly references = new Map<string, string>()
  private emitter?: Emitter
  private isRendering = false

  add(file: EmittedFile): string {
    // A file from an output hook is not queued, because that hook emits it again if the modules are linked again.
    if (this.isRendering && hasSource(file)) {
      if (file.type === 'asset' && file.fileName)
        this.namedAssets.push({ fileName: file.fileName, source: file.source! })
      return this.emitter!.emitFile(file)
    }
    const reference = `vueify${this.files.size}`
    this.files.set(reference, { ...file })
    this.forward(reference)
    return reference
  }

  setSource(reference: string, source: string | Uint8Array): void {
    Object.assign(this.files.get(reference)!, { source })
    this.forward(reference)
  }

  /** Passes the queued files to Rolldown, and from then on each new one. */
  connect(emitter: Emitter): void {
    this.emitter = emitter
    this.isRendering = false
    this.references.clear()
    this.namedAssets.length = 0
    for (const reference of this.files.keys()) this.forward(reference)
  }

  startRendering(): void {
    this.isRendering = true
  }

  fileNameOf(reference: string, job: Job): string {
    if (this.emitter) return this.emitter.getFileName(this.references.get(reference) ?? reference)
    return this.files.get(reference)?.fileName ?? this.urlOf(reference, job).replace(/^(?!data:).*\//, '')
  }

  /** Replaces references to emitted files in a module. Unless a site is written, each file becomes an ordinary asset. */
  replaceUrls(code: Code, writesSite: boolean, job: Job): Code {
    if (this.files.size === 0) return code
    const text = writesSite
      ? code.text.replace(FILE_URL, '__vueifyFileUrl_$1')
      : code.text
          .replace(FILE_URL, (_, name) => literal(this.urlOf(name, job)))
          .replace(VITE_ASSET, (_, name, suffix = '') => literal(this.urlOf(name, job) + suffix).slice(1, -1))
    return text === code.text ? code : { ...code, text }
  }

  /** Puts the names that Rolldown has given the files into a chunk. */
  renderUrls(text: string, chunkName: string, publicPath: string, job: Job): string {
    const fromChunk = (reference: string) =>
      `./${posix.relative(posix.dirname(chunkName), this.fileNameOf(reference, job))}`
    return text
      .replace(FILE_URL_VARIABLE, (_, name) => `new URL(${literal(fromChunk(name))}, import.meta.url).href`)
      .replace(VITE_ASSET, (_, name, suffix = '') => publicPath + this.fileNameOf(name, job) + suffix)
  }

  private urlOf(reference: string, job: Job): string {
    const file = this.files.get(reference)
    if (file?.type !== 'asset' || !hasSource(file)) throw new Error(`No asset was emitted as "${reference}".`)
    const path = join(job.build.root, file.name ?? file.fileName ?? 'asset')
    return urlOfContent(Buffer.from(file.source), path, job, {})
  }

  private forward(reference: string): void {
    const file = this.files.get(reference)!
    if (this.emitter && hasSource(file)) this.references.set(reference, this.emitter.emitFile(file))
  }
}

/** Rollup lets an asset get its source later. */
const hasSource = (file: EmittedFile): boolean => file.type !== 'asset' || file.source !== undefined
