// A coverage plugin records places in what Babel is given, and they must lead to the user's file.
import { START, concat, isTypeScript, once, sourceMapOf, type Code, type Script } from '../../base'
import type { Job } from '../../project'

/** Puts a script on its own lines if it is as written. Any other gets a plugin that offers its source map. */
export function forCoverage(original: Script, code: Code, job: Job): { code: Code; plugins: object[] } {
  // Without a file it is the output of Vue's compiler. A `#!` line cannot be moved down.
  const mayMove = original.file && !isTypeScript(original.lang) && !code.text.startsWith('#!')
  const start = mayMove && code.origin(START)
  if (start) {
    const written = start.file.text.split('\n').slice(start.line - 1)
    if (code.text.split('\n').every((line, index) => written[index]?.includes(line.trim())))
      return { code: concat(['\n'.repeat(start.line - 1) + ' '.repeat(start.column), code]), plugins: [] }
  }
  const map = once(() => sourceMapOf(code, original.file ?? job.file))
  return { code, plugins: [[offerMap, { map }]] }
}

/** Babel 7 keeps the input map in `inputMap`, and Babel 6 in `opts`. */
interface BabelFile {
  inputMap?: unknown
  opts: object
}

function setMap(file: BabelFile, get?: () => object): void {
  if ('inputMap' in file) file.inputMap = get && Object.defineProperty({}, 'sourcemap', { get })
  else Object.defineProperty(file.opts, 'inputSourceMap', { get, configurable: true })
}

/** Babel's `inputSourceMap` option would cost every build a map, and be merged into the one that we get back. */
const offerMap = () => ({
  visitor: {},
  pre(this: { opts: { map(): object } }, file: BabelFile) {
    setMap(file, this.opts.map)
  },
  post: (file: BabelFile) => setMap(file),
})
