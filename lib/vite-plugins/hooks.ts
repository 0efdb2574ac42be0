// A plugin's hooks: their forms, their order and their filters.
import { isAbsolute, posix } from 'node:path'
import { getOrCreate, isObject, withForwardSlashes } from '../base'
import type { Filter, Handler, ObjectHook, Plugin } from './types'

export function hookOf(plugin: Plugin, name: string): ObjectHook | undefined {
  const hook = plugin[name]
  if (!hook) return undefined
  if (typeof hook === 'function') return { handler: hook as Handler }
  // An addon such as `banner` may be a string.
  if (!isObject(hook)) return { handler: () => hook }
  // Until Vite 7, `transformIndexHtml` also took `transform` and `enforce`.
  const { transform, enforce, handler = transform, order = enforce, filter } = hook
  return { handler: typeof handler === 'function' ? handler : () => handler, order, filter } as ObjectHook
}

const rankOf = (order: unknown): number => (order === 'pre' ? -1 : Number(order === 'post'))

export function sortByEnforce(plugins: Plugin[]): Plugin[] {
  return plugins.toSorted((a, b) => rankOf(a.enforce) - rankOf(b.enforce))
}

/** The plugins that have a hook. Its `order` counts for more than their `enforce`. */
export function withHook(plugins: Plugin[], name: string): Plugin[] {
  const rank = (plugin: Plugin) => rankOf(hookOf(plugin, name)!.order)
  return plugins.filter((plugin) => plugin[name]).sort((a, b) => rank(a) - rank(b))
}

/** Where a hook runs: before the bundler's own work on a file, or after it. */
export type Stage = 'pre' | 'normal' | 'post'

export function stageOf(plugin: Plugin, name: string): Stage {
  const order = hookOf(plugin, name)!.order ?? plugin.enforce
  return order === 'pre' || order === 'post' ? order : 'normal'
}

export interface Subject {
  id: string
  code?: string
  moduleType?: string
  importer?: string
}

export function accepts({ filter }: ObjectHook, { id, code, moduleType, importer }: Subject): boolean {
  if (!filter) return true
  const path = withForwardSlashes(id)
  if (Array.isArray(filter)) {
    const { interpreter } = require('rolldown/filter') as typeof import('rolldown/filter')
    return interpreter(filter as never, code, path, moduleType, importer && withForwardSlashes(importer))
  }
  return (
    passes(filter.id, path, (glob) => matcherOf(glob)(path)) &&
    (code === undefined || passes(filter.code, code, (part) => code.includes(part))) &&
    (moduleType === undefined || passes(filter.moduleType, moduleType, (type) => type === moduleType))
  )
}

type Matcher = (path: string) => boolean

const matchers = new Map<string, Matcher>()

function matcherOf(glob: string): Matcher {
  const full =
    isAbsolute(glob) || glob.startsWith('**') ? glob : posix.join(withForwardSlashes(process.cwd()), glob)
  return getOrCreate(matchers, full, () => {
    const picomatch = require('picomatch') as (glob: string, options: object) => Matcher
    return picomatch(withForwardSlashes(full), { dot: true })
  })
}

function passes(filter: Filter | undefined, text: string, matches: (pattern: string) => boolean): boolean {
  const isShort = typeof filter === 'string' || filter instanceof RegExp || Array.isArray(filter)
  const { include = [], exclude = [] } = isShort ? { include: filter } : (filter ?? {})
  const test = (pattern: string | RegExp) =>
    typeof pattern === 'string' ? matches(pattern) : text.search(pattern) >= 0
  return ![exclude].flat().some(test) && ([include].flat().length === 0 || [include].flat().some(test))
}
