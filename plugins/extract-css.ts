import { withFatalErrors, type Bundler } from '../lib/browserify'
import { extractStyles, readExtractOptions, type Destination } from '../lib/extract-css'

/** Sends the styles of a bundle to one file or stream, instead of into the page. */
function extractCss(bundler: Bundler, options: extractCss.Options | string = {}): void {
  extractStyles(
    bundler,
    withFatalErrors(bundler, () => readExtractOptions(options)),
  )
}

declare namespace extractCss {
  export interface Options {
    /**
     * `bundle.css` by default. In a path, `[hash]` becomes a hash of the content.
     * With `[name]`, each entry gets a stylesheet of its own, named after its file.
     */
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
