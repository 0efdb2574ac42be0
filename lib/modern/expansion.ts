import type { Node } from 'oxc-parser'
import type { Job } from '../project'

/** Shared by the functions that expand the globs and URLs of one script. */
export interface Expansion {
  job: Job
  /** The file that the script's paths are relative to. */
  file: string
  /** Adds an import to the script, and returns its local name. `name` is an export, or `*` for the namespace. */
  addImport(request: string, name: string): string
  fail(reason: string, at: Node): never
}
