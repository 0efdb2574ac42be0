import { isUtf8 } from 'node:buffer'
import { positionAt, type TextFile } from './code'
import { CompileError } from './error'

/**
 * Turns a user's file into text, without a byte-order mark and with `\n` line ends.
 * Accepts UTF-8, and UTF-16 with a byte-order mark. Throws a CompileError for any other encoding.
 */
export function decode(path: string, content: Buffer | string): TextFile {
  const raw = typeof content === 'string' ? content : bytesToText(content)
  const file = { path, text: raw.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n') }
  if (typeof content !== 'string' && !utf16Order(content)) assertUtf8(content, file)
  return file
}

function utf16Order(bytes: Buffer): 'little' | 'big' | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'little'
  return bytes[0] === 0xfe && bytes[1] === 0xff ? 'big' : undefined
}

function bytesToText(bytes: Buffer): string {
  const order = utf16Order(bytes)
  if (!order) return bytes.toString('utf8')
  const units = Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)))
  return (order === 'big' ? units.swap16() : units).toString('utf16le')
}

function assertUtf8(bytes: Buffer, file: TextFile): void {
  // ASCII saved as UTF-16 is valid UTF-8 by accident, with a zero in every other byte.
  if ((bytes[0] === 0 && bytes[2] === 0) || (bytes[1] === 0 && bytes[3] === 0)) {
    const reason = 'This file is not valid UTF-8: it looks like UTF-16 without a byte-order mark.'
    throw new CompileError(`${reason} Save it as UTF-8.`, file.path)
  }
  if (isUtf8(bytes)) return
  // The file may also hold a real U+FFFD, so look for the first byte that does not survive a round trip.
  const roundTrip = Buffer.from(bytes.toString('utf8'))
  const firstBad = bytes.findIndex((byte, index) => byte !== roundTrip[index])
  const before = decode(file.path, bytes.subarray(0, firstBad < 0 ? undefined : firstBad).toString()).text
  const at = { file, ...positionAt(before, before.length) }
  throw new CompileError('This file is not valid UTF-8. Save it as UTF-8.', at)
}
