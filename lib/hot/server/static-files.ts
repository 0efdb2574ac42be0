// Serves a static file, with support for ETags and byte ranges.
import { createReadStream, statSync } from 'node:fs'
import type { IncomingHttpHeaders, IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import { extname, join, sep } from 'node:path'
import { pipeline } from 'node:stream'
import { lookup } from 'mrmime'
import { attempt, getOwn } from '../../base'

const ENCODINGS = { '.br': 'br', '.gz': 'gzip' }

/** `path` is decoded. Returns false, and sends nothing, if the folder has no such file. */
export function sendFile(
  folder: string,
  path: string,
  request: IncomingMessage,
  response: ServerResponse,
): boolean {
  const file = join(folder, path)
  const stats = file.startsWith(join(folder, sep)) ? attempt(() => statSync(file)) : undefined
  if (!stats?.isFile()) return false
  const { size, mtime } = stats
  const etag = `W/"${size}-${mtime.getTime()}"`
  const headers = {
    etag,
    'last-modified': mtime.toUTCString(),
    'cache-control': 'no-cache',
    'accept-ranges': 'bytes',
  }
  const { headers: conditions } = request
  const isSameVersion = (validator: unknown) => validator === etag || isSameDate(validator, mtime)
  // With an outdated If-Range the whole file is sent, or a resumed download would join two versions.
  const allowsRange = conditions['if-range'] === undefined || isSameVersion(conditions['if-range'])
  const range = allowsRange ? rangeOf(conditions.range, size) : undefined
  if (failsPrecondition(conditions, etag, mtime)) {
    response.writeHead(412).end()
  } else if (listsTag(conditions['if-none-match'], etag)) {
    response.writeHead(304, headers).end()
  } else if (range && range.start > range.end) {
    response.writeHead(416, { 'content-range': `bytes */${size}` }).end()
  } else {
    response.writeHead(range ? 206 : 200, {
      ...headers,
      ...typeOf(file),
      ...(range && { 'content-range': `bytes ${range.start}-${range.end}/${size}` }),
      'content-length': range ? range.end - range.start + 1 : size,
    })
    if (request.method === 'HEAD') response.end()
    else pipeline(createReadStream(file, range), response, () => {})
  }
  return true
}

function listsTag(header: string | undefined, etag: string): boolean {
  return header?.split(',').some((tag) => tag.trim() === etag || tag.trim() === '*') ?? false
}

/** HTTP dates count in seconds, so while a file's second lasts, it may be written again under the same date. */
function isSameDate(header: unknown, mtime: Date): boolean {
  return header === mtime.toUTCString() && Date.now() - mtime.getTime() >= 1000
}

/** Firefox resumes a download with these two headers in the place of If-Range. */
function failsPrecondition(headers: IncomingHttpHeaders, etag: string, mtime: Date): boolean {
  if (headers['if-match'] !== undefined) return !listsTag(headers['if-match'], etag)
  return Date.parse(headers['if-unmodified-since'] ?? '') < Date.parse(mtime.toUTCString())
}

function typeOf(file: string): OutgoingHttpHeaders {
  const encoding = getOwn(ENCODINGS, extname(file))
  const type = lookup(encoding ? file.slice(0, -3) : file)
  return {
    ...(type && { 'content-type': type === 'text/html' ? 'text/html;charset=utf-8' : type }),
    ...(encoding && { 'content-encoding': encoding }),
  }
}

/** HTTP lets a server answer with the whole file, so anything but one valid range is ignored. */
function rangeOf(header: string | undefined, size: number): { start: number; end: number } | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(header ?? '') ?? []
  if (!first) return last ? { start: Math.max(size - Number(last), 0), end: size - 1 } : undefined
  if (last && Number(last) < Number(first)) return undefined
  return { start: Number(first), end: Math.min(last ? Number(last) : size, size - 1) }
}
