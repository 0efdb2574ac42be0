import { randomUUID } from 'node:crypto'
import { mkdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { realPath } from './fs-queries'

const LOCK_ERRORS = ['EPERM', 'EBUSY', 'EACCES']
const FIRST_PAUSE_MS = 10
const LONGEST_PAUSE_MS = 320

/**
 * Writes to a temporary file and renames it, so readers never see a partial file,
 * even if this process is killed.
 */
export function writeAtomically(path: string, content: string | Buffer): void {
  const target = realPath(path)
  mkdirSync(dirname(target), { recursive: true })
  const existing = statSync(target, { throwIfNoEntry: false })
  if (existing?.isDirectory()) throw new Error('It is a folder.')
  // A device or a pipe cannot be replaced.
  if (existing && !existing.isFile()) return writeFileSync(target, content)
  const temporary = join(dirname(target), `.${randomUUID()}.tmp`)
  try {
    writeFileSync(temporary, content, { mode: existing?.mode })
    renameWhenFree(temporary, target)
  } catch (error) {
    rmSync(temporary, { force: true })
    throw error
  }
}

/** Retries with backoff, for 630 ms in all. On Windows, a virus scanner or a reader can briefly lock a file. */
function renameWhenFree(from: string, to: string, pause = FIRST_PAUSE_MS): void {
  try {
    renameSync(from, to)
  } catch (error) {
    const isLocked = LOCK_ERRORS.includes((error as NodeJS.ErrnoException).code ?? '')
    if (!isLocked || pause > LONGEST_PAUSE_MS) throw error
    // A synchronous sleep.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause)
    renameWhenFree(from, to, pause * 2)
  }
}
