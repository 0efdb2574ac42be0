import { isObject } from '../base'
import { listenForErrors, pathOf, type Destination, type Sink } from './destination'

export interface ExtractOptions {
  /** Called once for each bundle. */
  destination(): Promise<Destination>
  raw: boolean
  merge: boolean
}

/** Unchecked. On the command line, `_` holds the words that belong to no flag. */
interface GivenOptions {
  out?: unknown
  o?: unknown
  raw?: unknown
  merge?: unknown
  _?: string[]
}

export function readExtractOptions(options: GivenOptions | string): ExtractOptions {
  const given: GivenOptions = typeof options === 'string' ? { out: options } : options
  const flags = [given.raw, given.merge]
  // On the command line, a flag swallows the word after it: `--merge app.css`.
  const swallowedPath = flags.find((flag) => typeof flag === 'string' && !/^(?:true|false)$/.test(flag))
  const out = given.out ?? given.o ?? given._?.[0] ?? swallowedPath ?? 'bundle.css'
  const [raw, merge] = flags.map((flag) => Boolean(flag) && flag !== 'false')
  const isScssFile = typeof out !== 'function' && pathOf(checkDestination(out)).endsWith('.scss')
  return {
    destination: async () => checkDestination(typeof out === 'function' ? await out() : out),
    raw: raw || isScssFile,
    merge,
  }
}

function checkDestination(out: unknown): Destination {
  if (typeof out === 'string' && out) return out
  if (!isSink(out)) {
    throw new TypeError(
      'extract-css: "out" must be a path, an object with write() and end(), or a function that returns one.',
    )
  }
  void listenForErrors(out)
  return out
}

function isSink(value: unknown): value is Sink {
  return isObject(value) && typeof value.write === 'function' && typeof value.end === 'function'
}
