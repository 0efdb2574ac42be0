import { existsSync, readFileSync, readdirSync, rmSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { attempt, hash } from '../../base'
import { writeAtomically } from '../write'

const MAX_BYTES = 256 * 1024 * 1024
const CHECKSUM_LENGTH = 16
const EXTENSION = '.vueify'

export interface Stored<T> {
  /** A line that is the same in many files. It has no checksum of its own, so the entry must hold one. */
  preamble: string
  entry: T
}

/** A file is the preamble, a checksum and the entry. An entry that is missing or damaged in any way gives nothing. */
export function readEntry<T>(folder: string, name: string): Stored<T> | undefined {
  const text = attempt(() => readFileSync(join(folder, name + EXTENSION), 'utf8')) ?? ''
  const start = text.indexOf('\n') + 1
  const body = text.slice(start + CHECKSUM_LENGTH)
  if (!text.startsWith(checksumOf(body), start)) return undefined
  return attempt(() => ({ preamble: text.slice(0, start - 1), entry: JSON.parse(body) as T }))
}

export function writeEntry<T>(folder: string, name: string, { preamble, entry }: Stored<T>): void {
  const body = JSON.stringify(entry)
  writeAtomically(join(folder, name + EXTENSION), `${preamble}\n${checksumOf(body)}${body}`)
}

export const checksumOf = (text: string): string => hash(text, CHECKSUM_LENGTH)

/** Removes the oldest of our files until the rest fit. A killed build's temporary files count too. */
export function prune(folder: string): void {
  const files = (existsSync(folder) ? readdirSync(folder) : [])
    .filter((name) => name.endsWith(EXTENSION) || /^\.[\da-f-]{36}\.tmp$/.test(name))
    .flatMap((name) => {
      // Another build may be pruning too.
      const stats = statSync(join(folder, name), { throwIfNoEntry: false })
      return stats?.isFile() ? { name, size: stats.size, time: stats.mtimeMs } : []
    })
  let total = 0
  for (const { name, size } of files.sort((a, b) => b.time - a.time)) {
    total += size
    if (total > MAX_BYTES) rmSync(join(folder, name), { force: true })
  }
}
