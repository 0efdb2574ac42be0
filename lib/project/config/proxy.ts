// Validates the option `proxy`, whose entries are those of Vite's `server.proxy`.
import { inspect } from 'node:util'
import { attempt, getOwn, isObject } from '../../base'
import type { ProxyOptions, ProxyTable } from './options'

/** The keys of an entry, with the types that each takes. All but `rewrite` and `ws` are httpxy's options. */
const OPTION_TYPES: Record<keyof ProxyOptions, string[]> = {
  target: ['string'],
  rewrite: ['function'],
  ws: ['boolean'],
  agent: ['object', 'boolean'],
  auth: ['string'],
  autoRewrite: ['boolean'],
  changeOrigin: ['boolean'],
  cookieDomainRewrite: ['string', 'object', 'boolean'],
  cookiePathRewrite: ['string', 'object', 'boolean'],
  followRedirects: ['boolean', 'number'],
  headers: ['object'],
  hostRewrite: ['string'],
  ignorePath: ['boolean'],
  localAddress: ['string'],
  prependPath: ['boolean'],
  preserveHeaderKeyCase: ['boolean'],
  protocolRewrite: ['string'],
  proxyTimeout: ['number'],
  secure: ['boolean'],
  ssl: ['object'],
  timeout: ['number'],
  toProxy: ['boolean'],
  upgradeTimeout: ['number'],
  xfwd: ['boolean'],
}

interface CheckedProxy {
  /** The valid entries, without the keys that we lack. */
  table: ProxyTable
  /** A sentence for each entry that was left out, or one for a value that is no table. */
  mistakes: string[]
  /** A sentence for each entry that has lost keys. */
  ignoredKeys: string[]
}

export function checkProxy(given: unknown): CheckedProxy {
  const checked: CheckedProxy = { table: {}, mistakes: [], ignoredKeys: [] }
  if (!isObject(given)) {
    checked.mistakes.push(`The option "proxy" must be an object, not ${inspect(given, { depth: 0 })}.`)
    return checked
  }
  for (const [prefix, entry] of Object.entries(given)) {
    const fields = isObject(entry) ? entry : { target: entry }
    const mistake = mistakeInEntry(prefix, fields)
    if (mistake) {
      checked.mistakes.push(`The proxy for "${prefix}" ${mistake}.`)
      continue
    }
    const unknown = Object.keys(fields).filter((key) => !Object.hasOwn(OPTION_TYPES, key))
    const known = Object.entries(fields).filter(([key]) => !unknown.includes(key))
    const options = Object.fromEntries(known) as Partial<ProxyOptions> as ProxyOptions
    checked.table[prefix] = typeof entry === 'string' ? entry : options
    const names = unknown.map((key) => `"${key}"`).join(', ')
    if (names)
      checked.ignoredKeys.push(`The proxy for "${prefix}" works without ${names}, which is not supported.`)
  }
  return checked
}

/** Returns the end of a sentence that starts with 'The proxy for "/api"'. */
function mistakeInEntry(prefix: string, entry: Record<string, unknown>): string | undefined {
  const isPattern = prefix.startsWith('^') && attempt(() => new RegExp(prefix))
  if (!prefix.startsWith('/') && !isPattern)
    return 'must be named by a path that starts with "/", or a regular expression that starts with "^"'
  const { target } = entry
  if (typeof target !== 'string' || !/^(?:http|ws)s?:\/\//.test(target) || !URL.canParse(target))
    return `needs a target such as http://localhost:3000, not ${inspect(target)}`
  for (const [key, value] of Object.entries(entry)) {
    const types = getOwn<string[]>(OPTION_TYPES, key)
    if (types && value !== undefined && value !== null && !types.includes(typeof value))
      return `needs a ${types.join(' or ')} as "${key}", not ${inspect(value)}`
  }
  return undefined
}
