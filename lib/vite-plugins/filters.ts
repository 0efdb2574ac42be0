// Rollup's hook filters: `transform: { filter: { id: /\.md$/ }, handler }`.
import { isAbsolute, posix } from 'node:path'
import { getOrCreate, withForwardSlashes } from '../base'
import { hookOf } from './hooks'
import type { HookFilter, Plugin } from './types'

/** What a filter is tested against. A field that is missing passes. */
export interface FilterInput {
  id: string
  code?: string
  moduleType?: string
  importer?: string
}

export function passesFilter(
  plugin: Plugin,
  hook: string,
  { id, code, moduleType, importer }: FilterInput,
): boolean {
  const { filter } = hookOf(plugin, hook)!
  if (!filter) return true
  const path = withForwardSlashes(id)
  if (Array.isArray(filter)) {
    const { interpreter } = require('rolldown/filter') as typeof import('rolldown/filter')
    return interpreter(filter, code, path, moduleType, importer && withForwardSlashes(importer))
  }
  return (
    passes(filter.id, path, (glob) => matcherOf(glob)(path)) &&
    (code === undefined || passes(filter.code, code, (part) => code.includes(part))) &&
    (moduleType === undefined || passes(filter.moduleType, moduleType, (type) => type === moduleType))
  )
}

type Matcher = (path: string) => boolean

const matchers = new Map<string, Matcher>()

/** As in Rollup, a relative glob starts from the working directory. */
function matcherOf(glob: string): Matcher {
  const full =
    isAbsolute(glob) || glob.startsWith('**') ? glob : posix.join(withForwardSlashes(process.cwd()), glob)
  return getOrCreate(matchers, full, () => {
    const picomatch = require('picomatch') as (glob: string, options: object) => Matcher
    return picomatch(withForwardSlashes(full), { dot: true })
  })
}

/** `matchesString` tests a pattern that is a string, whose meaning differs for ids, code and module types. */
function passes(
  filter: HookFilter | undefined,
  text: string,
  matchesString: (pattern: string) => boolean,
): boolean {
  const isShorthand = typeof filter === 'string' || filter instanceof RegExp || Array.isArray(filter)
  const { include = [], exclude = [] } = isShorthand ? { include: filter } : (filter ?? {})
  const matches = (pattern: string | RegExp) =>
    typeof pattern === 'string' ? matchesString(pattern) : text.search(pattern) >= 0
  if ([exclude].flat().some(matches)) return false
  const included = [include].flat()
  return included.length === 0 || included.some(matches)
}
