import { isObject } from '../lib/base'
import { listenForErrors, pathOf, type Destination } from '../lib/extract-css/destination'
import type { Bundler } from '../lib/browserify/bundler'
import { checkingOptions } from '../lib/browserify/command'
import { extractStyles } from '../lib/extract-css'

/** Sends the styles of a bundle to one file or stream, instead of into the page. */
function extractCss(bundler: Bundler, options: extractCss.Options | string = {}): void {
  const { out, raw, merge } = checkingOptions(bundler, () => readOptions(options))
  const destination = async () => checkDestination(typeof out === 'function' ? await out() : out)
  extractStyles(bundler, { destination, raw, merge })
}

function readOptions(options: extractCss.Options | string) {
  const given: extractCss.Options & { _?: string[] } =
    typeof options === 'string' ? { out: options } : options
  // On the command line, a flag swallows the word after it: `--merge app.css`.
  const flags = [given.raw, given.merge] as unknown[]
  const stray = flags.find(
    (flag): flag is string => typeof flag === 'string' && !/^(?:true|false)$/.test(flag),
  )
  const out = given.out ?? given.o ?? given._?.[0] ?? stray ?? 'bundle.css'
  const [raw, merge] = flags.map((flag) => Boolean(flag) && flag !== 'false')
  const isScssFile = typeof out !== 'function' && pathOf(checkDestination(out)).endsWith('.scss')
  return { out, raw: raw || isScssFile, merge }
}

function checkDestination(out: unknown): Destination {
  if (typeof out === 'string' && out) return out
  if (isObject(out) && typeof out.write === 'function' && typeof out.end === 'function') {
    void listenForErrors(out as never)
    return out as never
  }
  throw new TypeError(
    'extract-css: "out" must be a path, an object with write() and end(), or a function that returns one.',
  )
}

declare namespace extractCss {
  export interface Options {
    /** `bundle.css` by default. In a path, `[hash]` becomes a hash of the content. */
    out?: Destination | (() => Destination | Promise<Destination>)
    /** Short for `out`. */
    o?: Options['out']
    /** Compiles all unscoped SCSS as one unit. */
    merge?: boolean
    /** Writes the combined SCSS instead of CSS. Implied by an `out` that ends in `.scss`. */
    raw?: boolean
  }
}

export = extractCss
