// Makes Browserify's `cache` option hand out one of our modules only while its record is current. watchify deletes
// an entry when it hears of a change, but it misses some, and a running build may put the old entry back.
import { getOrCreate } from '../../base'
import type { ModuleCache, Row } from '../bundler'
import type { ModuleRecord } from './record'

export type CachedRow = Pick<Row, 'source' | 'deps'>

interface Guard {
  record: ModuleRecord
  /** What our transform wrote. Undefined if it failed. */
  code?: string
  /** Whether only the bundler that compiled the module may use it, as when its styles were extracted. */
  isPrivate: boolean
}

const guardedCaches = new WeakMap<ModuleCache, GuardedCache>()

export function guardedCacheOf(cache: ModuleCache): GuardedCache {
  return getOrCreate(guardedCaches, cache, () => new GuardedCache(cache))
}

/** A cached module remembers the files that its imports led to, so it cannot be used once one of those is deleted. */
export function importersOf(file: string, rows: Map<string, CachedRow | undefined>): string[] {
  return [...rows]
    .filter(([, row]) => row?.deps && Object.values(row.deps).includes(file))
    .map(([importer]) => importer)
}

export class GuardedCache {
  /** Called for each lookup. After a miss, Browserify reads the file. */
  onLookup?: (file: string, isMiss: boolean) => void
  /** Called when watchify stores a module, which it does for each as the walk finishes with it. */
  onStore?: (file: string) => void
  private readonly guards = new Map<string, Guard>()
  private readonly rows = new Map<string, CachedRow | undefined>()
  /**
   * For each module, our code and the stored source of its previous compile. A failed build walks on, and may store
   * a row with one of those after the next build has compiled the module again.
   */
  private readonly outdatedSources = new Map<string, (string | undefined)[]>()

  constructor(private readonly cache: ModuleCache) {
    // The traps are on the prototype, because watchify deletes the object's own keys.
    const base: object = Object.getPrototypeOf(cache) ?? Object.create(null)
    const prototype = new Proxy(base, {
      get: (_base, key, receiver) => {
        if (typeof key === 'string' && !(key in base)) this.onLookup?.(key, true)
        return Reflect.get(base, key, receiver)
      },
      set: (_base, file, row) => {
        this.store(file as string, row)
        return true
      },
    })
    Object.setPrototypeOf(cache, prototype)
  }

  /** Drops a module's entry. The next one that is stored is valid for as long as the record is current. */
  guard(guard: Guard): void {
    const { file } = guard.record
    const previous = this.guards.get(file)
    if (previous && previous.code !== guard.code)
      this.outdatedSources.set(file, [previous.code, this.rows.get(file)?.source])
    else this.outdatedSources.delete(file)
    this.guards.set(file, guard)
    this.rows.delete(file)
    delete this.cache[file]
  }

  isGuarded(file: string): boolean {
    return this.guards.has(file)
  }

  /** Gives a module a key with no entry, by whose deletion it shows that watchify has heard of a change. */
  addEmptyEntry(file: string): void {
    this.define(file, undefined)
  }

  /** Drops the entries that import a deleted file. */
  dropImportersOf(file: string): void {
    for (const importer of importersOf(file, this.rows))
      if (Object.hasOwn(this.cache, importer)) this.addEmptyEntry(importer)
  }

  private store(file: string, row: CachedRow | undefined): void {
    this.onStore?.(file)
    const isOutdated =
      row &&
      row.source !== this.guards.get(file)?.code &&
      this.outdatedSources.get(file)?.includes(row.source)
    if (!isOutdated) this.define(file, row)
  }

  private define(file: string, row: CachedRow | undefined): void {
    this.rows.set(file, row)
    Reflect.defineProperty(this.cache, file, {
      configurable: true,
      enumerable: row !== undefined && !this.guards.get(file)?.isPrivate,
      get: () => this.lookUp(file),
      set: (next: CachedRow | undefined) => this.store(file, next),
    })
  }

  private lookUp(file: string): CachedRow | undefined {
    const guard = this.guards.get(file)
    const isUsable = this.rows.get(file) && (!guard || (!guard.isPrivate && guard.record.isCurrent()))
    this.onLookup?.(file, !isUsable)
    // Read again, because the callback may have dropped the entry.
    return isUsable ? this.rows.get(file) : undefined
  }
}
