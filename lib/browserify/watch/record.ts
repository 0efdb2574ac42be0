// The one record of what a module was made from. It decides both whether the cached module may be used again,
// and whether a watcher must build again.

import { getOrCreate } from '../../base'
import { Disk } from '../../project'
import {
  UNKNOWN_CONTENT,
  isUpToDate,
  newTick,
  queryFs,
  rawStampOf,
  type Input,
  type Tick,
} from '../../project/fs-queries'
import type { FileVersion } from './source-version'

/** A difference between a record and the disk. */
export interface InputChange {
  /** The file or folder that has changed. */
  path: string
  /** What is there now: for a file, the hash of its content. */
  state: string
}

/** One comparison of records with the disk. It stats each file once, however many modules were made from it. */
export class Comparison {
  readonly tick = newTick()
  private readonly known = new Map<Disk, Set<Input>>()
  /** Most inputs are the content of a file that many modules share, such as a package.json. */
  private readonly hashes = new Map<string, string>()

  changedInputsOf(disk: Disk): Set<Input> {
    return disk.findInputs(this.hasChanged, this.known)
  }

  hashOf(file: string): string {
    return getOrCreate(this.hashes, file, () => queryFs('content', file, '', this.tick))
  }

  private hasChanged = (input: Input): boolean => {
    if (input.query === 'content')
      return Boolean(input.isDoubtful) || this.hashOf(input.path) !== input.result
    return isWatchable(input) && !isUpToDate(input, this.tick)
  }
}

/** Beside contents, these are watched: files that were looked for, symlinks, folder listings, and imports that were not found. */
function isWatchable({ query, result }: Input): boolean {
  if (query === 'resolution') return result === ''
  return query === 'isFile' || query === 'realPath' || query === 'listing' || query === 'tree'
}

let comparisonOfThisTurn: Comparison | undefined

/** Shared until the next turn of the event loop, because a build looks up its cached modules one by one. */
function currentComparison(): Comparison {
  if (!comparisonOfThisTurn) setImmediate(() => (comparisonOfThisTurn = undefined))
  return (comparisonOfThisTurn ??= new Comparison())
}

export class ModuleRecord {
  readonly createdAt: Tick = newTick()
  /** The module's own file, and all that was read or looked for to compile it. */
  readonly inputs = new Disk()
  private readonly source: Input
  /** The changed inputs and the file's stamp, as of the last time that a build was known to follow. */
  private handled: { changes: string[]; stamp: string }

  /** `file` is the module's key in Browserify's cache. */
  constructor(
    readonly file: string,
    { hash, stamp }: FileVersion,
    alsoRead?: Disk,
  ) {
    this.source = { query: 'content', path: file, detail: '', result: hash, watched: true }
    this.handled = { changes: [], stamp }
    this.inputs.include([this.source])
    if (alsoRead) this.inputs.include(alsoRead)
  }

  /**
   * Keeps the stamp that the file had when the build started. If it was missing then, and came back in time for one
   * importer, the build may still have failed at another.
   */
  takeOverFrom(previous: ModuleRecord): void {
    this.handled.stamp = previous.handled.stamp
  }

  /** Whether a compile would still read the same. */
  isCurrent(comparison = currentComparison()): boolean {
    return comparison.changedInputsOf(this.inputs).size === 0
  }

  /** Whether the module's own file has been saved since it was read. It may then have been read half written. */
  wasSavedAgain(): boolean {
    return this.source.result !== UNKNOWN_CONTENT && !isUpToDate(this.source, newTick())
  }

  isDeleted(comparison: Comparison): boolean {
    // A virtual module never had a file.
    return this.source.result !== '' && comparison.hashOf(this.file) === ''
  }

  /** Call this when a build is about to start. It will see the disk as it is now, or later. */
  markHandled(comparison: Comparison): void {
    this.handled = { changes: this.changesOf(comparison).map(keyOf), stamp: rawStampOf(this.file) }
  }

  /**
   * What has changed since `markHandled`, or since the compile.
   *
   * With `countsRestoring`, it also counts that the module's own file was deleted and put back as it was. A build
   * fails on a missing file before that reaches us, so no record would show it.
   */
  unhandledChanges(comparison: Comparison, countsRestoring: boolean): InputChange[] {
    const changes = this.changesOf(comparison)
    const keys = changes.map(keyOf)
    const unhandled = changes.filter((change) => !this.handled.changes.includes(keyOf(change)))
    // An input may also be back as it was compiled, after a build that has seen something else.
    const isUndone = this.handled.changes.some((key) => !keys.includes(key))
    if (!isUndone && !countsRestoring) return unhandled
    const stamp = rawStampOf(this.file)
    return isUndone || stamp !== this.handled.stamp
      ? [...unhandled, { path: this.file, state: stamp }]
      : unhandled
  }

  private changesOf(comparison: Comparison): InputChange[] {
    return [...comparison.changedInputsOf(this.inputs)].map(({ query, path, detail }) => ({
      path,
      state: queryFs(query, path, detail, comparison.tick),
    }))
  }
}

const keyOf = ({ path, state }: InputChange): string => `${path}\0${state}`
