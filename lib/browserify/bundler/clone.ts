import { flagsOf } from './flags'
import { fieldsOf } from './private-fields'
import { isForeignTransform } from './transforms'
import type { Bundler } from './types'

const INHERITED_FLAGS = new Set([
  'basedir',
  'browserField',
  'builtins',
  'debug',
  'detectGlobals',
  'extensions',
  'ignoreMissing',
  'insertGlobalVars',
  'noParse',
  'paths',
  'preserveSymlinks',
])

/**
 * Makes a bundler for another entry, such as a worker, with the same resolving options and the user's transforms.
 * `addPlugins` runs before those transforms are added.
 */
export function cloneBundler(bundler: Bundler, entry: string, addPlugins: (clone: Bundler) => void): Bundler {
  const flags = Object.entries(flagsOf(bundler)).filter(([name]) => INHERITED_FLAGS.has(name))
  const Browserify = bundler.constructor as new (flags: object) => Bundler
  const clone = new Browserify({ ...Object.fromEntries(flags), entries: [entry] })

  const original = fieldsOf(bundler, '_ignore', '_exclude', '_transforms')
  const copy = fieldsOf(clone, '_ignore', '_exclude')
  copy._ignore.push(...original._ignore)
  copy._exclude.push(...original._exclude)

  addPlugins(clone)
  // The list has holes for transforms that are still being loaded.
  for (const { transform, options, global } of original._transforms.filter(Boolean)) {
    if (isForeignTransform(transform)) clone.transform(transform, { ...options, global })
  }
  return clone
}
