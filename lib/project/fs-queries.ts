// Memoized queries of the file system and the environment.
// Each returns a string, so that a recorded result can be stored and later compared with a fresh one.
import { randomUUID } from 'node:crypto'
import { readFileSync, realpathSync, statSync, type Stats } from 'node:fs'
import { dirname, resolve } from 'node:path'
import type { NapiResolveOptions, ResolveResult, ResolverFactory } from 'oxc-resolver'
import { attempt, getOrCreate, hash } from '../base'

/** Logical clock: a cached result is valid for jobs that started before it was computed. */
export type Tick = number

// All copies of this package in a process share the clock, since one copy's plugin may use another's
// transform.
const CLOCK_KEY = Symbol.for('vueify-next')
const processWide = process as unknown as { [CLOCK_KEY]?: { latest: Tick } }
processWide[CLOCK_KEY] ??= { latest: 0 }
const clock = processWide[CLOCK_KEY]

export const newTick = (): Tick => ++clock.latest

const PROCESS_ID = randomUUID()

/** For each path that was found missing, its folder and the stamp which that had then. */
const missingPaths = new Map<string, { folder: string; stamp: string }>()

const QUERIES = {
  content: (path: string) => contentHashOf(path),
  isFile(path: string, _detail: string, since: Tick): string {
    // Most paths that are tried do not exist. While the folder's stamp is the same, they still do not:
    // no stat needed.
    const missing = missingPaths.get(path)
    const folder = missing?.folder ?? dirname(path)
    const stamp = queryFs('stamp', folder, '', since)
    if (stamp && missing?.stamp === stamp) return ''
    if (isFile(path)) return 'yes'
    missingPaths.set(path, { folder, stamp })
    return ''
  },
  stamp: (path: string) => stampOf(statOf(path)),
  realPath: (path: string) => realPath(path),
  /** The files that match a glob, outside node_modules, joined by NUL. */
  listing(folder: string, glob: string): string {
    const { globSync } = require('tinyglobby') as typeof import('tinyglobby')
    const options = { cwd: folder, ignore: ['**/node_modules'], expandDirectories: false }
    return statOf(folder)?.isDirectory() ? globSync(glob, options).sort().join('\0') : ''
  },
  /** Every file under a folder, hidden ones too, joined by NUL. */
  tree(folder: string): string {
    const { globSync } = require('tinyglobby') as typeof import('tinyglobby')
    return statOf(folder)?.isDirectory() ? globSync('**', { cwd: folder, dot: true }).sort().join('\0') : ''
  },
  resolution: (from: string, detail: string, since: Tick) => runResolver(from, detail, since).path ?? '',
  /** A hash of an environment variable. `VITE_*` stands for all variables with that prefix. */
  variable(_path: string, name: string): string {
    const matching = () => Object.entries(process.env).filter(([key]) => key.startsWith(name.slice(0, -1)))
    return hash(JSON.stringify(name.endsWith('*') ? matching().sort() : (process.env[name] ?? null)))
  },
  /** Differs in every process, so a result that depends on it is never reused by another. */
  process: () => PROCESS_ID,
  /** Marks a result whose inputs cannot all be listed. The input's `detail` says why. */
  unknown: () => '',
}

export type FsQuery = keyof typeof QUERIES

/**
 * A query that a compile made, and its result.
 * Plain data, so that it can be cached and sent to other threads.
 */
export interface Input {
  query: FsQuery
  path: string
  /** The query's other argument: a glob, a variable's name, or a request to resolve. */
  detail: string
  result: string
  /** Whether the watcher follows the path: true for the user's files, false for a tool's package.json. */
  watched?: boolean
  /** The file changed so close to the read that this process will not rely on the result. The cache on disk does. */
  isDoubtful?: boolean
}

/** A table for each query, so that most keys are the path itself. Joining and hashing keys costs more than a `stat`. */
const queryCaches = new Map<FsQuery, Map<string, { result: string; at: Tick }>>()
const MAX_CACHED_RESULTS = 500_000

/** Runs a query, or returns its memoized result if that is from the tick `since` or later. */
export function queryFs(query: FsQuery, path: string, detail: string, since: Tick): string {
  const queryCache = getOrCreate(queryCaches, query, () => new Map())
  const key = detail ? `${path}\0${detail}` : path
  const cached = queryCache.get(key)
  if (cached && cached.at >= since) return cached.result
  if (queryCache.size > MAX_CACHED_RESULTS)
    for (const table of [queryCache, missingPaths, contentHashes]) table.clear()
  const result = QUERIES[query](path, detail, since)
  queryCache.set(key, { result, at: clock.latest })
  return result
}

export function isUpToDate({ query, path, detail, result, isDoubtful }: Input, since: Tick): boolean {
  return !isDoubtful && queryFs(query, path, detail, since) === result
}

/**
 * Two writes within this time can leave the same mtime, so a more recent stamp does not prove a
 * file unchanged.
 */
