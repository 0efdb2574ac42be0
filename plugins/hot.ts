import type { Bundler } from '../lib/browserify'
import { addHotReload } from '../lib/hot'
import type { ProxyTable } from '../lib/project'

/** Hot reload and an error overlay, under watchify. */
function hot(bundler: Bundler, options: hot.Options = {}): void {
  addHotReload(bundler, options)
}

declare namespace hot {
  export interface Options {
    /** Any free one by default, or with `serve` or `splitEntries` the first free one from 8080. */
    port?: number
    /** The address to listen on. Loopback by default. */
    host?: string
    /** What the page connects to, behind a proxy. */
    url?: string
    /** Hosts beyond this machine that may be asked for, or whose pages may connect. */
    allowedHosts?: string | string[]
    /** Also serves the page, the bundle and `publicDir`. */
    serve?: boolean
    /** `index.html` by default. */
    html?: string
    /** `public` by default. */
    publicDir?: string | false
    /** Serves each entry under its source path, for the pages of a back end. A page runs only the entries that it names. */
    splitEntries?: boolean
    /** Requests to hand to a backend. Adds to the config file's `proxy`. */
    proxy?: ProxyTable
    /** Under `plugins/modern`, each package is joined into one module. `false` turns that off, and `exclude` does for some. */
    prebundle?: boolean | { exclude?: string[] }
    /** No progress and no update lines. */
    quiet?: boolean
  }
}

export = hot
