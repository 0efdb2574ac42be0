import { hash as digest } from 'node:crypto'
import nodePath, { dirname, relative, sep } from 'node:path'

export function once<T>(make: () => T): () => T {
  let made: { value: T } | undefined
  return () => (made ??= { value: make() }).value
}

export function getOrCreate<K, V>(map: Map<K, V> | WeakMap<K & object, V>, given: K, make: () => V): V {
  const key = given as K & object
  if (!map.has(key)) map.set(key, make())
  return map.get(key) as V
}

/** For work whose failure someone else will report, or which is as good as no answer. */
export function attempt<T>(work: () => T): T | undefined {
  try {
    return work()
  } catch {
    return undefined
  }
}

/** Looks up a name that the user chose, which may be "constructor". */
export function getOwn<T>(table: Record<string, T> | undefined, name: string | undefined): T | undefined {
  return table && name !== undefined && Object.hasOwn(table, name) ? table[name] : undefined
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

/** Whether a value is all plain data, with no code or instance in it. */
export function isData(value: unknown, depth = 0): boolean {
  if (typeof value !== 'object' || value === null || value instanceof RegExp)
    return typeof value !== 'function'
  const isPlain = Array.isArray(value) || [Object.prototype, null].includes(Object.getPrototypeOf(value))
  return isPlain && depth < 6 && Object.values(value).every((item) => isData(item, depth + 1))
}

/** Like `Promise.all`, but lets every task finish and throws the first failure in order, not in time. */
export async function allInOrder<T extends readonly unknown[] | []>(
  tasks: T,
): Promise<{ -readonly [K in keyof T]: Awaited<T[K]> }> {
  const values: unknown[] = []
  for (const result of await Promise.allSettled(tasks)) {
    if (result.status === 'rejected') throw result.reason
    values.push(result.value)
  }
  return values as never
}

export function hash(content: string | Buffer, length = 8): string {
  return digest('sha256', content).slice(0, length)
}

/** With forward slashes on every system. */
export function relativePath(from: string, to: string): string {
  return withForwardSlashes(relative(from, to))
}

export function withForwardSlashes(path: string): string {
  return path.replaceAll(sep, '/')
}

/** A path that `require` takes as relative. None leads to another Windows drive, so that one is absolute. */
export function relativeRequest(from: string, to: string, system = nodePath): string {
  const path = system.relative(from, to).replaceAll(system.sep, '/')
  return path.startsWith('../') || system.isAbsolute(path) ? path : `./${path}`
}

export function isInNodeModules(path: string): boolean {
  return path.includes(`${sep}node_modules${sep}`)
}

/** The folder itself, then each one above it, up to `top`. */
export function ancestors(folder: string, top?: string): string[] {
  const parent = dirname(folder)
  return parent === folder || folder === top ? [folder] : [folder, ...ancestors(parent, top)]
}

/** A value as JavaScript that is safe in ES5 and inside an HTML script element. */
export function literal(value: unknown): string {
  const escape = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
  return JSON.stringify(value).replace(/[\u2028\u2029]|<(?=\/script|!--)/gi, escape)
}

/** A variant of `name` that appears nowhere in `text`. */
export function unusedName(name: string, text: string): string {
  return text.includes(name) ? unusedName(`${name}$`, text) : name
}

/** Runs synchronous work with a property swapped, for tools that offer no other way in. */
export function withProperty<T>(target: object, key: string, value: unknown, work: () => T): T {
  const before = Object.getOwnPropertyDescriptor(target, key)
  Object.defineProperty(target, key, { value, configurable: true, writable: true, enumerable: true })
  try {
    return work()
  } finally {
    if (before) Object.defineProperty(target, key, before)
    else Reflect.deleteProperty(target, key)
  }
}
