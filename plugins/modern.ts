import type { Bundler } from '../lib/browserify'
import { modernize } from '../lib/modern'
import type { Options } from '../lib/project'
import { addVitePlugins } from '../lib/vite-plugins'

/** The transform for every `.vue` file, and what else Browserify lacks for an app of today. */
function modern(bundler: Bundler, options: Options = {}): void {
  addVitePlugins(bundler)
  modernize(bundler, options, modern)
}

export = modern
