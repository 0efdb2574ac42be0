import type { ProxyTable } from '../lib/project'
import { flagsOf, type Bundler } from '../lib/browserify/bundler'
import { checkingOptions, giveUp } from '../lib/browserify/command'
import { readOptions } from '../lib/hot/options'
import type { HotSession } from '../lib/hot/session'
import { ownModulesOf } from '../lib/browserify/compiled-modules'

const added = new WeakSet<Bundler>()

/** Hot reload and an error overlay, under watchify. */
function hot(bundler: Bundler, given: hot.Options = {}): void {
  if (added.has(bundler)) giveUp(bundler, new Error('plugins/hot was added to this bundler twice.'))
  added.add(bundler)
  const options = checkingOptions(bundler, () => readOptions(given, flagsOf(bundler).basedir ?? ''))
  let session: HotSession | undefined
  ownModulesOf(bundler)
  // Only now is it known whether watchify is there.
  bundler.once('bundle', () => {
    const { close } = bundler
    if (!close) return
    const { HotSession } = require('../lib/hot/session') as typeof import('../lib/hot/session')
    session = new HotSession(bundler, options)
    bundler.close = () => {
      session!.close()
      return close.call(bundler)
    }
  })
  bundler.on('bundle', (output) => session?.follow(output))
}

declare namespace hot {
  export interface Options {
    /** Any free one by default, or with `serve` the first free one from 8080. */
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
    /** Requests to hand to a backend. Adds to the config file's `proxy`. */
    proxy?: ProxyTable
    /** No progress and no update lines. */
    quiet?: boolean
  }
}

export = hot
