import { resolve } from 'node:path'
import { inspect } from 'node:util'
import { isObject } from '../base'
import type { PrebundleOptions } from '../prebundle'
import type { ProxyTable } from '../project'
import { checkProxy } from '../project/config/proxy'

/** What the option `serve` gives out. Paths are absolute. */
export interface ServedSite {
  html: string
  publicDir: string | false
}

export interface HotOptions {
  port?: number
  host: string
  allowedHosts: string[]
  url?: string
  /** Set with `serve`. */
  site?: ServedSite
  splitEntries: boolean
  proxy: ProxyTable
  prebundle: PrebundleOptions | false
  quiet: boolean
}

const NAMES = [
  'serve',
  'html',
  'publicDir',
  'splitEntries',
  'port',
  'host',
  'allowedHosts',
  'url',
  'prebundle',
  'proxy',
  'quiet',
]
const FROM_BROWSERIFY = ['_', 'basedir']

function check(isValid: boolean, key: string, value: unknown, kind: string): void {
  if (!isValid) throw new TypeError(`plugins/hot: "${key}" must be ${kind}, not ${inspect(value)}.`)
}

/** The command line gives booleans as strings, and a list of one host as a string. */
export function readHotOptions(given: object, basedir: string): HotOptions {
  const unknown = Object.keys(given).find((key) => ![...NAMES, ...FROM_BROWSERIFY].includes(key))
  if (unknown) throw new TypeError(`plugins/hot has no option "${unknown}". It has ${NAMES.join(', ')}.`)
  const all = Object.fromEntries(
    Object.entries(given).map(([key, value]) => [key, value === 'false' ? false : value]),
  )
  const {
    serve,
    port,
    host = '127.0.0.1',
    url,
    allowedHosts = [],
    html = 'index.html',
    publicDir = 'public',
    splitEntries = false,
  } = all
  check(port === undefined || (/^\d+$/.test(port) && port < 65_536), 'port', port, 'a number up to 65535')
  check(url === undefined || /^(?:http|ws)s?:\/\//.test(url), 'url', url, 'an http or ws URL')
  // On the command line, a flag swallows the word after it: `--splitEntries src/cart.js`.
  check([true, false, 'true'].includes(splitEntries), 'splitEntries', splitEntries, 'true or false')
  const hosts = [allowedHosts].flat()
  check(
    hosts.every((name) => typeof name === 'string'),
    'allowedHosts',
    allowedHosts,
    'names of hosts',
  )
  for (const [key, value] of Object.entries({ host, html, publicDir: publicDir || '' }))
    check(typeof value === 'string', key, value, 'a string')
  const locate = (path: string) => resolve(basedir, path)
  return {
    port: port === undefined ? undefined : Number(port),
    host,
    url,
    allowedHosts: hosts.flatMap((names: string) => names.toLowerCase().split(',')),
    site: serve ? { html: locate(html), publicDir: publicDir && locate(publicDir) } : undefined,
    splitEntries: Boolean(splitEntries),
    proxy: readProxy(all.proxy ?? {}),
    prebundle: readPrebundle(all.prebundle ?? true),
    quiet: Boolean(all.quiet),
  }
}

/** On the command line it is `--prebundle [ --exclude a --exclude b ]`, or `--no-prebundle`. */
function readPrebundle(given: unknown): HotOptions['prebundle'] {
  if (given === false) return false
  if (given === true || given === 'true') return { exclude: [] }
  const { exclude = [], _: positionals = [], ...others } = isObject(given) ? given : { given }
  const names = [isObject(exclude) ? exclude._ : exclude].flat()
  const hasOthers = Object.keys(others).length + [positionals].flat().length > 0
  const isValid = !hasOthers && names.every((name) => typeof name === 'string')
  check(isValid, 'prebundle', given, "true, false or like { exclude: ['name'] }")
  return { exclude: names.flatMap((name) => String(name).split(',')) }
}

/** On the command line each entry is `prefix=target`. The flag may be repeated, or have a list in brackets. */
function readProxy(given: unknown): ProxyTable {
  const list = isObject(given) ? given._ : [given].flat()
  const { table, mistakes, ignoredKeys } = checkProxy(
    Array.isArray(list) ? Object.fromEntries(list.map(splitProxy)) : given,
  )
  if (mistakes.length > 0) throw new TypeError(`plugins/hot: ${mistakes[0]}`)
  for (const sentence of ignoredKeys) process.stderr.write(`vueify-next: warning: plugins/hot: ${sentence}\n`)
  return table
}

function splitProxy(entry: unknown): string[] {
  const parts = typeof entry === 'string' ? /^(.+?)=(?=\w+:)(.+)$/.exec(entry) : null
  check(parts !== null, 'proxy', entry, 'like /api=http://localhost:3000')
  return parts!.slice(1)
}
