// The questions that a build asks of the machine, and the answers last given.
import { randomUUID } from 'node:crypto'
import { readFileSync, realpathSync, statSync, type Stats } from 'node:fs'
import { dirname, resolve } from 'node:path'
import type { NapiResolveOptions, ResolveResult, ResolverFactory } from 'oxc-resolver'
import { attempt, getOrCreate, hash } from '../base'

/** A point in the order of events. An answer serves whoever began before it was given, so no clock is involved. */
export type Tick = number

// One count for all copies of this package, since a plugin of one may serve the transform of another.
const COUNT = Symbol.for('vueify-next')
const processWide = process as unknown as { [COUNT]?: { latest: Tick } }
processWide[COUNT] ??= { latest: 0 }
const count = processWide[COUNT]

export const newTick = (): Tick => ++count.latest

const PROCESS = randomUUID()

const absentAt = new Map<string, string>()

const QUESTIONS = {
  content: (path: string) => contentOf(path),
  isFile(path: string, _detail: string, since: Tick): string {
    // Most paths that are tried do not exist, and one look at their folder shows that they still do not.
    const folder = queryFs('stamp', dirname(path), '', since)
    if (folder && absentAt.get(path) === folder) return ''
    if (isFile(path)) return 'yes'
    absentAt.set(path, folder)
    return ''
  },
  stamp: (path: string) => stampOf(statOf(path)),
  realPath: (path: string) => realPath(path),
  listing(folder: string, glob: string): string {
    const { globSync } = require('tinyglobby') as typeof import('tinyglobby')
    const options = { cwd: folder, ignore: ['**/node_modules'], expandDirectories: false }
    return statOf(folder)?.isDirectory() ? globSync(glob, options).sort().join('\0') : ''
  },
  /** Every file, hidden ones too. */
  tree(folder: string): string {
    const { globSync } = require('tinyglobby') as typeof import('tinyglobby')
    return statOf(folder)?.isDirectory() ? globSync('**', { cwd: folder, dot: true }).sort().join('\0') : ''
  },
  resolution: (from: string, query: string, since: Tick) => runResolver(from, query, since).path ?? '',
  /** A name that ends in `*` stands for all that start with the rest of it. */
  variable(_path: string, name: string): string {
    const matching = () => Object.entries(process.env).filter(([key]) => key.startsWith(name.slice(0, -1)))
    return hash(JSON.stringify(name.endsWith('*') ? matching().sort() : (process.env[name] ?? null)))
  },
  process: () => PROCESS,
  /** Stands for inputs that nobody can list. Its detail says why. */
  unknown: () => '',
}

export type FsQuery = keyof typeof QUESTIONS

/** Something that a result was made from. Plain data, for the cache and for other threads. */
export interface Input {
  query: FsQuery
  path: string
  detail: string
  result: string
  /** Whether it is the user's to edit, unlike a tool's package.json. */
  watched?: boolean
}

const answers = new Map<string, { answer: string; at: Tick }>()
const MAX_ANSWERS = 500_000

export function queryFs(question: FsQuery, path: string, detail: string, since: Tick): string {
  const key = `${question}\0${path}\0${detail}`
  const known = answers.get(key)
  if (known && known.at >= since) return known.answer
  if (answers.size > MAX_ANSWERS) for (const table of [answers, absentAt, contents]) table.clear()
  const answer = QUESTIONS[question](path, detail, since)
  answers.set(key, { answer, at: count.latest })
  return answer
}

export function isUpToDate({ query: question, path, detail, result: answer }: Input, since: Tick): boolean {
  return queryFs(question, path, detail, since) === answer
}

/** Two writes this close together can leave the same time stamp, so a younger stamp proves nothing. */
const STAMP_RESOLUTION_MS = 2000

function stampOf(stats: Stats | undefined): string {
  if (!stats) return 'absent'
  return Date.now() - stats.ctimeMs > STAMP_RESOLUTION_MS
    ? [stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs].join()
    : ''
}

const contents = new Map<string, { hash: string; changedAt: number; stamp: string }>()

function contentOf(path: string): string {
  const stats = statOf(path)
  if (!stats?.isFile()) return ''
  const stamp = stampOf(stats)
  if (!stamp || contents.get(path)?.stamp !== stamp) {
    const hash = attempt(() => hashOfContent(readFileSync(path))) ?? ''
    contents.set(path, { hash, changedAt: stats.ctimeMs, stamp })
  }
  return contents.get(path)!.hash
}

export const hashOfContent = (bytes: Buffer): string => hash(bytes, 24)

/** Whether the content that was last asked about was written after `time`. */
export function changedAfter(path: string, time: number): boolean {
  const changedAt = Math.floor(contents.get(path)?.changedAt ?? 0)
  return changedAt > time && changedAt <= Date.now()
}

/** `types` asks for declarations, from a file. Anything else is resolved from a folder. */
export type ResolverRules = NapiResolveOptions & { types?: boolean }

const resolvers = new Map<string, { resolver: ResolverFactory; types?: boolean; at: Tick }>()

/** `query` is the rules as JSON, a line break and the request. */
export function runResolver(from: string, query: string, since: Tick): ResolveResult {
  const split = query.indexOf('\n')
  const known = getOrCreate(resolvers, query.slice(0, split), () => {
    const { ResolverFactory } = require('oxc-resolver') as typeof import('oxc-resolver')
    const { types, ...options } = JSON.parse(query.slice(0, split)) as ResolverRules
    return { resolver: new ResolverFactory(options), types, at: count.latest }
  })
  if (known.at < since) {
    known.resolver.clearCache()
    known.at = count.latest
  }
  return known.resolver[known.types ? 'resolveDtsSync' : 'sync'](from, query.slice(split + 1))
}

export function isFile(path: string): boolean {
  return statOf(path)?.isFile() ?? false
}

/** Follows links. A file that exists only in memory keeps its name. */
export function realPath(path: string): string {
  return attempt(() => realpathSync.native(path)) ?? resolve(path)
}

/** A path may also lead through a file, or be too long or odd for this system. */
function statOf(path: string): Stats | undefined {
  return attempt(() => statSync(path, { throwIfNoEntry: false }))
}
