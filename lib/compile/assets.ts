import { basename, extname, join } from 'node:path'
import { CompileError, eachUrl, fileOf, hash, isRemote, mapAttribute, getOwn, type Where } from '../base'
import { fileFromRoot, isFromRoot, resolveFile, watchMissing, type Job } from '../project'
import type { Sheet } from './css/sheet'
import { decodeRequest } from './languages/sass-loader'

const named = (kind: string, ...extensions: string[]) => extensions.map((name) => [name, `${kind}/${name}`])

const MEDIA_TYPES: Record<string, string> = {
  ...Object.fromEntries([
    ...named('image', 'apng', 'avif', 'bmp', 'gif', 'jpeg', 'jxl', 'png', 'webp'),
    ...named('font', 'otf', 'ttf', 'woff', 'woff2'),
    ...named('audio', 'aac', 'flac', 'ogg', 'opus', 'wav'),
    ...named('video', 'mp4', 'webm'),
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

/** Assets only when they are asked for as such. */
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

/** A file's URL in the page: its content, or the name that it will be copied to. */
export function assetUrl(file: string, job: Job, suffix = ''): string {
  return urlOfContent(job.disk.readBytes(file), file, job, { suffix, isCopy: true })
}

interface Placement {
  /** The query and fragment that it was named with. */
  suffix?: string
  /** Overrides the limit on size. */
  inline?: boolean
  /** Whether the content is the file's own, which the cache then need not hold. */
  isCopy?: boolean
}

export function urlOfContent(
  bytes: Buffer,
  file: string,
  job: Job,
  { suffix = '', inline, isCopy }: Placement,
): string {
  const { outDir, publicPath = '', inlineLimit = 4096 } = job.settings.assets || {}
  const fragment = /#.+/.exec(suffix)?.[0] ?? ''
  const wish = /[?&](no-)?inline(?=[&#]|$)/.exec(suffix)
  const asked = wish ? !wish[1] : undefined
  // Browsers refuse a data URL in `<use href>`, so a file that is named with a fragment is copied if it can be.
  if (!outDir || (inline ?? asked ?? (bytes.length < inlineLimit && !fragment))) {
    const type = mediaTypeOf(file) ?? getOwn(TEXT_TYPES, extname(file)) ?? 'application/octet-stream'
    return `data:${type};base64,${bytes.toString('base64')}${fragment}`
  }
  const name = `${basename(file, extname(file)).replace(/[^\w.-]+/g, '_')}-${hash(bytes)}${extname(file)}`
  job.assets.set(join(outDir, name), isCopy ? file : bytes)
  const url = publicPath.replace(/[^/]$/, '$&/') + name
  job.urls.add(url)
  return url + (wish ? fragment : suffix)
}

function resolveUrl(url: string, importers: string[], job: Job): string | undefined {
  const [, path, suffix] = /^([^?#]*)([^]*)/.exec(url) as string[]
  const { served } = job.output.site
  if (
    served &&
    isFromRoot(path, importers[0], job) &&
    job.disk.isFile(join(served.folder, decodeRequest(path)))
  ) {
    job.urls.add(served.publicPath + path.slice(1))
    return served.publicPath + url.slice(1)
  }
  for (const importer of importers) {
    for (const request of new Set([decodeRequest(path), path, url])) {
      const file = isFromRoot(request, importer, job)
        ? fileFromRoot(request, job)
        : resolveFile(request, importer, job)
      if (file) return assetUrl(file, job, request === url ? '' : suffix)
    }
  }
  return undefined
}

/** The value that a static attribute should have. As under Vite, a file's URL starts with `.`, `~`, `@` or `/`. */
export function rewriteAttribute(tag: string, name: string, value: string, at: () => Where, job: Job) {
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

/** Rewrites URLs, each relative to the file that it was written in, unless a plugin has `rebased` those it read. */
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
