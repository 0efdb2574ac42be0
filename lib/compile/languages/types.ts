import type { Code } from '../../base'
import type { Job } from '../../project'

/** The input of a preprocessor: the text of a block, or of the file in its `src`. */
export interface BlockSource {
  code: Code
  /** The file that holds the text, which its imports are relative to. */
  file: string
  /** In lower case. */
  lang?: string
}

/** A preprocessor, such as Sass or Pug. */
export type Language = (source: BlockSource, job: Job) => Code | Promise<Code>

export type BlockKind = 'script' | 'template' | 'style'
