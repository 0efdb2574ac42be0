import { basename, dirname, extname, join, resolve } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import type { FileImporter, Importer, ImporterResult } from 'sass'
import { CompileError, attempt } from '../../base'
import {
  resolveFile,
  memoizePerBuild,
  watchMissing,
  type BuildContext,
  type Job,
  type Lookup,
} from '../../project'
import { orSilence } from './custom'
import { readStylesheet } from './stylesheet'

type NodeSassAnswer = { file?: string; contents?: string } | Error | null | undefined | false
type NodeSassImporter = (url: string, from: string, done: (answer: NodeSassAnswer) => void) => NodeSassAnswer

/** The files that a Sass import may mean. */
export function sassCandidates(path: string, fromImport: boolean): string[] {
  const withPartial = (file: string): string[] => [file, join(dirname(file), `_${basename(file)}`)]
  if (/\.(?:s[ac]ss|css)$/.test(path)) return withPartial(path)
  const extensions = [...(fromImport ? ['.import.scss'] : []), '.scss', '.sass', '.css']
  return [path, join(path, 'index')].flatMap((stem) => extensions.flatMap((end) => withPartial(stem + end)))
}

function sassLookup(fromImport: boolean, { settings }: BuildContext): Lookup {
  const { includePaths = [], loadPaths = [] } = settings.sass ?? {}
  return {
    paths: [...loadPaths, ...includePaths],
    expand: (path) => sassCandidates(path, fromImport),
    fields: ['sass', 'style'],
  }
}

export const resolveSass = memoizePerBuild(
  (request: string, importer: string, fromImport: boolean, context: BuildContext) =>
    resolveFile(request, importer, context, sassLookup(fromImport, context)),
)

export function syntaxOfFile(path: string): ImporterResult['syntax'] {
  return ({ '.sass': 'indented', '.css': 'css' } as const)[extname(path)] ?? 'scss'
}

/** Sass hands importers a URL, and people write paths. */
export function decodeRequest(url: string): string {
  return attempt(() => decodeURIComponent(url)) ?? url
}

/** Finds and reads the files of one Sass compilation, by the same rules as every other language. */
export class SassLoader {
  /** Sass turns an importer's error into text, so ours is kept here. */
  failure?: CompileError
  readonly importers: (Importer<'async'> | FileImporter<'async'>)[]
  /** The text that node-sass importers have supplied, by URL. */
  private readonly supplied = new Map<string, string>()
  private missing?: { request: string; importer: string; lookup: Lookup }

  constructor(
    private readonly entry: string,
    private readonly job: Job,
  ) {
    const fromNodeSass = [job.settings.sass?.importer ?? []].flat() as NodeSassImporter[]
    const importer: Importer<'async'> = {
      canonicalize: (url, { containingUrl, fromImport }) => {
        // Sass first offers a relative import already joined to its folder. Declining gets us the original.
        if (/^[a-z][a-z\d+.-]+:/.test(url) && !url.startsWith('pkg:')) return null
        const from = containingUrl?.protocol === 'file:' ? fileURLToPath(containingUrl) : entry
        const request = decodeRequest(url)
        if (fromNodeSass.length === 0) return this.find(request, from, fromImport)
        return this.ask(fromNodeSass, request, from, fromImport)
      },
      load: (url) => this.load(url),
    }
    this.importers = [importer, { findFileUrl: (url) => (url.startsWith('file:') ? new URL(url) : null) }]
  }

  explainMissing(fallback: string): string {
    if (!this.missing) return fallback
    const { request, importer, lookup } = this.missing
    watchMissing(request, importer, this.job, lookup)
    return `Can't find stylesheet to import: "${request}".`
  }

  private find(request: string, importer: string, fromImport: boolean): URL | null {
    const path = this.keepingFailure(() => resolveSass(request, importer, fromImport, this.job))
    if (!path) this.missing = { request, importer, lookup: sassLookup(fromImport, this.job) }
    return path ? pathToFileURL(path) : null
  }

  private load(url: URL): ImporterResult {
    const path = fileURLToPath(url)
    const contents =
      this.supplied.get(url.href) ?? this.keepingFailure(() => readStylesheet(path, this.job).text)
    return { contents, syntax: syntaxOfFile(path), sourceMapUrl: url }
  }

  private keepingFailure<T>(work: () => T): T {
    try {
      return work()
    } catch (error) {
      if (error instanceof CompileError) this.failure = error
      throw error
    }
  }

  private async ask(importers: NodeSassImporter[], request: string, from: string, fromImport: boolean) {
    const context = { fromImport, options: { ...this.job.settings.sass, file: this.entry } }
    for (const importer of importers) {
      const pending = new Promise<NodeSassAnswer>((done) => {
        const returned = importer.call(context, request, from, done)
        // Only an importer that takes `done` can answer later, and it may return its timer by accident.
        const isAnswer = returned === null || returned instanceof Error || returned instanceof Promise
        if (
          importer.length < 3 ||
          isAnswer ||
          (Object(returned).file ?? Object(returned).contents) !== undefined
        )
          done(returned)
      })
      const answer = await orSilence(
        pending,
        (when) => new Error(`The Sass importer never answered (${when}).`),
      )
      if (answer instanceof Error) throw answer
      if (!answer) continue
      if (answer.contents === undefined && answer.file) return this.find(answer.file, from, fromImport)
      // The query keeps two answers for one name apart, as when an importer blanks a repeated import.
      const url = pathToFileURL(resolve(dirname(from), answer.file ?? request))
      url.search = String(this.supplied.size)
      this.supplied.set(url.href, answer.contents ?? '')
      return url
    }
    return this.find(request, from, fromImport)
  }
}
