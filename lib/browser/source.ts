import type { Place, TextFile, Where } from '../base/code'
import { CompileError, messageOf } from '../base/error'

/** Its `path` is a URL. */
export interface Source extends TextFile {
  /** Given as a string, and not fetched. */
  isInline?: boolean
}

export function absolute(request: string | URL, base = document.baseURI): string {
  return new URL(request, base).href.replace(/#.*/, '')
}

export function extensionOf(url: string): string {
  return /\.(\w+)$/.exec(url.replace(/[?#].*/, ''))?.[1].toLowerCase() ?? ''
}

export function placeAt(file: TextFile, offset: number): Place {
  const lines = file.text.slice(0, Math.max(offset, 0)).split('\n')
  return { file, line: lines.length, column: lines.at(-1)!.length }
}

/** The place at an offset, or the file alone when a tool gave none. */
export function whereAt(file: TextFile, offset: number | undefined): Where {
  return offset === undefined ? file.path : placeAt(file, offset)
}

export const NEEDS_BUILD = /^(?:[cm]?ts|[jt]sx|coffee|s[ac]ss|less|styl(?:us)?|pug|jade)$/

export function needsBuild(what: string, at: Where): CompileError {
  return new CompileError(`${what} needs a build step, so it cannot be loaded in the page.`, at)
}

const requests = new Map<string, Promise<Source>>()
let cache: RequestCache = 'default'

export async function fetchSource(url: string, at: Where = url): Promise<Source> {
  if (NEEDS_BUILD.test(extensionOf(url))) throw needsBuild(url, at)
  return fetchText(url, at)
}

/** Fetches a file once. A failure is laid at the place that names it. */
export function fetchText(url: string, at: Where = url): Promise<Source> {
  if (!requests.has(url)) requests.set(url, request(url))
  return requests.get(url)!.catch((cause) => {
    requests.delete(url)
    throw new CompileError(`Cannot fetch ${url}: ${messageOf(cause)}`, at, { cause })
  })
}

async function request(url: string): Promise<Source> {
  const response = await fetch(url, { cache })
  if (!response.ok) throw new Error(`the server answered ${response.status} ${response.statusText}`)
  return { path: response.url || url, text: await response.text() }
}

/** After a failure, any file may be the one that gets corrected. */
export function forgetSources(): void {
  requests.clear()
  cache = 'no-cache'
}
