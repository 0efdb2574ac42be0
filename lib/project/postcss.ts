// Loads our PostCSS plugins with our own PostCSS. A package manager may hoist them beside the project's
// older PostCSS, which they would otherwise pick up as their peer.
import { createRequire } from 'node:module'
import { attempt, getOrCreate, once } from '../base'
import { privateModule, type NodeModule } from './modules'

const loaded = new Map<string, unknown>()
const copies = new Map<string, NodeModule>()

/** Requires one of our dependencies, making sure that its `require('postcss')` gets our version. */
export function requireWithPostcss<T>(name: string): T {
  return getOrCreate(loaded, name, () => {
    const entry = require.resolve(name)
    const resolvesOurPostcss =
      attempt(() => createRequire(entry).resolve('postcss')) === require.resolve('postcss')
    return resolvesOurPostcss ? require(entry) : copyOf(entry).exports
  }) as T
}

/** Always a private copy, because the host may have mutated the data tables of a shared instance. */
export const requireAutoprefixer = once(
  () => copyOf(require.resolve('autoprefixer')).exports as typeof import('autoprefixer'),
)

/**
 * Loads a private copy of a file that gets our PostCSS. Its relative imports are copied too,
 * since each may require PostCSS.
 */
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
