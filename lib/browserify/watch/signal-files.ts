// The files that a transform writes to, so that watchify builds again. transform-watcher.ts says why.
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { attempt, hash, once } from '../../base'
import { Disk } from '../../project'
import { cacheFolderOf, rootOf } from '../../project/config/file'
import { realPath } from '../../project/fs-queries'

let folderCount = 0

/** One folder for each watcher, so that a watcher which has been closed cannot signal another. */
export class SignalFiles {
  private readonly folder = once(() => {
    const parent = join(cacheFolderOf(rootOf(realPath(this.basedir), new Disk())), 'signals')
    attempt(() => removeAbandoned(parent))
    return join(parent, `${process.pid}-${folderCount++}`)
  })

  constructor(private readonly basedir: string) {}

  /** Makes sure that a module's signal file exists, and returns its path. Undefined if it cannot be written. */
  create(file: string): string | undefined {
    const path = this.pathOf(file)
    return attempt(() => {
      mkdirSync(this.folder(), { recursive: true })
      // Appending nothing leaves an existing file untouched.
      writeFileSync(path, '', { flag: 'a' })
      return path
    })
  }

  signal(file: string): void {
    attempt(() => writeFileSync(this.pathOf(file), String(Date.now())))
  }

  private pathOf(file: string): string {
    return join(this.folder(), hash(file, 16))
  }
}

/** A watcher is usually ended with Ctrl-C, and cannot clean up after itself. */
function removeAbandoned(parent: string): void {
  for (const name of readdirSync(parent)) {
    if (!isRunning(parseInt(name))) rmSync(join(parent, name), { recursive: true, force: true })
  }
}

function isRunning(pid: number): boolean {
  try {
    // Signal 0 is not sent. It only tests whether the process exists.
    return process.kill(pid, 0)
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM'
  }
}
