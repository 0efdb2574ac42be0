// Fetches files for the in-browser loader, and locates errors in them.
import type { Place, TextFile, PlaceOrPath } from '../base/code'
import { CompileError, messageOf } from '../base/error'

/** A file whose `path` is a URL. */
export interface PageFile extends TextFile {
  /** Passed to `compile()` as a string, instead of being fetched. */
  isInline?: boolean
}

export function absoluteUrl(request: string | URL, base = document.baseURI): string {
  return new URL(request, base).href.replace(/#.*/, '')
}

export function extensionOf(url: string): string {
  return /\.(\w+)$/.exec(url.replace(/[?#].*/, ''))?.[1].toLowerCase() ?? ''
}

export function placeAtOffset(file: TextFile, offset: number): Place {
  const lines = file.text.slice(0, Math.max(offset, 0)).split('\n')
  return { file, line: lines.length, column: lines.at(-1)!.length }
}

/** The place at an offset, or the file alone when a tool gave none. */
export function whereAt(file: TextFile, offset: number | undefined): PlaceOrPath {
  return offset === undefined ? file.path : placeAtOffset(file, offset)
}

/** The extensions of languages that cannot be compiled in the page. */
export const NEEDS_BUILD = /^(?:[cm]?ts|[jt]sx|coffee|s[ac]ss|less|styl(?:us)?|pug|jade)$/

export function needsBuild(what: string, at: PlaceOrPath): CompileError {
  return new CompileError(`${what} needs a build step, so it cannot be loaded in the page.`, at)
}

const requests = new Map<string, Promise<PageFile>>()
let cache: RequestCache = 'default'

export async function fetchSource(url: string, at: PlaceOrPath = url): Promise<PageFile> {
  if (NEEDS_BUILD.test(extensionOf(url))) throw needsBuild(url, at)
  return fetchText(url, at)
}

/** Fetches a file, memoized by URL. A failure is reported at `at`, the place that refers to the file. */
export function fetchText(url: string, at: PlaceOrPath = url): Promise<PageFile> {
  if (!requests.has(url)) requests.set(url, request(url))
  return requests.get(url)!.catch((cause) => {
    requests.delete(url)
    throw new CompileError(`Cannot fetch ${url}: ${messageOf(cause)}`, at, { cause })
  })
}

async function request(url: string): Promise<PageFile> {
  const response = await fetch(url, { cache })
  if (!response.ok) throw new Error(`the server answered ${response.status} ${response.statusText}`)
  return { path: response.url || url, text: await response.text() }
}

/** Called after a failure. The user may fix any file, so all are fetched again, revalidating the HTTP cache. */
export function forgetSources(): void {
  requests.clear()
  cache = 'no-cache'
}
