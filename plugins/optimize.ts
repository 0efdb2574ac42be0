import { inspect } from 'node:util'
import type * as config from '../lib/project/config/options'
import type { Bundler } from '../lib/browserify/bundler'
import { checkingOptions } from '../lib/browserify/command'
import { optimize as addTo, siteOf } from '../lib/optimize'

/** `plugins/modern`, and a bundle to ship: shaken, minified and, with `outDir`, split. */
function optimize(bundler: Bundler, given: optimize.Options = {}): void {
  checkingOptions(bundler, () => addWithOptions(bundler, given))
}

function addWithOptions(bundler: Bundler, given: optimize.Options): void {
  const {
    minify = true,
    cssCodeSplit = true,
    quiet = false,
    outDir,
    publicPath,
    html,
    publicDir,
    ...options
  } = given
  // The command line gives booleans as strings.
  const isOff = (value: unknown) => value === false || value === 'false'
  const paths = { outDir, publicPath, html, publicDir: isOff(publicDir) ? undefined : publicDir }
  for (const [key, value] of Object.entries(paths)) {
    if (value !== undefined && typeof value !== 'string')
      throw new TypeError(`plugins/optimize: "${key}" must be a string, not ${inspect(value)}.`)
  }
  const site = siteOf(
    { ...paths, ...(isOff(publicDir) && { publicDir: false }) },
    !isOff(cssCodeSplit),
    bundler,
  )
  addTo(bundler, { options, minify: !isOff(minify), site, quiet: !isOff(quiet) })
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
    /** With `html`, a chunk's CSS loads with it. `false` gives one stylesheet. */
    cssCodeSplit?: boolean
    /** No progress and no summary. They are shown only on a terminal anyway. */
    quiet?: boolean
  }
}

export = optimize
