// The import graph of the user's modules that a config file or a plugin loads, found by parsing them.
import { createRequire, isBuiltin } from 'node:module'
import { dirname, isAbsolute, join } from 'node:path'
import {
  attempt,
  formatPlace,
  isInNodeModules,
  parseScript,
  placeOf,
  relativePath,
  codeOfFile,
} from '../../base'
import type { Script } from '../../base'
import type { Disk } from '../disk'
import { OWN_FOLDER } from '../modules'
import { Memo } from '../memoize'
import { scanModule, type ModuleRequest, type ModuleScan } from './scan'

/** One of the user's own modules. `imports` lists only other such modules, not packages. */
export interface UserModule extends Pick<ModuleScan, 'variables' | 'createsRequire'> {
  path: string
  isEsModule: boolean
  imports: (ModuleRequest & { path: string })[]
}

export type Warn = (message: string) => void

/**
 * Whether a file is neither a dependency's nor ours.
 * Our own files are outside node_modules when we are linked.
 */
export function isUserFile(path: string): boolean {
  return !isInNodeModules(path) && !/^(?:index\.js$|lib\/|plugins\/)/.test(relativePath(OWN_FOLDER, path))
}

export const isTypeScriptFile = (path: string): boolean => /\.[cm]?ts$/.test(path)

/** Whether any module of a graph is TypeScript, which Node cannot run without a hook. */
export const hasTypeScript = (graph: UserModule[]): boolean =>
  graph.some(({ path }) => isTypeScriptFile(path))

const JAVASCRIPT_RULES = { extensions: ['.js', '.json', '.node'] }
const TYPESCRIPT_RULES = {
  extensions: ['.ts', '.cts', '.mts'],
  extensionAlias: { '.js': ['.ts'], '.cjs': ['.cts'], '.mjs': ['.mts'] },
}

/**
 * Resolves as Node does, then tries TypeScript extensions. `require` falls back to the `import` condition,
 * since a package may have only that. Returns undefined for built-in and missing modules.
 */
export function resolveRequest(
  { text, kind }: ModuleRequest,
  importer: string,
  disk: Disk,
): string | undefined {
  if (isBuiltin(text)) return undefined
  for (const condition of kind === 'require' ? ['require', 'import'] : ['import']) {
    const conditionNames = ['node', 'module-sync', condition]
    for (const rules of [JAVASCRIPT_RULES, TYPESCRIPT_RULES]) {
      const { path } = disk.resolve(text, dirname(importer), { conditionNames, ...rules })
      if (path) return path
    }
  }
  // Only Node knows of NODE_PATH, and of the host's aliases and extensions.
  const path = attempt(() => createRequire(importer).resolve(text))
  if (path) disk.dependOnVariable('NODE_PATH')
  return path && isAbsolute(path) ? path : undefined
}

/**
 * Records a dependency on a module: on its package.json if it is in node_modules, and otherwise on the file.
 */
export function dependOnPackageOf(path: string, disk: Disk): void {
  const folder = /^.*node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/.exec(path)?.[0]
  if (folder) disk.depend(join(folder, 'package.json'), false)
  else if (isUserFile(path)) disk.depend(path)
}

const moduleCache = new Memo<UserModule>()

function readModule(path: string, disk: Disk): UserModule {
  const empty: UserModule = { path, isEsModule: false, imports: [], variables: [], createsRequire: false }
  disk.depend(path)
  if (/\.(?:json|node)$/.test(path)) return empty
  const script = attempt(() => scriptAt(path, disk))
  const parsed = script && attempt(() => parseScript(script, path))
  if (!parsed) {
    // A syntax error is reported when the module runs.
    disk.dependOnUnknown(`${path} cannot be parsed`)
    return empty
  }
  const { requests, unknown, ...scan } = scanModule(parsed)
  if (unknown) {
    disk.dependOnUnknown(`${formatPlace(placeOf(script.code, unknown.offset) ?? path)} ${unknown.reason}`)
  }
  const imports = requests.flatMap((request) => {
    const target = resolveRequest(request, path, disk)
    if (target && isUserFile(target)) return { ...request, path: target }
    if (target) dependOnPackageOf(target, disk)
    return []
  })
  return { ...scan, path, isEsModule: parsed.module.hasModuleSyntax, imports }
}

export function scriptAt(path: string, disk: Disk): Script {
  return { code: codeOfFile(disk.read(path)), lang: isTypeScriptFile(path) ? 'ts' : 'js' }
}

/** Lists `entry`, then every user module that it can load. Records them all on `disk`. */
export function graphOf(entry: string, disk: Disk): UserModule[] {
  const paths = new Set([entry])
  const graph: UserModule[] = []
  for (const path of paths) {
    const module = moduleCache.get(path, disk, (reader) => readModule(path, reader))
    graph.push(module)
    for (const target of module.imports) paths.add(target.path)
    // Adds what a computed `require(name)` has loaded so far, which is enough for a watcher.
    for (const { filename } of require.cache[path]?.children ?? [])
      if (isUserFile(filename)) paths.add(filename)
  }
  return graph
}
