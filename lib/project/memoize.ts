// Memoization that is invalidated when the files behind a value change.
import { dirname, join } from 'node:path'
import { getOrCreate } from '../base'
import { Disk } from './disk'
import type { Build, BuildContext } from './job'

/** A cache of values by key. Each stays valid until something that it read from its Disk changes. */
export class Memo<T> {
  private readonly entries = new Map<string, { disk: Disk; value: T }>()

  /**
   * Adds the inputs of `compute` to `callerDisk`, also on a cache hit. Errors and rejections are not cached.
   */
  get(key: string, callerDisk: Disk, compute: (disk: Disk) => T): T {
    const entry = this.entries.get(key)
    if (entry?.disk.isCurrent(callerDisk.since)) {
      callerDisk.include(entry.disk)
      return entry.value
    }
    const disk = new Disk(callerDisk.since)
    callerDisk.include(disk)
    const value = compute(disk)
    this.entries.set(key, { disk, value })
    if (value instanceof Promise) value.catch(() => this.entries.delete(key))
    return value
  }
}

/**
 * Memoizes a function for the files of one build. Its last argument is a BuildContext, and the others are the
 * key. It never sees the calling Job, so its result cannot depend on which file called first.
 */
export function memoizePerBuild<Key extends (string | boolean | undefined | string[])[], T>(
  compute: (...input: [...Key, BuildContext]) => T,
): (...input: [...Key, BuildContext]) => T {
  const memos = new WeakMap<Build, Memo<T>>()
  return (...input) => {
    const key = input.slice(0, -1) as Key
    const { build, settings, disk: callerDisk } = input.at(-1) as BuildContext
    const memo = getOrCreate(memos, build, () => new Memo<T>())
    return memo.get(JSON.stringify(key), callerDisk, (disk) => compute(...key, { build, settings, disk }))
  }
}

/** Returns the first file that exists, trying all `names` in each folder before the next folder. */
export function firstFile(folders: string[], names: string[], { disk }: Pick<BuildContext, 'disk'>) {
  return folders
    .flatMap((folder) => names.map((name) => join(folder, name)))
    .find((path) => disk.isFile(path))
}

/**
 * Finds the nearest file with one of `names`, from `folder` up to `top`. Memoized for each folder on the way.
 */
export const findUp = memoizePerBuild(
  (folder: string, names: string[], top: string | undefined, context: BuildContext): string | undefined => {
    const found = firstFile([folder], names, context)
    const isLast = folder === top || dirname(folder) === folder
    return found ?? (isLast ? undefined : findUp(dirname(folder), names, top, context))
  },
)
