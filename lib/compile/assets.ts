// Images, fonts and other assets: finds the files that URLs name, and inlines them or schedules a copy.
import { basename, extname, join } from 'node:path'
import {
  CompileError,
  decodeUrl,
  eachUrl,
  fileOf,
  getOwn,
  hash,
  isRemote,
  mapAttribute,
  type PlaceOrPath,
} from '../base'
import { fileFromRoot, isFromRoot, resolveFile, watchMissing, type Job } from '../project'
import type { Sheet } from './css/sheet'

const typesOf = (kind: string, ...extensions: string[]) => extensions.map((name) => [name, `${kind}/${name}`])

const MEDIA_TYPES: Record<string, string> = {
  ...Object.fromEntries([
    ...typesOf('image', 'apng', 'avif', 'bmp', 'gif', 'jpeg', 'jxl', 'png', 'webp'),
    ...typesOf('font', 'otf', 'ttf', 'woff', 'woff2'),
    ...typesOf('audio', 'aac', 'flac', 'ogg', 'opus', 'wav'),
    ...typesOf('video', 'mp4', 'webm'),
  ]),
  cur: 'image/x-icon',
  eot: 'application/vnd.ms-fontobject',
  ico: 'image/x-icon',
  jpg: 'image/jpeg',
  m4a: 'audio/mp4',
  mov: 'video/quicktime',
  mp3: 'audio/mpeg',
  pdf: 'application/pdf',
  svg: 'image/svg+xml',
  vtt: 'text/vtt',
}

/** These files are assets only when their URL is asked for, as with `?url`. */
const TEXT_TYPES: Record<string, string> = {
  '.css': 'text/css',
  '.js': 'text/javascript',
  '.mjs': 'text/javascript',
  '.json': 'application/json',
  '.txt': 'text/plain',
  '.wasm': 'application/wasm',
}

function mediaTypeOf(file: string): string | undefined {
  return getOwn(MEDIA_TYPES, extname(file).slice(1).toLowerCase())
}

export function isAsset(file: string): boolean {
  return mediaTypeOf(file) !== undefined
}

/** The URL of a file in the page: a data URL, or the URL of its copy. */
export function assetUrl(file: string, job: Job, suffix = ''): string {
  return urlOfContent(job.disk.readBytes(file), file, job, { suffix, isCopy: true })
}

interface UrlOptions {
  /** The query and fragment of the request, such as `?inline` or `#icon`. */
  suffix?: string
  /** Forces or forbids a data URL, whatever the size. */
  inline?: boolean
  /** Whether the bytes are those of the file on disk, so that the cache can store its path instead. */
  isCopy?: boolean
  /** The extension of the bytes' format, if the file was compiled to it. */
  extension?: string
}

const DEFAULT_INLINE_LIMIT = 4096

/** Returns a data URL, or else adds the bytes to `job.assets` under a hashed name and returns that URL. */
export function urlOfContent(
  bytes: Buffer,
  file: string,
  job: Job,
  { suffix = '', inline, isCopy, extension = extname(file) }: UrlOptions,
): string {
  const { outDir, publicPath = '', inlineLimit = DEFAULT_INLINE_LIMIT } = job.settings.assets || {}
  const fragment = /#.+/.exec(suffix)?.[0] ?? ''
  const inlineQuery = /[?&](no-)?inline(?=[&#]|$)/.exec(suffix)
  const inlineByQuery = inlineQuery ? !inlineQuery[1] : undefined
  // Browsers refuse a data URL in `<use href>`,
  // so a file that is named with a fragment is copied if it can be.
  if (!outDir || (inline ?? inlineByQuery ?? (bytes.length < inlineLimit && !fragment))) {
    const type = mediaTypeOf(file) ?? getOwn(TEXT_TYPES, extension) ?? 'application/octet-stream'
    return `data:${type};base64,${bytes.toString('base64')}${fragment}`
  }
  const name = `${basename(file, extname(file)).replace(/[^\w.-]+/g, '_')}-${hash(bytes)}${extension}`
  job.assets.push({ destination: join(outDir, name), source: file, content: isCopy ? undefined : bytes })
  const url = (job.output.site.devServer?.assetsUrl ?? publicPath).replace(/[^/]$/, '$&/') + name
  job.urls.add(url)
  return url + (inlineQuery ? fragment : suffix)
}

/**
 * The final URL for one written in a template or stylesheet, tried from each importer.
 * Undefined if no file is found.
 */
function resolveUrl(url: string, importers: string[], job: Job): string | undefined {
  const [, path, suffix] = /^([^?#]*)([^]*)/.exec(url) as string[]
  const { served } = job.output.site
  if (
    served &&
    isFromRoot(path, importers[0], job) &&
    job.disk.isFile(join(served.folder, decodeUrl(path)))
  ) {
    job.urls.add(served.publicPath + path.slice(1))
    return served.publicPath + url.slice(1)
  }
  for (const importer of importers) {
    for (const request of new Set([decodeUrl(path), path, url])) {
      const file = isFromRoot(request, importer, job)
        ? fileFromRoot(request, job)
        : resolveFile(request, importer, job)
      if (file) return assetUrl(file, job, request === url ? '' : suffix)
    }
  }
  return undefined
}

/**
 * Rewrites the asset URLs in a static attribute's value. As in Vite, they start with `.`, `~`, `@` or `/`.
 */
export function rewriteAttribute(tag: string, name: string, value: string, at: () => PlaceOrPath, job: Job) {
  return mapAttribute(tag, name, value, (url) => {
    if (!/^[.~@/]/.test(url) || isRemote(url)) return url
    const place = at()
    const resolved = resolveUrl(url, [fileOf(place), job.file], job)
    if (resolved) return resolved
    if (isFromRoot(url, fileOf(place), job)) return url
    watchMissing(url, fileOf(place), job)
    throw new CompileError(`Cannot find the asset "${url}".`, place)
  })
}

/**
 * Rewrites each `url()`, resolving it from the file that it was written in. `rebased` says that a plugin
 * (Tailwind) has already made the URLs of the files that it inlined relative to the sheet.
 */
export function rewriteStyleUrls(sheet: Sheet, job: Job, rebased = false): void {
  eachUrl(sheet.root, (written, declaration) => {
    const place = sheet.locate(declaration)
    const importers = [fileOf(place), sheet.file]
    if (rebased && !sheet.inputs.has(declaration.source?.input.file ?? sheet.file)) importers.reverse()
    const url = resolveUrl(written.replace(/\\(\W)/g, '$1'), importers, job)
    if (!url && !isFromRoot(written, fileOf(place), job))
      job.warn(`Cannot find the asset "${written}", so its URL stays as written.`, place)
    return url
  })
}
