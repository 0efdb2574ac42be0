// Resolves and reads the files that a Sass stylesheet imports.
import { basename, dirname, extname, join, resolve } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import type { FileImporter, Importer, ImporterResult, StringOptions } from 'sass'
import { CompileError, attempt, decodeUrl, isObject } from '../../base'
import {
  cycleReason,
  resolveFile,
  memoizePerBuild,
  watchMissing,
  type BuildContext,
  type Job,
  type FileLookup,
} from '../../project'
import type { RecursionGuard } from './sass-recursion'
import { readStylesheet } from './stylesheet'
import { failIfUnanswered } from './timeout'

export type UserImporter = NonNullable<StringOptions<'async'>['importers']>[number]

type NodeSassAnswer = { file?: string; contents?: string } | Error | null | undefined | false
type NodeSassImporter = (url: string, from: string, done: (answer: NodeSassAnswer) => void) => NodeSassAnswer

/** Text that a node-sass importer has supplied for a request. */
interface Supplied {
  request: string
  contents: string
  /** The supplied text that holds the request, if it is not in a file. */
  importer?: Supplied
}

/**
 * The files that a Sass request may mean.
 * `fromImport` is true for `@import`, and false for `@use` and `@forward`.
 */
export function sassCandidates(path: string, fromImport: boolean): string[] {
  const withPartial = (file: string): string[] => [file, join(dirname(file), `_${basename(file)}`)]
  if (/\.(?:s[ac]ss|css)$/.test(path)) return withPartial(path)
  const extensions = [...(fromImport ? ['.import.scss'] : []), '.scss', '.sass', '.css']
  return [path, join(path, 'index')].flatMap((stem) => extensions.flatMap((end) => withPartial(stem + end)))
}

function sassLookup(fromImport: boolean, { settings }: BuildContext): FileLookup {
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

/** Finds and reads the files of one Sass compilation, by the same rules as every other language. */
export class SassLoader {
  /** The original of an error that our importer threw. Sass keeps only its text. */
  failure?: CompileError
  readonly importers: (Importer<'async'> | FileImporter<'async'>)[]
  /** The text that node-sass importers have supplied, by URL. */
  private readonly supplied = new Map<string, Supplied>()
  /** The last import that could not be resolved. */
  private missing?: { request: string; importer: string; lookup: FileLookup }

  constructor(
    private readonly entry: string,
    private readonly job: Job,
    private readonly guard?: RecursionGuard,
  ) {
    const fromNodeSass = [job.settings.sass?.importer ?? []].flat() as NodeSassImporter[]
    const importer: Importer<'async'> = {
      canonicalize: (url, { containingUrl, fromImport }) => {
        // Sass first passes a relative import as an absolute URL. After null,
        // it passes the request as written.
        if (/^[a-z][a-z\d+.-]+:/.test(url) && !url.startsWith('pkg:')) return null
        const from = containingUrl?.protocol === 'file:' ? fileURLToPath(containingUrl) : entry
        const request = decodeUrl(url)
        if (fromNodeSass.length === 0) return this.find(request, from, fromImport)
        const parent = this.supplied.get(containingUrl?.href ?? '')
        return this.askNodeSassImporters(fromNodeSass, request, from, fromImport, parent)
      },
      load: (url) => this.load(url),
    }
    // Sass never calls `findFileUrl` for a `file:` URL, so an importer before that one must record it.
    const fileUrlRecorder: Importer<'async'> = {
      canonicalize: (url, { fromImport }) => {
        this.recordLookups(url, fromImport)
        return null
      },
      load: () => null,
    }
    this.importers = [
      importer,
      fileUrlRecorder,
      { findFileUrl: (url) => (url.startsWith('file:') ? new URL(url) : null) },
    ]
  }

  /** One of the user's importers. If it is a file importer, the files that it names are recorded. */
  withRecordedLookups(importer: UserImporter): UserImporter {
    if (!isFileImporter(importer)) return importer
    return {
      findFileUrl: async (request, context) => {
        const url = await importer.findFileUrl(request, context)
        if (url) this.recordLookups(url, context.fromImport)
        return url
      },
    }
  }

  /** Sass itself looks for the file behind a `file:` URL. A watcher and the cache must know where it looks. */
  private recordLookups(url: string | URL, fromImport: boolean): void {
    const path = attempt(() => fileURLToPath(url))
    if (path) for (const candidate of sassCandidates(path, fromImport)) this.job.disk.isFile(candidate)
  }

  /**
   * The message for Sass's "Can't find stylesheet", with the request in it.
   * Also watches for the missing file.
   */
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
    const syntax = syntaxOfFile(path)
    const text =
      this.supplied.get(url.href)?.contents ?? this.keepingFailure(() => readStylesheet(path, this.job).text)
    return { contents: this.guard?.addProbes(text, syntax, url.href) ?? text, syntax, sourceMapUrl: url }
  }

  private keepingFailure<T>(work: () => T): T {
    try {
      return work()
    } catch (error) {
      if (error instanceof CompileError) this.failure = error
      throw error
    }
  }

  private async askNodeSassImporters(
    importers: NodeSassImporter[],
    request: string,
    from: string,
    fromImport: boolean,
    parent: Supplied | undefined,
  ) {
    const context = { fromImport, options: { ...this.job.settings.sass, file: this.entry } }
    for (const importer of importers) {
      const pending = new Promise<NodeSassAnswer>((done) => {
        const returned = importer.call(context, request, from, done)
        const takesCallback = importer.length >= 3
        if (!takesCallback || isIntendedAnswer(returned)) done(returned)
      })
      const answer = await failIfUnanswered(
        pending,
        (when) => new Error(`The Sass importer never answered (${when}).`),
      )
      if (answer instanceof Error) throw answer
      if (!answer) continue
      if (answer.contents === undefined && answer.file) return this.find(answer.file, from, fromImport)
      const supplied = { request, contents: answer.contents ?? '', importer: parent }
      // Sass cannot see this cycle, since each answer has a URL of its own.
      if (repeatsAnImporter(supplied)) throw new Error(cycleReason(request))
      const path = resolve(dirname(from), answer.file ?? request)
      // The importer has probably made the text from this file.
      if (this.job.disk.isFile(path)) this.job.disk.depend(path)
      // A unique query keeps two answers for one file apart, as when an importer blanks a repeated import.
      const url = pathToFileURL(path)
      url.search = String(this.supplied.size)
      this.supplied.set(url.href, supplied)
      return url
    }
    return this.find(request, from, fromImport)
  }
}

function isFileImporter(importer: unknown): importer is FileImporter<'async'> {
  return isObject(importer) && typeof importer.findFileUrl === 'function'
}

function repeatsAnImporter({ request, contents, importer }: Supplied): boolean {
  for (let outer = importer; outer; outer = outer.importer)
    if (outer.request === request && outer.contents === contents) return true
  return false
}

/** An importer that answers through its callback may return something else by accident, such as a timer. */
function isIntendedAnswer(returned: unknown): boolean {
  if (returned === null || returned instanceof Error || returned instanceof Promise) return true
  return isObject(returned) && (returned.file ?? returned.contents) !== undefined
}
