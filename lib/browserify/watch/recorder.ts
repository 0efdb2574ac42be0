import type { EventEmitter } from 'node:events'
import type { Disk } from '../../project'
import type { Tick } from '../../project/fs-queries'

/** One finished compile of a module, whether it has succeeded or not. */
export interface FinishedCompile {
  /** The path that the transform was given, which may have symlinks in it. */
  file: string
  /** The text that was compiled. */
  content: Buffer
  /** All else that was read. */
  disk: Disk
  /** When the transform's stream was made. */
  startedAt: Tick
  /** What the transform writes. Undefined if the compile has failed. */
  code?: string
  /** Whether the code lacks styles that another bundler would expect in it. */
  isPrivate: boolean
  stream: EventEmitter
}

/** Keeps the records of a watcher's modules, and has it build again when one is out of date. */
export interface Recorder {
  /** Of the files that a compile has read, those that watchify must not be told to watch. */
  filesToWithhold?(disk: Disk): string[]
  addCompile(compile: FinishedCompile): void
}
