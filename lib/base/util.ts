// Small general helpers: memoizing, objects, paths and generated code.
import { hash as digest } from 'node:crypto'
import nodePath, { dirname, relative, sep } from 'node:path'

/** Memoizes a function without arguments. */
export function once<T>(create: () => T): () => T {
  let result: { value: T } | undefined
  return () => {
    result ??= { value: create() }
    return result.value
  }
}

export function getOrCreate<K, V>(map: Map<K, V> | WeakMap<K & object, V>, key: K, create: () => V): V {
  // The type that both kinds of map accept.
  const mapKey = key as K & object
  if (!map.has(mapKey)) map.set(mapKey, create())
  return map.get(mapKey) as V
}

/** Returns undefined when `work` throws. For failures that do not matter, or that a later step reports. */
export function attempt<T>(work: () => T): T | undefined {
  try {
    return work()
  } catch {
    return undefined
  }
}

/** Reads an own property, so that a user's name such as "constructor" does not reach the prototype. */
export function getOwn<T>(table: Record<string, T> | undefined, name: string | undefined): T | undefined {
  return table && name !== undefined && Object.hasOwn(table, name) ? table[name] : undefined
}

/** True for objects, but not for null, arrays or functions. */
export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

/** A value nested deeper than this does not count as plain data. The limit also stops at a circular value. */
const MAX_DATA_DEPTH = 6

/** Whether a value holds only primitives, regular expressions, arrays and plain objects. */
export function isData(value: unknown, depth = 0): boolean {
  if (typeof value !== 'object' || value === null || value instanceof RegExp)
    return typeof value !== 'function'
  const isPlain = Array.isArray(value) || [Object.prototype, null].includes(Object.getPrototypeOf(value))
  return isPlain && depth < MAX_DATA_DEPTH && Object.values(value).every((item) => isData(item, depth + 1))
}

/**
 * Like `Promise.all`, but waits for every task and throws the first failure in array order,
 * so timing has no effect.
 */
export async function allInOrder<T extends readonly unknown[] | []>(tasks: T): Promise<AwaitedEach<T>> {
  const values: unknown[] = []
  for (const result of await Promise.allSettled(tasks)) {
    if (result.status === 'rejected') throw result.reason
    values.push(result.value)
  }
  return values as AwaitedEach<T>
}

type AwaitedEach<T> = { -readonly [K in keyof T]: Awaited<T[K]> }

/** The first `length` hex digits of the SHA-256. */
export function hash(content: string | Buffer, length = 8): string {
  return digest('sha256', content).slice(0, length)
}

/** `path.relative`, with forward slashes on every system. */
export function relativePath(from: string, to: string): string {
  return withForwardSlashes(relative(from, to))
}

export function withForwardSlashes(path: string): string {
  return path.replaceAll(sep, '/')
}

/** A request for `require`, such as `./a` or `../a`. A file on another Windows drive gets its absolute path. */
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

/** Serializes a value as a JavaScript literal that is safe in ES5 and inside an HTML script element. */
export function literal(value: unknown): string {
  const escape = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
  return JSON.stringify(value).replace(/[\u2028\u2029]|<(?=\/script|!--)/gi, escape)
}

/** A variant of `name` that appears nowhere in `text`. */
export function unusedName(name: string, text: string): string {
  return text.includes(name) ? unusedName(`${name}$`, text) : name
}

/**
 * Replaces a property while synchronous `work` runs, then restores it.
 * For tools that offer no option or hook.
 */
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
