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

/**
 * A tool may rewrite one of its own inputs each time it runs, so that every compile is out of date as it ends.
 * Such a module is built again at most this many times in a row, or fewer if the tool keeps writing the same bytes.
 */
const MAX_RETRIES = 10
const MAX_RETRIES_FOR_SAME_CHANGES = 2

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
    if (input.query === 'content') return this.hashOf(input.path) !== input.result
    return isWatchable(input) && !isUpToDate(input, this.tick)
  }
}

/** Beside contents, these are watched: files that were looked for, folder listings, and imports that were not found. */
function isWatchable({ query, result }: Input): boolean {
  if (query === 'resolution') return result === ''
  return query === 'isFile' || query === 'listing' || query === 'tree'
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
  private handled: { changes: string; stamp: string }
  /** The changes for which this module was built again, in a row of compiles that were each out of date as they ended. */
  private retries: string[] = []

  /** `file` is the module's key in Browserify's cache. */
  constructor(
    readonly file: string,
    { hash, stamp }: FileVersion,
    alsoRead?: Disk,
  ) {
    this.source = { query: 'content', path: file, detail: '', result: hash, watched: true }
    this.handled = { changes: '', stamp }
    this.inputs.include([this.source])
    if (alsoRead) this.inputs.include(alsoRead)
  }

  /**
   * Takes the place of the file's previous record. If that was made after `startedAt`, two compiles have overlapped.
   * Either result may then be in the bundle, so the inputs of both count.
   */
  replace(previous: ModuleRecord | undefined, startedAt: Tick): void {
    if (!previous) return
    if (previous.createdAt > startedAt) this.inputs.include(previous.inputs)
    if (previous.retries.length > 0) this.stopEndlessRetries(previous.retries)
  }

  /** Whether a compile would still read the same. */
  isCurrent(): boolean {
    return currentComparison().changedInputsOf(this.inputs).size === 0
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
    this.handled = { changes: this.describeChanges(comparison), stamp: rawStampOf(this.file) }
  }

  /**
   * The path of a file that has changed with no build to follow, if there is one.
   *
   * With `mayHaveFailed`, it also counts that the module's own file was deleted and put back as it was. A build fails
   * on a missing file before that reaches us, so no record would show it.
   */
  findUnhandledChange(comparison: Comparison, mayHaveFailed: boolean): string | undefined {
    const wasReplaced = mayHaveFailed && rawStampOf(this.file) !== this.handled.stamp
    if (!wasReplaced && this.describeChanges(comparison) === this.handled.changes) return undefined
    const changed = [...comparison.changedInputsOf(this.inputs)]
    return changed.find(({ query, watched }) => query === 'content' && watched)?.path ?? this.file
  }

  /** Call this when `findUnhandledChange` has led to a build. */
  countRetry(comparison: Comparison): void {
    this.retries = [...this.retries.slice(-MAX_RETRIES), this.describeChanges(comparison)]
  }

  private stopEndlessRetries(earlierRetries: string[]): void {
    const comparison = new Comparison()
    const changes = this.describeChanges(comparison)
    if (changes === '') return
    this.retries = earlierRetries
    const repeats = earlierRetries.filter((earlier) => earlier === changes).length
    const isEndless = earlierRetries.length >= MAX_RETRIES || repeats >= MAX_RETRIES_FOR_SAME_CHANGES
    if (isEndless && !this.wasSavedAgain()) this.markHandled(comparison)
  }

  /** The present state of each input that differs from the record. Empty if none does. */
  private describeChanges(comparison: Comparison): string {
    const changed = comparison.changedInputsOf(this.inputs)
    if (changed.size === 0) return ''
    const states = [...changed].map(({ query, path, detail }) =>
      [path, detail, queryFs(query, path, detail, comparison.tick)].join('\0'),
    )
    return [...new Set(states)].sort().join('\n')
  }
}
