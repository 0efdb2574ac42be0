// Packages that have PostCSS as a peer can be hoisted beside the project's old one, and away from ours.
import { createRequire } from 'node:module'
import { attempt, getOrCreate, once } from '../base'
import { privateModule, type NodeModule } from './modules'

const loaded = new Map<string, unknown>()
const copies = new Map<string, NodeModule>()

/** One of our dependencies, with our PostCSS. */
export function requireWithPostcss<T>(name: string): T {
  return getOrCreate(loaded, name, () => {
    const entry = require.resolve(name)
    const seesOurs = attempt(() => createRequire(entry).resolve('postcss')) === require.resolve('postcss')
    return seesOurs ? require(entry) : copyOf(entry).exports
  }) as T
}

/** A copy, since a host may have changed the tables of its own. */
export const requireAutoprefixer = once(
  () => copyOf(require.resolve('autoprefixer')).exports as typeof import('autoprefixer'),
)

/** A package requires its own files by relative paths, and each of those may ask for PostCSS. */
function copyOf(path: string): NodeModule {
  if (copies.has(path)) return copies.get(path)!
  const copy = privateModule(path, copyOf)
  const requireCopy = copy.require
  const requireShared = createRequire(path)
  copy.require = (request) => {
    if (/^postcss(?:\/|$)/.test(request)) return require(request)
    const isCopied = request.startsWith('.') || request.startsWith('caniuse-lite/data/features/')
    return isCopied ? requireCopy(request) : requireShared(request)
  }
  copies.set(path, copy)
  copy.load(path)
  return copy
}
