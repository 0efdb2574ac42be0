import { readFileSync, statSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import type { Evaluated } from './config/evaluate'
import type { Settings } from './config/options'
import { CompileError, formatPlace, messageOf } from '../base/error'
import type { Build } from './project'
import { placeOf } from '../base/code'
import type { Code, Place, Position, TextFile } from '../base/code'
import { decode } from '../base/decode'
import { getOrCreate } from '../base/util'

/**
 * The compilation of one file. Every look at the disk goes through it,
 * so that it can tell a watcher, and the cache, what the result depends on.
 */
export class Job {
  readonly dependencies = new Set<string>()
  /** Files that matter to the result but are not the user's to edit, such as a tool's package.json. */
  readonly unwatched = new Set<string>()
  /** Paths that were tried and did not exist. Creating one could change the result. */
  readonly absent = new Set<string>()
  /** Folders and the glob that selects the files in each that matter. */
  readonly folders: [folder: string, glob: string][] = []
  /** Files to copy: the source by its destination. */
  readonly assets = new Map<string, string>()
  /** Messages by the key that makes two of them the same warning. */
  readonly warnings = new Map<string, string>()
  readonly settings: Settings
  readonly folder: string

  constructor(
    readonly build: Build,
    readonly file: string,
  ) {
    this.settings = build.settings
    this.folder = dirname(file)
  }

  depend(path: string): void {
    const absolute = resolve(path)
    if (absolute !== this.file) this.dependencies.add(absolute)
  }

  /** Called again after a config's function has run, for the modules that it required on the way. */
  dependOnConfig(config: Evaluated): void {
    const { files, packageFiles } = config.loaded()
    for (const path of files) this.depend(path)
    for (const path of packageFiles) this.unwatched.add(path)
  }

  /** Names each file, because a watcher given the whole folder could be set off by the bundle itself. */
  dependOnFolder(folder: string, glob = '**/*'): void {
    this.folders.push([folder, glob])
    for (const path of this.filesIn(folder, glob)) this.depend(path)
  }

  filesIn(folder: string, glob: string): string[] {
    return this.memo(`glob:${folder}:${glob}`, () => {
      const { globSync } = require('tinyglobby') as typeof import('tinyglobby')
      return globSync(glob, { cwd: folder, absolute: true, ignore: ['**/node_modules'] }).sort()
    })
  }

  readBytes(path: string): Buffer {
    this.depend(path)
    try {
      return readFileSync(path)
    } catch (error) {
      throw CompileError.from(error, path, `This file cannot be read: ${messageOf(error)}`)
    }
  }

  read(path: string): TextFile {
    return this.shared(`text:${path}`, (job) => decode(path, job.readBytes(path)))
  }

  isFile(path: string): boolean {
    const found = this.memo(`file:${path}`, () => isFile(path))
    if (!found) this.absent.add(path)
    return found
  }

  /** The first of `names` in the first of `folders` that has one. */
  findFile(folders: string[], names: string[]): string | undefined {
    return this.shared(`find:${folders.join()}:${names.join()}`, (job) =>
      folders.flatMap((folder) => names.map((name) => join(folder, name))).find((path) => job.isFile(path)),
    )
  }

  /** Computes a value once per build. */
  memo<T>(key: string, make: () => T): T {
    return getOrCreate(this.build.memo, key, make) as T
  }

  /** Like `memo`, for work that reads files: each job that uses the value comes to depend on them. */
  shared<T>(key: string, make: (job: Job) => T): T {
    const { job, outcome } = this.memo(key, () => {
      // The empty name makes even this job's own file count as read, as it must for the other jobs.
      const job = new Job(this.build, '')
      try {
        return { job, outcome: { value: make(job) } }
      } catch (error) {
        return { job, outcome: { error } }
      }
    })
    this.inherit(job)
    if ('error' in outcome) throw outcome.error
    const { value } = outcome
    return value instanceof Promise ? (value.finally(() => this.inherit(job)) as T) : value
  }

  /** Takes on what another job has looked at. */
  inherit(job: Pick<Job, 'dependencies' | 'unwatched' | 'absent'>): void {
    for (const path of job.dependencies) if (path !== this.file) this.dependencies.add(path)
    for (const path of job.unwatched) this.unwatched.add(path)
    for (const path of job.absent) this.absent.add(path)
  }

  /** Where a position in some code came from, as well as can be told. */
  locate(code: Code | undefined, at?: Position | number): Place | string {
    return (code && placeOf(code, at)) ?? this.file
  }

  /** Warnings with the same `key` are reported once per bundler. */
  warn(reason: string, at: Place | string = this.file, key?: string): void {
    const message = `${formatPlace(at)}: ${reason}`
    if (!this.warnings.has(key ?? message)) this.warnings.set(key ?? message, message)
  }
}

export function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false
  } catch {
    // A path through a file, or one too long or odd for this system.
    return false
  }
}
