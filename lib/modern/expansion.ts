import type { Node } from 'oxc-parser'
import type { Job } from '../project'

/** What the expansion of one script's globs and URLs has to work with. */
export interface Expansion {
  job: Job
  /** The file that the script's paths are relative to. */
  file: string
  /** An expression for a module's export, or with `*` for all of them. */
  importing(request: string, name: string): string
  fail(reason: string, at: Node): never
}
