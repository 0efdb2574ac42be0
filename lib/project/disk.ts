import fs from 'node:fs'
import { resolve } from 'node:path'
import type { ResolveResult } from 'oxc-resolver'
import { CompileError, decode, messageOf, withProperty, type TextFile } from '../base'
import {
  UNKNOWN_CONTENT,
  queryFs,
  changedAfter,
  changedAround,
  hashOfContent,
  isUpToDate,
  newTick,
  runResolver,
} from './fs-queries'
import type { Input, Tick, FsQuery, ResolverRules } from './fs-queries'

export type { Input }

const FILE_QUERIES: FsQuery[] = ['content', 'listing', 'tree']

/**
 * File system access that records each file read, path tried and folder listed as an `Input`.
 * The watcher and the cache use that record to tell when a result is stale.
 */
export class Disk {
  /** The inputs, keyed by their query and result, and the included Disks, each keyed by itself. */
  private readonly record = new Map<string | Disk, Input | Disk>()
  private readonly openedAt = Date.now()
  private readonly openedAtTick = newTick()

  /** Memoized query results are reused only if they are from the tick `since` or later. */
  constructor(public since: Tick = newTick()) {}

  /** With `watched` false, the file counts for the cache but the watcher does not follow it. */
  readBytes(path: string, watched = true): Buffer {
    let bytes: Buffer | undefined
    try {
      bytes = fs.readFileSync(path)
      return bytes
    } catch (error) {
      throw CompileError.from(error, path, `This file cannot be read: ${messageOf(error)}`)
    } finally {
      this.add({ query: 'content', path, detail: '', result: bytes ? hashOfContent(bytes) : '', watched })
    }
  }

  read(path: string, watched = true): TextFile {
    return decode(path, this.readBytes(path, watched))
  }

  /**
   * Records a file that a tool has read by itself. If the file has changed since this Disk was opened,
   * the tool may have seen either version, so the input is recorded as one that never matches.
   */
  depend(file: string, watched = true): void {
    const path = resolve(file)
    // A new tick, because a hash from earlier in the build may be of an older text than the tool has read.
    const content = queryFs('content', path, '', watched ? newTick() : this.since)
    const result = changedAfter(path, this.openedAt) ? UNKNOWN_CONTENT : content
    const isDoubtful = changedAround(path, this.openedAt, this.openedAtTick)
    this.add({ query: 'content', path, detail: '', result, watched, isDoubtful })
  }

  /** Makes the result valid in this process only. For code that has changed on disk since it was loaded. */
  dependOnProcess(): void {
    this.runQuery('process')
  }

  /** Keeps the result out of the cache, because its inputs cannot all be listed. */
  dependOnUnknown(reason: string): void {
    this.runQuery('unknown', '', reason)
  }

  /** Records an environment variable. `VITE_*` stands for all with that prefix. */
  dependOnVariable(name: string): void {
    this.runQuery('variable', '', name)
  }

  isFile(path: string): boolean {
    return this.runQuery('isFile', path) !== ''
  }

  realPath(path: string): string {
    return this.runQuery('realPath', path)
  }

  /** Lists the files that match `glob`, or without one every file under the folder. */
  filesIn(folder: string, glob?: string): string[] {
    return this.runQuery(glob === undefined ? 'tree' : 'listing', folder, glob)
      .split('\0')
      .flatMap((name) => (name ? resolve(folder, name) : []))
  }

  resolve(request: string, from: string, rules: ResolverRules): ResolveResult {
    const detail = `${JSON.stringify(rules)}\n${request}`
    const result = runResolver(from, detail, this.since)
    this.add({ query: 'resolution', path: from, detail, result: result.path ?? '' })
    if (result.packageJsonPath) this.depend(result.packageJsonPath, false)
    return result
  }

  /**
   * Adds inputs that were recorded elsewhere. A Disk is included by reference, so its later inputs count too.
   */
  include(other: Disk | Input[]): void {
    if (Array.isArray(other)) for (const input of other) this.add(input)
    else this.record.set(other, other)
  }

  /** Whether every recorded input is unchanged as of the tick `since`. */
  isCurrent(since: Tick): boolean {
    if (this.since >= since) return true
    for (const item of this.record.values()) {
      const isUnchanged = 'query' in item ? isUpToDate(item, since) : item.isCurrent(since)
      if (!isUnchanged) return false
    }
    this.since = since
    return true
  }

  /** The inputs that pass a test. Calls that share `known` test the inputs of an included Disk only once. */
  findInputs(test: (input: Input) => boolean, known = new Map<Disk, Set<Input>>()): Set<Input> {
    if (known.has(this)) return known.get(this)!
    const found = new Set<Input>()
    known.set(this, found)
    for (const item of this.record.values()) {
      if (!('query' in item)) for (const input of item.findInputs(test, known)) found.add(input)
      else if (test(item)) found.add(item)
    }
    return found
  }

  /** All inputs, with those of included Disks. */
  get inputs(): Input[] {
    const inputs: Input[] = []
    this.forEachInput((input) => inputs.push(input), new Set())
    return inputs
  }

  /** Separates the inputs of included Disks, which many files share, from those recorded directly on this one. */
  splitInputs(): { shared: Input[]; direct: Input[] } {
    // Adding to a Disk removes duplicates.
    const included = new Disk(this.since)
    const direct: Input[] = []
    const visited = new Set<Disk>([this])
    for (const item of this.record.values()) {
      if ('query' in item) direct.push(item)
      else if (!visited.has(item)) item.forEachInput((input) => included.add(input), visited)
    }
    return { shared: included.inputs, direct }
  }

  /** The files that were read, and the folders that were listed. */
  get files(): Input[] {
    const files: Input[] = []
    this.forEachInput((input) => {
      if (FILE_QUERIES.includes(input.query)) files.push(input)
    }, new Set())
    return files
  }

  /** The paths that a watcher must follow. */
  get watched(): string[] {
    const paths = new Set<string>()
    this.forEachInput(({ path, watched }) => {
      if (watched) paths.add(path)
    }, new Set())
    return [...paths]
  }

  private forEachInput(visit: (input: Input) => void, visited: Set<Disk>): void {
    visited.add(this)
    for (const item of this.record.values()) {
      if ('query' in item) visit(item)
      else if (!visited.has(item)) item.forEachInput(visit, visited)
    }
  }

  private runQuery(query: FsQuery, path = '', detail = ''): string {
    const result = queryFs(query, path, detail, this.since)
    this.add({ query, path, detail, result })
    return result
  }

  /**
   * The result is part of the key. If a file changes between two reads,
   * both are kept and `isCurrent` stays false.
   */
  private add(input: Input): void {
    const key = `${input.query}\0${input.path}\0${input.detail}\0${input.result}`
    if (input.watched || !this.record.has(key)) this.record.set(key, input)
  }
}

/**
 * Routes `fs.readFileSync` through `read` while a synchronous tool runs,
 * for tools that have no hook for reading files. When `read` returns undefined, the real function is called.
 */
export function withReadsThrough<T>(read: (path: string) => string | undefined, tool: () => T): T {
  const original = fs.readFileSync
  let isRunning = true
  const readFileSync = (...call: Parameters<typeof original>) => {
    // A module that the tool loads may keep a reference to this function, and call it after the tool is done.
    const text = isRunning
      ? withProperty(fs, 'readFileSync', original, () => read(String(call[0])))
      : undefined
    return text ?? original(...call)
  }
  try {
    return withProperty(fs, 'readFileSync', readFileSync, tool)
  } finally {
    isRunning = false
  }
}
