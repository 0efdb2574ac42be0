import type { Code } from '../../base'
import type { Job } from '../../project'

/** What a language compiles: the text of a block or of its `src`. */
export interface Source {
  code: Code
  /** The file that holds the text, which its imports are relative to. */
  file: string
  /** In lower case. */
  lang?: string
}

export type Language = (source: Source, job: Job) => Code | Promise<Code>

export type Kind = 'script' | 'template' | 'style'
