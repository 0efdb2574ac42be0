import { randomUUID } from 'node:crypto'
import { mkdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { realPath } from './fs-queries'

/** Readers see the old file or the new one, never a part, even if this process is killed. */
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

/** On Windows, a virus scanner or a reader locks a file for a moment. The pauses add up to 630 ms. */
function renameWhenFree(from: string, to: string, pause = 10): void {
  try {
    renameSync(from, to)
  } catch (error) {
    if (pause > 320 || !/^E(?:PERM|BUSY|ACCES)$/.test((error as NodeJS.ErrnoException).code ?? ''))
      throw error
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause)
    renameWhenFree(from, to, pause * 2)
  }
}
