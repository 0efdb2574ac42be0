import type { Place } from '../../base'

export interface ShellWord {
  text: string
  /** Offsets in the shell text that it came from. */
  start: number
  end: number
}

/** A program that the build runs. Wrappers such as `cross-env` and `npx` are taken off. */
export interface Command {
  /** Without its folder: "uglifyjs" for `./node_modules/.bin/uglifyjs`. */
  program: string
  programWord: ShellWord
  args: ShellWord[]
  place: Place
  /** The name of the npm script that the command is in. Commands from other files cannot be edited. */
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
  /**
   * `required`: a `require` or `import` that always runs when its file does.
   * `loaded`: a transform, a plugin, or a `require` that may not run.
   * `text`: any other string.
   */
  kind: 'required' | 'loaded' | 'text'
  /** A Browserify transform that also runs on node_modules. */
  isGlobal?: boolean
  /** The function or method whose arguments it is in, such as "src" for `gulp.src(['a.js'])`. */
  passedTo?: string
  /** It is from a file that could not be parsed, and may be in a comment. */
  isUnparsed?: boolean
  /** An `import()`, which Browserify does not follow, or an import in TypeScript, which may be of types alone. */
  mayBeUnbundled?: boolean
  /** Its position, if it is in an npm script. */
  inScript?: { script: string; word: ShellWord }
}

/** A property in a build file. `{ compress: { warnings: false } }` has the path "compress.warnings". */
export interface ToolSetting {
  path: string
  /** Undefined unless the value is a literal or an array of literals. */
  value: unknown
  /** The strings that a computed value may give. */
  possibleStrings?(): string[]
  place: Place
}

/** A call of a function or a method in a build file. */
export interface FunctionCall {
  name: string
  place: Place
  isMethod: boolean
  /** Whether one of its arguments is an object literal. */
  hasOptions: boolean
}

const BUNDLERS = /^(?:browserify|watchify|budo|browserifyinc|persistify|beefy)$/

export const isBundler = (program: string): boolean => BUNDLERS.test(program)

/**
 * The package name in a request: "vue" for `vue/dist/vue.js`.
 * Returns undefined for a path outside node_modules.
 */
export function packageIn(request: string): string | undefined {
  const inside = request.replace(/^.*node_modules\/(?!\.bin)/, '')
  return /^((?:@[\w.-]+\/)?\w[\w.-]*)(?:\/|$)/.exec(inside)?.[1]
}
