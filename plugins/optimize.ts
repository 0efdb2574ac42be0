import { withFatalErrors, type Bundler } from '../lib/browserify'
import { addOptimizer, readOptimizeOptions } from '../lib/optimize'
import type * as config from '../lib/project/config/options'

/** `plugins/modern`, and a bundle to ship: tree-shaken, minified and, with `outDir`, split into chunks. */
function optimize(bundler: Bundler, options: optimize.Options = {}): void {
  withFatalErrors(bundler, () => addOptimizer(bundler, readOptimizeOptions(options, bundler)))
}

declare namespace optimize {
  export interface Options extends config.Options {
    /** `true` by default. */
    minify?: boolean
    /** Where chunks, assets and `manifest.json` go. Without it, the stream carries one classic script. */
    outDir?: string
    /** The URL of `outDir`. `/` by default. */
    publicPath?: string
    /** A page to write to `outDir`, with its tags pointing at the bundle. */
    html?: string
    /** Copied to `outDir` along with the page. `public` by default. */
    publicDir?: string | false
    /** Each entry is a page of its own, with its own script, stylesheets and key in the manifest. Needs `outDir`. */
    splitEntries?: boolean
    /** With `html` or `splitEntries`, a chunk's CSS loads with it. `false` gives a page one stylesheet. */
    cssCodeSplit?: boolean
    /** No progress and no summary. They are shown only on a terminal anyway. */
    quiet?: boolean
  }
}

export = optimize
