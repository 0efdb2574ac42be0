import { existsSync, readFileSync, readdirSync, rmSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { hash } from '../../base'
import { writeAtomically } from '../write'

const MAX_BYTES = 256 * 1024 * 1024
const CHECKSUM_LENGTH = 16
const EXTENSION = '.vueify'

/** An entry is a checksum and then JSON. One that is missing or damaged in any way gives nothing. */
export function readEntry(folder: string, name: string): unknown {
  try {
    const bytes = readFileSync(join(folder, name + EXTENSION))
    const body = bytes.subarray(CHECKSUM_LENGTH)
    const isWhole = bytes.toString('latin1', 0, CHECKSUM_LENGTH) === hash(body, CHECKSUM_LENGTH)
    return isWhole ? JSON.parse(body.toString()) : undefined
  } catch {
    return undefined
  }
}

export function writeEntry(folder: string, name: string, entry: unknown): void {
  const body = JSON.stringify(entry)
  writeAtomically(join(folder, name + EXTENSION), hash(body, CHECKSUM_LENGTH) + body)
}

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
    if ((total += size) > MAX_BYTES) rmSync(join(folder, name), { force: true })
  }
}
