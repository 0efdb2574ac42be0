import { inspect } from 'node:util'
import { attempt, isObject, getOwn } from '../../base'

const OPTION_TYPES = {
  target: 'string',
  rewrite: 'function',
  changeOrigin: 'boolean',
  ws: 'boolean',
  secure: 'boolean',
}

/** Validates the `proxy` option. Returns a message for the first mistake, or undefined when there is none. */
export function findProxyMistake(table: unknown): string | undefined {
  if (!isObject(table)) return `The option "proxy" must be an object, not ${inspect(table, { depth: 0 })}.`
  for (const [prefix, entry] of Object.entries(table)) {
    const mistake = mistakeInEntry(prefix, isObject(entry) ? entry : { target: entry })
    if (mistake) return `The proxy for "${prefix}" ${mistake}.`
  }
  return undefined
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
    const type = getOwn(OPTION_TYPES, key)
    if (!type) return `has no option "${key}". It has ${Object.keys(OPTION_TYPES).join(', ')}`
    if (value !== undefined && typeof value !== type)
      return `needs a ${type} as "${key}", not ${inspect(value)}`
  }
  return undefined
}
