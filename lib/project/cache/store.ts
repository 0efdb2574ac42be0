import { existsSync, readFileSync, readdirSync, rmSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { attempt, hash } from '../../base'
import { writeAtomically } from '../write'

const MAX_BYTES = 256 * 1024 * 1024
const CHECKSUM_LENGTH = 16
const EXTENSION = '.vueify'

/** A file is a checksum and lines. One that is missing or damaged in any way gives nothing. */
export function readLines(folder: string, name: string): string[] | undefined {
  const text = attempt(() => readFileSync(join(folder, name + EXTENSION), 'utf8')) ?? ''
  const body = text.slice(CHECKSUM_LENGTH)
  return text.startsWith(hash(body, CHECKSUM_LENGTH)) ? body.split('\n') : undefined
}

export function writeLines(folder: string, name: string, lines: string[]): void {
  const body = lines.join('\n')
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
    total += size
    if (total > MAX_BYTES) rmSync(join(folder, name), { force: true })
  }
}
