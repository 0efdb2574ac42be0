import type { Place } from '../../base'

export interface Word {
  text: string
  /** Offsets in the shell text that it came from. */
  start: number
  end: number
}

/** A program that the build runs. Wrappers such as `cross-env` and `npx` are taken off. */
export interface Command {
  /** Without its folder: "uglifyjs" for `./node_modules/.bin/uglifyjs`. */
  program: string
  programWord: Word
  args: Word[]
  place: Place
  /** The npm script that the offsets of its words refer to. Other commands cannot be edited. */
  script?: string
  /** The programs before it in its pipe. */
  pipedFrom: string[]
  /** The files after `<` and `>`. */
  redirects: string[]
}

/** A string that may name a package, or a file in one. */
export interface Mention {
  request: string
  place: Place
  /** `required` always runs when its file does. `loaded` is a transform, or a `require` that may not run. */
  kind: 'required' | 'loaded' | 'text'
  /** A Browserify transform that also runs on node_modules. */
  isGlobal?: boolean
  /** Where it stands in an npm script. */
  inScript?: { script: string; word: Word }
}

/** A property in a build file. `{ compress: { warnings: false } }` has the path "compress.warnings". */
export interface Option {
  path: string
  /** Only that of a literal, or of an array of them. */
  value: unknown
  place: Place
}

/** A call of a function or a method in a build file. */
export interface Call {
  name: string
  place: Place
}

const BUNDLERS = /^(?:browserify|watchify|budo|browserifyinc|persistify|beefy)$/

export const isBundler = (program: string): boolean => BUNDLERS.test(program)

/** The package that a request leads into, if any. */
export function packageIn(request: string): string | undefined {
  const inside = request.replace(/^.*node_modules\/(?!\.bin)/, '')
  return /^((?:@[\w.-]+\/)?\w[\w.-]*)(?:\/|$)/.exec(inside)?.[1]
}
