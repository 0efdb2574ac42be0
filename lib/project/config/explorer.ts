// Finds and loads config files with cosmiconfig. Its own loaders edit `require.cache`, and report nothing that they read.
import { dirname } from 'node:path'
import type * as Cosmiconfig from 'cosmiconfig'
import { CompileError, once, withProperty } from '../../base'
import type { Disk } from '../disk'
import { firstFile } from '../memoize'
import { Copies } from './copies'
import { evaluateConfig, evaluateConfigSync } from './evaluate'
import type { Warn } from './graph'
import type { ConfigFile } from './options'

export interface LoadedConfig extends ConfigFile {
  /** Call its `record` after a function of the config has run. */
  copies: Copies
}

/** The first of `names` in the first of `folders` that has one. */
export interface Search {
  names: string[]
  folders: string[]
}

const library = once(() => require('cosmiconfig') as typeof Cosmiconfig)

const DATA_FILE = /\.(?:postcssrc|json|ya?ml)$/

/** Loads the file at a path, or what a search finds. */
export async function loadConfig(
  from: string | Search,
  disk: Disk,
  warn: Warn,
  round?: number,
): Promise<LoadedConfig | undefined> {
  const path = candidateFor(from, disk)
  if (!path) return undefined
  const copies = new Copies(disk, warn)
  const explorer = createExplorer(library().cosmiconfig, from, async (file) => ({
    exported: DATA_FILE.test(file) ? readData(file, disk) : await evaluateConfig(file, disk, copies, round),
  }))
  const result = await (typeof from === 'string' ? explorer.load(path) : explorer.search(dirname(path)))
  const config = toConfigFile(result)
  return config && { ...config, copies }
}

export function loadConfigSync(search: Search, disk: Disk): ConfigFile | undefined {
  const path = candidateFor(search, disk)
  if (!path) return undefined
  const load = (file: string) => ({ exported: evaluateConfigSync(file, disk) })
  return toConfigFile(createExplorer(library().cosmiconfigSync, search, load).search(dirname(path)))
}

/** cosmiconfig does not tell where it has looked, and passes over a file that it may not read. */
function candidateFor(from: string | Search, disk: Disk): string | undefined {
  if (typeof from === 'string' && !disk.isFile(from))
    throw new CompileError('This config file does not exist.', from)
  const path = typeof from === 'string' ? from : firstFile(from.folders, from.names, { disk })
  if (path) disk.read(path)
  return path
}

/** `load` wraps what a file exports, in which cosmiconfig would act on `null` and on a key named `$import`. */
function createExplorer<Explorer>(
  create: (name: string, options: Partial<Cosmiconfig.OptionsSync>) => Explorer,
  from: string | Search,
  load: (path: string) => object,
): Explorer {
  const extensions = [...Object.keys(library().defaultLoaders), 'default']
  const options: Partial<Cosmiconfig.OptionsSync> = {
    searchPlaces: typeof from === 'string' ? [] : from.names,
    loaders: Object.fromEntries(extensions.map((extension) => [extension, load])),
    ignoreEmptySearchPlaces: false,
    packageProp: [],
  }
  // It looks for settings of its own in the working directory, and would run a project's `.config/config.js`.
  return withProperty(
    process,
    'cwd',
    () => __dirname,
    () => create('vue', options),
  )
}

function toConfigFile(result: Cosmiconfig.CosmiconfigResult): ConfigFile | undefined {
  return result
    ? { path: result.filepath, exported: result.isEmpty ? {} : result.config.exported }
    : undefined
}

function readData(path: string, disk: Disk): unknown {
  const file = disk.read(path)
  try {
    // JSON is YAML too.
    return library().defaultLoaders['.yaml'](path, file.text)
  } catch (error) {
    const { mark, reason } = error as { mark?: { line: number; column: number }; reason?: string }
    throw CompileError.from(error, mark ? { file, line: mark.line + 1, column: mark.column } : path, reason)
  }
}
