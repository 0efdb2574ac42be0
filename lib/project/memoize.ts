import { dirname, join } from 'node:path'
import { getOrCreate } from '../base'
import { Disk } from './disk'
import type { Build, BuildContext } from './job'

/** Values by key, each kept for as long as the disk is as it was when the value was made. */
export class Memo<T> {
  private readonly entries = new Map<string, { disk: Disk; value: T }>()

  /** The caller's disk comes to depend on all that `make` looked at. A failure is not kept. */
  get(key: string, callerDisk: Disk, make: (disk: Disk) => T): T {
    const known = this.entries.get(key)
    if (known?.disk.isCurrent(callerDisk.since)) {
      callerDisk.include(known.disk)
      return known.value
    }
    const disk = new Disk(callerDisk.since)
    callerDisk.include(disk)
    const value = make(disk)
    this.entries.set(key, { disk, value })
    if (value instanceof Promise) value.catch(() => this.entries.delete(key))
    return value
  }
}

/**
 * Shares a function's results among the files of a build. It gets its key, the build and the disk,
 * and nothing of the file that asks, so a result cannot depend on which file asked first.
 */
export function memoizePerBuild<Key extends (string | boolean | undefined | string[])[], T>(
  make: (...input: [...Key, BuildContext]) => T,
): (...input: [...Key, BuildContext]) => T {
  const memos = new WeakMap<Build, Memo<T>>()
  return (...input) => {
    const key = input.slice(0, -1) as Key
    const { build, settings, disk: callerDisk } = input.at(-1) as BuildContext
    const memo = getOrCreate(memos, build, () => new Memo<T>())
    return memo.get(JSON.stringify(key), callerDisk, (disk) => make(...key, { build, settings, disk }))
  }
}

/** The first of `names` in the first of `folders` that has one. */
export function firstFile(folders: string[], names: string[], { disk }: Pick<BuildContext, 'disk'>) {
  return folders
    .flatMap((folder) => names.map((name) => join(folder, name)))
    .find((path) => disk.isFile(path))
}

/** The first of `names` in a folder or above it, up to `top`. Folders share the search from their parent on. */
export const findUp = memoizePerBuild(
  (folder: string, names: string[], top: string | undefined, context: BuildContext): string | undefined => {
    const found = firstFile([folder], names, context)
    const isLast = folder === top || dirname(folder) === folder
    return found ?? (isLast ? undefined : findUp(dirname(folder), names, top, context))
  },
)
