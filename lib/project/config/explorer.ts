// Finds and loads config files with cosmiconfig. We supply the loaders, because the built-in ones edit
// `require.cache` and do not report which files they read.
import { join, relative } from 'node:path'
import type * as Cosmiconfig from 'cosmiconfig'
import type { ParseError } from 'jsonc-parser'
import { CompileError, attempt, once, positionAt, withProperty, type TextFile } from '../../base'
import type { Disk } from '../disk'
import { UserModuleLoader } from './copies'
import { evaluateConfig, evaluateConfigSync } from './evaluate'
import type { Warn } from './graph'
import type { ConfigFile } from './options'

export interface LoadedConfig extends ConfigFile {
  /** Call `copies.record()` after running a function of the config, which may have loaded more modules. */
  copies: UserModuleLoader
}

/** Where to look for a config file. The first folder that has one wins, and within it the first name. */
export interface ConfigSearch {
  names: string[]
  /** A folder and its ancestors, nearest first. */
  folders: string[]
}

const library = once(() => require('cosmiconfig') as typeof Cosmiconfig)

const DATA_FILE = /\.(?:postcssrc|json|ya?ml)$/

/**
 * Loads the config file at a path, or searches for one. Returns undefined when a search finds none.
 * A new `reloadCount` makes an ES module run again even if it has not changed.
 */
export async function loadConfig(
  from: string | ConfigSearch,
  disk: Disk,
  warn: Warn,
  reloadCount?: number,
): Promise<LoadedConfig | undefined> {
  const copies = new UserModuleLoader(disk, warn)
  const loader = async (file: string) => ({
    exported: DATA_FILE.test(file)
      ? readData(file, disk)
      : await evaluateConfig(file, disk, copies, reloadCount),
  })

  if (typeof from === 'string') {
    if (!disk.isFile(from)) throw new CompileError('This config file does not exist.', from)
    // Records the file even if it is empty, and throws our own error if it is unreadable.
    disk.read(from)
    const result = await createExplorer(library().cosmiconfig, [], loader).load(from)
    return result ? { ...toConfigFile(result), copies } : undefined
  }

  const { top, places, existing } = recordSearchPlaces(from, disk)
  // Most projects have no config file, and loading cosmiconfig would add to each of their cold starts.
  if (existing.length === 0) return undefined
  const result = await createExplorer(library().cosmiconfig, places, loader).search(top)
  recordUnloadedFiles(result, existing, disk)
  return result ? { ...toConfigFile(result), copies } : undefined
}

/** The synchronous search, for vueify 9's `compiler.loadConfig()`. */
export function loadConfigSync(search: ConfigSearch, disk: Disk): ConfigFile | undefined {
  const loader = (file: string) => ({ exported: evaluateConfigSync(file, disk) })
  const { top, places, existing } = recordSearchPlaces(search, disk)
  if (existing.length === 0) return undefined
  const result = createExplorer(library().cosmiconfigSync, places, loader).search(top)
  recordUnloadedFiles(result, existing, disk)
  return result ? toConfigFile(result) : undefined
}

/**
 * Lists cosmiconfig's `searchPlaces`, relative to the topmost folder: `src/vue.config.js`, `vue.config.js`.
 * Its strategies for walking up do not fit: "project" also stops at a package.yaml and has no limit without a
 * package.json, and "global" also looks in the user's home.
 *
 * cosmiconfig does not report where it looks, so each place is recorded here, before the search. The watcher
 * and the cache then notice a config file that is created later.
 */
function recordSearchPlaces({ names, folders }: ConfigSearch, disk: Disk) {
  const top = folders[folders.length - 1]
  const paths = folders.flatMap((folder) => names.map((name) => join(folder, name)))
  return {
    top,
    places: paths.map((path) => relative(top, path)),
    existing: paths.filter((path) => disk.isFile(path)),
  }
}

/** cosmiconfig calls no loader for an empty file, and silently skips an unreadable one. */
function recordUnloadedFiles(result: Cosmiconfig.CosmiconfigResult, existing: string[], disk: Disk): void {
  for (const path of existing) {
    if (path === result?.filepath) break
    // Throws "This file cannot be read".
    disk.read(path)
  }
  if (result?.isEmpty) disk.depend(result.filepath)
}

/** `loader` must wrap a file's exports in an object, because cosmiconfig acts on `null` and on a key `$import`. */
function createExplorer<Explorer>(
  create: (name: string, options: Partial<Cosmiconfig.OptionsSync>) => Explorer,
  searchPlaces: string[],
  loader: (path: string) => object,
): Explorer {
  const extensions = [...Object.keys(library().defaultLoaders), 'default']
  const options: Partial<Cosmiconfig.OptionsSync> = {
    searchPlaces,
    loaders: Object.fromEntries(extensions.map((extension) => [extension, loader])),
    ignoreEmptySearchPlaces: false,
    packageProp: [],
  }
  // cosmiconfig looks for its own settings in the working directory, and would run a project's `.config/config.js`.
  const cwdWithoutSettings = () => __dirname
  return withProperty(process, 'cwd', cwdWithoutSettings, () => create('vue', options))
}

function toConfigFile({ filepath, isEmpty, config }: NonNullable<Cosmiconfig.CosmiconfigResult>): ConfigFile {
  return { path: filepath, exported: isEmpty ? {} : config.exported }
}

function readData(path: string, disk: Disk): unknown {
  const file = disk.read(path)
  // Not all JSON is YAML: it may repeat a key, as `"//"` for comments.
  const json = attempt(() => ({ data: JSON.parse(file.text) as unknown }))
  if (json) return json.data
  try {
    // Also for a .json file, which may then have comments or unquoted keys.
    return library().defaultLoaders['.yaml'](path, file.text)
  } catch (error) {
    if (path.endsWith('.json')) throw jsonError(file)
    const { mark, reason } = error as { mark?: { line: number; column: number }; reason?: string }
    throw CompileError.from(error, mark ? { file, line: mark.line + 1, column: mark.column } : path, reason)
  }
}

/** `JSON.parse` does not always name the place. */
function jsonError(file: TextFile): CompileError {
  const { parse, printParseErrorCode } = require('jsonc-parser') as typeof import('jsonc-parser')
  const errors: ParseError[] = []
  parse(file.text, errors, { disallowComments: true })
  if (errors.length === 0) return new CompileError('This is not valid JSON.', file.path)
  const [{ error, offset }] = errors
  return new CompileError(`This is not valid JSON: ${printParseErrorCode(error)}.`, {
    file,
    ...positionAt(file.text, offset),
  })
}
