// Finds and reads tsconfig.json and jsconfig.json.
import { dirname, join, resolve } from 'node:path'
import { createFilesMatcher, createPathsMatcher, parseTsconfig } from 'get-tsconfig'
import type { TsConfigJson, TsConfigResult } from 'get-tsconfig'
import { CompileError, isInNodeModules, once } from '../../base'
import type { Disk } from '../disk'
import type { BuildContext } from '../job'
import { findUp, memoizePerBuild } from '../memoize'

export interface Tsconfig {
  compilerOptions: TsConfigJson.CompilerOptions
  /** The files that an import may mean, according to `paths` and `baseUrl`. */
  candidates(request: string): string[]
  includes(file: string): boolean
}

/**
 * The tsconfig or jsconfig that applies to a file. Returns undefined in node_modules,
 * where a tsconfig only served to build the package.
 */
export function tsconfigFor(file: string, context: BuildContext): Tsconfig | undefined {
  if (isInNodeModules(file)) return undefined
  const configs = configsNearestTo(dirname(file), context)
  if (configs.length < 2) return configs[0]
  const including = configs.find((config) => config.includes(file))
  return including ?? configs.find((config) => config.compilerOptions.paths) ?? configs[0]
}

const configsNearestTo = memoizePerBuild((folder: string, context: BuildContext) => {
  const path = findUp(folder, ['tsconfig.json', 'jsconfig.json'], undefined, context)
  return path ? load(path, context) : []
})

const load = memoizePerBuild((path: string, { disk }: BuildContext) =>
  loadWithReferences(path, disk, new Set()),
)

/**
 * Lists a config's project references before the config itself,
 * which then usually includes no files of its own.
 */
function loadWithReferences(path: string, disk: Disk, seen: Set<string>): Tsconfig[] {
  seen.add(path)
  const loaded: TsConfigResult = { path, config: parse(path, disk) }
  const referenced = (loaded.config.references ?? []).flatMap((reference) => {
    const target = resolve(dirname(path), reference.path)
    const file = target.endsWith('.json') ? target : join(target, 'tsconfig.json')
    return seen.has(file) || !disk.isFile(file) ? [] : loadWithReferences(file, disk, seen)
  })
  const matchFile = once(() => createFilesMatcher(loaded))
  const matchPaths = once(() => CompileError.at(path, () => createPathsMatcher(loaded)))
  const config: Tsconfig = {
    compilerOptions: loaded.config.compilerOptions ?? {},
    candidates: (request) => matchPaths()?.(request) ?? [],
    // The matcher knows only script extensions.
    includes: (file) => Boolean(matchFile()(file) ?? matchFile()(`${file}.ts`)),
  }
  return [...referenced, config]
}

function parse(path: string, disk: Disk): TsConfigResult['config'] {
  // get-tsconfig asks its cache before every read, which lets us decode and watch extended files too.
  const reads = new Map<string, string>()
  const lookUp = reads.get.bind(reads)
  reads.get = (key) => {
    const file = /^readFileSync:(.*):utf8$/.exec(key)?.[1]
    return file && disk.isFile(file) ? disk.read(file).text : lookUp(key)
  }
  return CompileError.at(path, () => parseTsconfig(path, reads))
}
