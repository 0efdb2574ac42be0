import type { Disk } from '../../project'
import { realPath, type Input } from '../../project/fs-queries'
import { ModuleRecord } from './record'
import type { FinishedCompile } from './recorder'
import { versionOf, versionRead, type FileVersion } from './source-version'

/** The latest record of each module, by its key in Browserify's cache. */
export class ModuleRecords {
  private readonly records = new Map<string, ModuleRecord>()
  private readonly versionsBeforeRead = new Map<string, FileVersion>()

  get(file: string): ModuleRecord | undefined {
    return this.records.get(file)
  }

  values(): IterableIterator<ModuleRecord> {
    return this.records.values()
  }

  /** The modules that were made from a file whose path passes the test. A module's own file counts. */
  modulesReading(test: (path: string) => boolean): Set<string> {
    const isMatch = ({ query, path }: Input) => query === 'content' && test(path)
    const known = new Map<Disk, Set<Input>>()
    const readers = [...this.values()].filter(({ inputs }) => inputs.findInputs(isMatch, known).size > 0)
    return new Set(readers.map(({ file }) => file))
  }

  /** Call this right before Browserify reads a file. */
  beforeRead(file: string): void {
    this.versionsBeforeRead.set(file, versionOf(file))
  }

  addCompile({ file: link, content, disk, startedAt }: FinishedCompile): ModuleRecord {
    // Browserify's cache is keyed by the real path, except under `preserveSymlinks`.
    const file = this.versionsBeforeRead.has(link) ? link : realPath(link)
    const record = new ModuleRecord(file, versionRead(file, content, this.versionsBeforeRead.get(file)), disk)
    const previous = this.records.get(file)
    // Two compiles have overlapped. Either result may be in the bundle, so the inputs of both count.
    if (previous && previous.createdAt > startedAt) record.inputs.include(previous.inputs)
    return this.replace(record)
  }

  /** Records a file that Browserify has read, unless we have compiled it. Returns the new record. */
  addUncompiled(file: string): ModuleRecord | undefined {
    const beforeRead = this.versionsBeforeRead.get(file)
    const previous = this.records.get(file)
    if (!beforeRead || (previous && previous.createdAt > beforeRead.takenAt)) return undefined
    return this.replace(new ModuleRecord(file, versionRead(file, undefined, beforeRead)))
  }

  private replace(record: ModuleRecord): ModuleRecord {
    const previous = this.records.get(record.file)
    if (previous) record.takeOverFrom(previous)
    this.records.set(record.file, record)
    return record
  }
}
