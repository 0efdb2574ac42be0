import type { Options } from '../lib/project'
import type { Bundler } from '../lib/browserify/bundler'
import { modernize } from '../lib/modern'

/** The transform for every `.vue` file, and what else Browserify lacks for an app of today. */
function modern(bundler: Bundler, options: Options = {}): void {
  modernize(bundler, options)
}

export = modern