const STAMP_RESOLUTION_MS = 2000

/** A string that changes whenever the file does. Empty when the last change is too recent to rely on. */
export function stampOf(stats: Stats | undefined): string {
  if (!stats) return 'absent'
  return Date.now() - stats.ctimeMs > STAMP_RESOLUTION_MS ? identityOf(stats) : ''
}

const identityOf = (stats: Stats): string => [stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs].join()

/** A file's stamp, however recent. A different one proves that the file was written, but the same one proves nothing. */
export function rawStampOf(path: string): string {
  const stats = statOf(path)
  return stats ? identityOf(stats) : 'absent'
}

interface KnownContent {
  hash: string
  stamp: string
  /** The file's ctime or, for a file that has been deleted, its folder's. */
  changedAt: number
  /** The stamp, however recent. */
  identity?: string
  /** When the last write was first seen. One of the same bytes counts, since the file may have been different between. */
  replacedAt?: Tick
}

const contentHashes = new Map<string, KnownContent>()

/** Reads the file only if its stamp has changed. Returns an empty string for a missing or unreadable file. */
function contentHashOf(path: string): string {
  const stats = statOf(path)
  const known = contentHashes.get(path)
  if (!known && !stats?.isFile()) return ''
  const stamp = stampOf(stats)
  if (stamp && known?.stamp === stamp) return known.hash
  const hash = (stats?.isFile() && attempt(() => hashOfContent(readFileSync(path)))) || ''
  const identity = stats && identityOf(stats)
  const isReplaced = known && (known.hash !== hash || known.identity !== identity)
  const replacedAt = isReplaced ? newTick() : known?.replacedAt
  const changedAt = (stats ?? statOf(dirname(path)))?.ctimeMs ?? Date.now()
  contentHashes.set(path, { hash, stamp, identity, changedAt, replacedAt })
  return hash
}

/** Recorded in the place of a hash when it is not known which version of a file was read. It matches no file. */
export const UNKNOWN_CONTENT = 'unknown'

export const hashOfContent = (bytes: Buffer): string => hash(bytes, 24)

/** Whether a file was written after `time`, as of its last `content` query. A ctime in the future is ignored. */
export function changedAfter(path: string, time: number): boolean {
  const changedAt = Math.floor(contentHashes.get(path)?.changedAt ?? 0)
  return changedAt > time && changedAt <= Date.now()
}

/** File systems take their time from a clock that may be this far behind `Date.now()`. */
export const CLOCK_LAG_MS = 20

/**
 * Whether a file was written so close to `time` that its ctime cannot tell which came first, and we first saw that
 * change after `tick`, which was taken at the same moment.
 */
export function changedAround(path: string, time: number, tick: Tick): boolean {
  const { changedAt = 0, replacedAt = 0 } = contentHashes.get(path) ?? {}
  return replacedAt > tick && Math.abs(changedAt - time) < CLOCK_LAG_MS
}

/**
 * With `types`, a request resolves to declarations, starting from a file. Otherwise it starts from a folder.
 */
export type ResolverRules = NapiResolveOptions & { types?: boolean }

interface CachedResolver {
  resolver: ResolverFactory
  types?: boolean
  /** With plugins, each import is resolved twice, and the files of a folder import much the same. */
  results: Map<string, ResolveResult>
  at: Tick
}

const resolvers = new Map<string, CachedResolver>()

/** Resolves a request with oxc-resolver. `detail` is the ResolverRules as JSON, a line break, and the request. */
export function runResolver(from: string, detail: string, since: Tick): ResolveResult {
  const lineBreak = detail.indexOf('\n')
  const rules = detail.slice(0, lineBreak)
  const request = detail.slice(lineBreak + 1)
  const cached = getOrCreate(resolvers, rules, () => {
    const { ResolverFactory } = require('oxc-resolver') as typeof import('oxc-resolver')
    const { types, ...options } = JSON.parse(rules) as ResolverRules
    return { resolver: new ResolverFactory(options), types, results: new Map(), at: clock.latest }
  })
  if (cached.at < since) {
    cached.resolver.clearCache()
    cached.results.clear()
    cached.at = clock.latest
  }
  const { resolver, types, results } = cached
  return getOrCreate(results, `${from}\0${request}`, () =>
    types ? resolver.resolveDtsSync(from, request) : resolver.sync(from, request),
  )
}

export function isFile(path: string): boolean {
  return statOf(path)?.isFile() ?? false
}

/** Resolves symlinks. A path that does not exist, such as a virtual file's, is only made absolute. */
export function realPath(path: string): string {
  return attempt(() => realpathSync.native(path)) ?? resolve(path)
}

/**
 * Returns undefined on any error: a path may also lead through a file,
 * or be too long or invalid on this system.
 */
export function statOf(path: string): Stats | undefined {
  return attempt(() => statSync(path, { throwIfNoEntry: false }))
}
