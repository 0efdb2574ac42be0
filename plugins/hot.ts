import { resolve } from 'node:path'
import { inspect } from 'node:util'
import { realPath } from '../lib/build/facts'
import { flagsOf, type Bundler } from '../lib/hosts/browserify/bundler'
import type { Hot, HotSession } from '../lib/hosts/browserify/hot/session'
import { ownModulesOf } from '../lib/hosts/browserify/own-modules'

const added = new WeakSet<Bundler>()

/** Hot reload and an error overlay, under watchify. */
function hot(bundler: Bundler, given: hot.Options = {}): void {
  if (added.has(bundler)) throw new Error('plugins/hot was added to this bundler twice.')
  added.add(bundler)
  const options = read(given, flagsOf(bundler).basedir ?? '')
  let session: HotSession | undefined
  ownModulesOf(bundler)
  // Only now is it known whether watchify is there.
  bundler.once('bundle', () => {
    const { close } = bundler
    if (!close) return
    const { HotSession } =
      require('../lib/hosts/browserify/hot/session') as typeof import('../lib/hosts/browserify/hot/session')
    session = new HotSession(bundler, options)
    bundler.close = () => (session!.close(), close.call(bundler))
  })
  bundler.on('bundle', (output) => session?.follow(output))
}

/** The command line gives booleans as strings, and one host as no list. */
function read(given: Record<string, unknown> | hot.Options, basedir: string): Hot {
  const all = Object.entries(given).map(([key, value]) => [key, value === 'false' ? false : value])
  const {
    _,
    basedir: _basedir,
    serve,
    port,
    host = '127.0.0.1',
    url,
    allowedHosts = [],
    ...paths
  } = Object.fromEntries(all)
  const { html = 'index.html', publicDir = 'public', ...unknown } = paths
  const check = (isValid: boolean, key: string, value: unknown, kind: string) => {
    if (!isValid) throw new TypeError(`plugins/hot: "${key}" must be ${kind}, not ${inspect(value)}.`)
  }
  for (const key of Object.keys(unknown)) throw new TypeError(`plugins/hot has no option "${key}".`)
  check(port === undefined || (/^\d+$/.test(port) && port < 65_536), 'port', port, 'a number up to 65535')
  check(url === undefined || /^(?:http|ws)s?:\/\//.test(url), 'url', url, 'an http or ws URL')
  const hosts = [allowedHosts].flat()
  check(
    hosts.every((name) => typeof name === 'string'),
    'allowedHosts',
    allowedHosts,
    'names of hosts',
  )
  for (const [key, value] of Object.entries({ host, html, publicDir: publicDir || '' }))
    check(typeof value === 'string', key, value, 'a string')
  const locate = (path: string) => resolve(realPath(basedir), path)
  return {
    port: port === undefined ? (serve ? 8080 : undefined) : Number(port),
    host,
    url,
    allowedHosts: hosts.flatMap((names: string) => names.toLowerCase().split(',')),
    site: serve ? { html: locate(html), publicDir: publicDir && locate(publicDir) } : undefined,
  }
}

declare namespace hot {
  export interface Options {
    /** Any free one by default, or 8080 with `serve`. */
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
  }
}

export = hot
