import { existsSync, readFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { cosmiconfigSync } from 'cosmiconfig'
import { CompileError, formatPlace } from '../../base/error'
import { positionAt } from '../../base/code'
import type { Place } from '../../base/code'
import { decode } from '../../base/decode'
import { hash, isObject } from '../../base/util'
import { evaluateConfig, forget } from './evaluate'
import type { Evaluated } from './evaluate'
import type { Options } from './options'
import { validateOptions } from './validate'

const EXTENSIONS = ['.js', '.cjs', '.mjs', '.ts']

/** Searches from `folder` up to `root`, the folder of the nearest package.json. */
export function findConfigFile(folder: string, root: string): string | undefined {
  const explorer = cosmiconfigSync('vue', {
    searchPlaces: EXTENSIONS.map((extension) => `vue.config${extension}`),
    // Loading is ours: cosmiconfig's needs the TypeScript package, and cannot reload an ES module.
    loaders: Object.fromEntries(EXTENSIONS.map((extension) => [extension, () => ({})])),
    searchStrategy: folder === root ? 'none' : 'project',
    ignoreEmptySearchPlaces: false,
  })
  return explorer.search(folder)?.filepath
}

/** The options in an evaluated config file. Like Vue CLI's, it may export a function that returns them. */
export function optionsOf(path: string, exported: unknown, warn: (message: string) => void): Options {
  const config: unknown = typeof exported === 'function' ? exported() : exported
  if (!isObject(config)) throw new CompileError('A config file must export an object of options.', path)
  return validateOptions(config, {
    folder: dirname(path),
    fail(key, reason) {
      throw new CompileError(reason, placeOfKey(path, key))
    },
    warn: (key, reason) => warn(`${formatPlace(placeOfKey(path, key))}: ${reason}`),
  })
}

function placeOfKey(path: string, key: string): Place {
  const file = decode(path, readFileSync(path))
  const offset = key.split('.').reduce((from, name) => Math.max(file.text.indexOf(name, from), from), 0)
  return { file, ...positionAt(file.text, offset) }
}

interface Known {
  evaluated: Evaluated
  mode: string | undefined
  /** Of the files that it had loaded by the end of its evaluation. */
  hashes: Map<string, string>
}

/** Evaluates config files, and again only when one of their files or the mode has changed. */
export class ConfigLoader {
  private readonly known = new Map<string, Known>()

  /** `onStale` hears of an edit that cannot take effect, because Node never reloads an imported ES module. */
  constructor(private readonly onStale: (path: string) => void) {}

  async load(path: string): Promise<Evaluated> {
    const previous = this.known.get(path)
    const files = previous?.evaluated.loaded().files ?? [path]
    const isUnchanged = (file: string) => previous?.hashes.get(file) === hashOfFile(file)
    if (previous && previous.mode === process.env.NODE_ENV && files.every(isUnchanged))
      return previous.evaluated
    try {
      if (!existsSync(path)) throw new CompileError('This config file does not exist.', path)
      forget(files)
      const evaluated = await evaluateConfig(path)
      const hashes = new Map(evaluated.loaded().files.map((file) => [file, hashOfFile(file)]))
      this.known.set(path, { evaluated, mode: process.env.NODE_ENV, hashes })
      if (evaluated.exported === previous?.evaluated.exported) this.onStale(path)
      return evaluated
    } catch (error) {
      throw Object.assign(CompileError.from(error, path), { dependencies: files })
    }
  }
}

function hashOfFile(path: string): string {
  return existsSync(path) ? hash(readFileSync(path), 16) : ''
}
