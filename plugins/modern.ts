import type { Options } from '../lib/build'
import type { Bundler } from '../lib/hosts/browserify/bundler'
import { modernize } from '../lib/hosts/browserify/modern'

/** The transform for every `.vue` file, and what else Browserify lacks for an app of today. */
function modern(bundler: Bundler, options: Options = {}): void {
  modernize(bundler, options)
}

export = modern
