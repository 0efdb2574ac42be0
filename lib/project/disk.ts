import fs from 'node:fs'
import { resolve } from 'node:path'
import type { ResolveResult } from 'oxc-resolver'
import { CompileError, decode, messageOf, withProperty, type TextFile } from '../base'
import { queryFs, changedAfter, hashOfContent, isUpToDate, newTick, runResolver } from './fs-queries'
import type { Input, Tick, FsQuery, ResolverRules } from './fs-queries'

export type { Input }

const ABOUT_FILES: FsQuery[] = ['content', 'listing', 'tree']

/** The one door to the disk. It records what was read, tried and listed, for the watcher and the cache. */
export class Disk {
  private readonly record = new Map<string | Disk, Input | Disk>()
  private readonly openedAt = Date.now()

  /** All that it sees is the disk as it was at `since`, or later. */
  constructor(public since: Tick = newTick()) {}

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

  /** For a file that a tool has read by itself. If it has changed meanwhile, nobody knows what the tool saw. */
  depend(file: string, watched = true): void {
    const path = resolve(file)
    // An answer from earlier in the build may be about an older text than the tool has read.
    const content = queryFs('content', path, '', watched ? newTick() : this.since)
    const answer = changedAfter(path, this.openedAt) ? 'unknown' : content
    this.add({ query: 'content', path, detail: '', result: answer, watched })
  }

  /** For a result made by code that has changed since it was loaded, which no other process would repeat. */
  dependOnProcess(): void {
    this.ask('process')
  }

  /** For a result whose inputs cannot all be listed, which keeps it out of the cache. */
  dependOnUnknown(reason: string): void {
    this.ask('unknown', '', reason)
  }

  dependOnVariable(name: string): void {
    this.ask('variable', '', name)
  }

  isFile(path: string): boolean {
    return this.ask('isFile', path) !== ''
  }

  realPath(path: string): string {
    return this.ask('realPath', path)
  }

  filesIn(folder: string, glob?: string): string[] {
    return this.ask(glob === undefined ? 'tree' : 'listing', folder, glob)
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

  /** Takes on what has been looked at elsewhere. Another Disk is followed as it goes on looking. */
  include(other: Disk | Input[]): void {
    if (Array.isArray(other)) for (const input of other) this.add(input)
    else this.record.set(other, other)
  }

  /** Whether all that was seen is still so, as of `since`. */
  isCurrent(since: Tick): boolean {
    if (this.since >= since) return true
    for (const item of this.record.values()) {
      if (!('query' in item ? isUpToDate(item, since) : item.isCurrent(since))) return false
    }
    this.since = since
    return true
  }

  get inputs(): Input[] {
    const inputs: Input[] = []
    this.each((input) => inputs.push(input), new Set())
    return inputs
  }

  /** What it has from other Disks, which is much the same for many files, and what it looked at by itself. */
  get parts(): [Input[], Input[]] {
    const included = new Disk(this.since)
    const own = [] as Input[]
    const seen = new Set<Disk>([this])
    for (const item of this.record.values()) {
      if ('query' in item) own.push(item)
      else if (!seen.has(item)) item.each((input) => included.add(input), seen)
    }
    return [[...included.record.values()] as Input[], own]
  }

  /** The files that were read, and the folders that were listed. */
  get files(): Input[] {
    const files: Input[] = []
    this.each((input) => ABOUT_FILES.includes(input.query) && files.push(input), new Set())
    return files
  }

  get watched(): string[] {
    const paths = new Set<string>()
    this.each(({ path, watched }) => watched && paths.add(path), new Set())
    return [...paths]
  }

  private each(visit: (input: Input) => unknown, seen: Set<Disk>): void {
    seen.add(this)
    for (const item of this.record.values()) {
      if ('query' in item) visit(item)
      else if (!seen.has(item)) item.each(visit, seen)
    }
  }

  private ask(question: FsQuery, path = '', detail = ''): string {
    const answer = queryFs(question, path, detail, this.since)
    this.add({ query: question, path, detail, result: answer })
    return answer
  }

  /** Two answers to one question are both kept, so that the record can never be current. */
  private add(input: Input): void {
    const key = `${input.query}\0${input.path}\0${input.detail}\0${input.result}`
    if (input.watched || !this.record.has(key)) this.record.set(key, input)
  }
}

/** Runs a synchronous tool that has no hook for reading files. Those that `read` declines come from the disk. */
export function withReadsThrough<T>(read: (path: string) => string | undefined, tool: () => T): T {
  const original = fs.readFileSync
  let isRunning = true
  const readFileSync = (...call: Parameters<typeof original>) => {
    // A module that is loaded meanwhile may hold on to this function.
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
