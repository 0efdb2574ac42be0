import type { Bundler, Walk } from '../browserify'
import type { Requirement } from '../compile/javascript/requires'
import type { Asset, Disk, ImportsAndExports, Job } from '../project'
import type { JoinableFiles } from './joinable'

/** What the packages of one build share. */
export interface PrebundleContext {
  bundler: Bundler
  walk: Walk
  job: Job
  joinable: JoinableFiles
  /** A hash of the settings that every prebundle depends on. */
  key: string
  /** From `hashConstants`. */
  constants: Record<string, string>
  /** From `waitOutClockLag`. */
  clockLag: Promise<void>
}

/** A file that is imported from outside its package. */
export interface PackageEntry {
  /** The externals that it loads, directly or through the package's other files, in order. */
  requires: Requirement[]
  /** Its `stars` are the names of externals. Undefined for CommonJS. */
  links?: ImportsAndExports
}

/** A module that a prebundle requires and does not hold: another package's entry, a stylesheet, a component. */
export interface External {
  /** One of the imports that lead to it. */
  request: string
  importer: string
  /** False if it is left to another bundle. */
  isInBundle: boolean
}

/** The part of a prebundle that is stored as JSON. Files are named by their paths from the package's folder. */
export interface PrebundleFacts {
  /** A hash of the code and its map. */
  hash: string
  key: string
  entries: Record<string, PackageEntry>
  /** By the name under which the code requires each. */
  externals: Record<string, External>
  /** The version of each file and folder that it was made from. */
  versions: [file: string, version: string][]
  /** A hash of each constant that the files mention. */
  constants: Record<string, string>
  /** For each file that a plugin has loaded or changed, a hash of the result. */
  pluginOutputs: Record<string, string>
  warnings: [key: string, message: string][]
  assets: Asset[]
  /** The `sources` of its map. */
  sources: string[]
}

export interface Prebundle extends PrebundleFacts {
  /** The body of a CommonJS module. */
  code: Buffer
  /** From source-map.ts. Both are empty without source maps. */
  mappings: Buffer
  sourcesContent: Buffer
  /** What else was read for it, such as an asset. */
  inputs: Disk
}
