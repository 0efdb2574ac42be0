// The cache's files on disk. Each is a checksum followed by the entry.
import { existsSync, readFileSync, readdirSync, rmSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { attempt, hash } from '../../base'
import type { BuildContext } from '../job'
import { memoizePerBuild } from '../memoize'
import { writeAtomically } from '../write'

const MAX_BYTES = 256 * 1024 * 1024
const CHECKSUM_LENGTH = 16
const EXTENSION = '.vueify'
/** The names that `writeAtomically` uses. */
const TEMPORARY_FILE = /^\.[\da-f-]{36}\.tmp$/

/** Returns undefined when the file is missing or damaged. */
export function readEntry(folder: string, name: string): Buffer | undefined {
  const bytes = attempt(() => readFileSync(join(folder, name + EXTENSION)))
  const body = bytes?.subarray(CHECKSUM_LENGTH)
  return body && bytes!.toString('latin1', 0, CHECKSUM_LENGTH) === hash(body, CHECKSUM_LENGTH)
    ? body
    : undefined
}

export function writeEntry(folder: string, name: string, body: Buffer): void {
  const checksum = Buffer.from(hash(body, CHECKSUM_LENGTH))
  writeAtomically(join(folder, name + EXTENSION), Buffer.concat([checksum, body]))
}

/** Prunes a folder once for each build. */
export const pruneOnce = memoizePerBuild((folder: string, _context: BuildContext) => prune(folder))

/**
 * Deletes the oldest cache files until the rest fit in MAX_BYTES. Temporary files left by a killed
 * build count too.
 */
function prune(folder: string): void {
  const files = (existsSync(folder) ? readdirSync(folder) : [])
    .filter((name) => name.endsWith(EXTENSION) || TEMPORARY_FILE.test(name))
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
