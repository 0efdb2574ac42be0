// Where vue.config.js may be, and the options in it.
import { dirname, join } from 'node:path'
import { CompileError, ancestors, formatPlace, isObject } from '../../base'
import { Disk } from '../disk'
import { firstFile } from '../memoize'
import type { ConfigSearch } from './explorer'
import type { Options } from './options'
import { placeOfKey } from './place-of-key'
import { validateOptions } from './validate'

const NAMES = ['.js', '.cjs', '.mjs', '.ts'].map((extension) => `vue.config${extension}`)

/** The project's root: the folder of the nearest package.json, or else `folder` itself. */
export function rootOf(folder: string, disk: Disk): string {
  const manifest = firstFile(ancestors(folder), ['package.json'], { disk })
  return manifest ? dirname(manifest) : folder
}

/** Where a project keeps what we write for ourselves. */
export function cacheFolderOf(root: string): string {
  return join(root, 'node_modules/.cache/vueify-next')
}

export function configSearch(folder: string, root: string): ConfigSearch {
  return { names: NAMES, folders: ancestors(folder, root) }
}

/**
 * Validates what a config file exports: an object of options or, as in Vue CLI, a function that returns one.
 */
export function optionsOf(path: string, exported: unknown, warn: (message: string) => void): Options {
  const config: unknown = typeof exported === 'function' ? exported() : exported
  if (!isObject(config)) throw new CompileError('A config file must export an object of options.', path)
  const placeOf = (key: string) => placeOfKey(new Disk().read(path), key)
  return validateOptions(config, {
    folder: dirname(path),
    fail(key, reason) {
      throw new CompileError(reason, placeOf(key))
    },
    warn: (key, reason) => warn(`${formatPlace(placeOf(key))}: ${reason}`),
  })
}
