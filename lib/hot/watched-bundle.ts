// What plugins/hot knows of the bundle that it watches. The session updates it, and the watcher and the server read it.
import { readFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { attempt, hash } from '../base'
import { basedirOf, entriesOf, outfileOf, type Bundler } from '../browserify'
import { realPath } from '../project/fs-queries'
import type { Start } from '../runtime/live/types'
import { SplitEntries } from './entries'
import type { HotOptions } from './options'
import { GeneratedFiles } from './server/generated-files'
import { Snapshot } from './snapshot'
import { ExtractedStylesheets } from './stylesheets'

export interface WatchBuild {
  /** `stale` is `done`, but an early compile has failed since, so edits must wait for the next build. */
  state: 'running' | 'done' | 'stale' | 'failed'
  ended: Promise<unknown>
  /** Whether pages were sent its modules. An early compile builds on those. */
  isPublished?: boolean
}

/** The name of a copied asset ends in a hash of its content. */
const HASHED_NAME = /-[\da-f]{8}(?:\.\w+)?$/

let bundleCount = 0

export class WatchedBundle {
  readonly basedir: string
  /** Tells this bundle's pages from those of other bundles. It is the same each time that the watcher starts. */
  readonly key: string
  /** The file that watchify's command writes. */
  readonly outfile: string | undefined
  /** The paths by which a page may name the bundle: its entries, and the files that it is written to. */
  readonly paths: string[]
  readonly generatedFiles = new GeneratedFiles()
  /** Set with the option of that name. */
  readonly splitEntries: SplitEntries | undefined
  /** The latest build. */
  build!: WatchBuild
  /** The modules that pages were last sent. */
  snapshot: Snapshot
  /** How a page reaches the server, once that listens. Undefined if hot reload turns out to be off. */
  connection?: Promise<Start | undefined>
  /** The code of the last good build. Kept only if it is served, and joined only when a page asks for it. */
  chunks: Buffer[] = []
  readonly extracted = new ExtractedStylesheets()
  assets?: { outDir?: string; publicPath?: string }
  private readonly knownCopies = new Set<string>()

  constructor(bundler: Bundler, options: HotOptions) {
    this.basedir = basedirOf(bundler)
    this.outfile = outfileOf(bundler)
    this.paths = [...entriesOf(bundler).map(realPath), ...(this.outfile ? [this.outfile] : [])]
    // A back end's page must find the watcher again after a restart that has added or removed other entries.
    const identity = options.splitEntries ? this.outfile : this.paths
    this.key = hash(`${[this.basedir, identity, bundleCount++]}`)
    this.snapshot = new Snapshot(this.basedir)
    this.splitEntries = options.splitEntries ? new SplitEntries(bundler) : undefined
  }

  addPaths(paths: string[]): void {
    for (const path of paths) if (!this.paths.includes(path)) this.paths.push(path)
  }

  /** Whether a file holds this bundle at the moment. */
  isCopy(path: string): boolean {
    return attempt(() => readFileSync(path).includes(`"key":"${this.key}"`)) ?? false
  }

  /** Whether the build writes this file, so that a change to it must not start another build. */
  isOutputFile(path: string): boolean {
    if (path === this.outfile || this.extracted.hasFile(path)) return true
    if (dirname(path) === this.assets?.outDir && HASHED_NAME.test(path)) return true
    // A gulp task does not say where it writes the bundle. Copies are remembered, because a write first empties the file.
    if (/\.[cm]?js$/.test(path) && this.isCopy(path)) this.knownCopies.add(path)
    return this.knownCopies.has(path)
  }
}
