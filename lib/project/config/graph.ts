// The user's modules that a config file or a plugin is made of, and whether Node's instances still match them.
import { createRequire, isBuiltin } from 'node:module'
import { dirname, isAbsolute, join } from 'node:path'
import { attempt, formatPlace, isInNodeModules, parseScript, placeOf, relativePath, whole } from '../../base'
import type { Script } from '../../base'
import type { Disk } from '../disk'
import { queryFs, changedAfter, newTick } from '../fs-queries'
import { OWN_FOLDER } from '../modules'
import { Memo } from '../memoize'
import { scanModule, type Request, type Scan } from './scan'

export interface UserModule extends Pick<Scan, 'variables' | 'createsRequire'> {
  path: string
  isEsModule: boolean
  imports: (Request & { path: string })[]
}

export type Warn = (message: string) => void

/** A linked copy of this package lies outside node_modules too. */
export function isUserFile(path: string): boolean {
  return !isInNodeModules(path) && !/^(?:index\.js$|lib\/|plugins\/)/.test(relativePath(OWN_FOLDER, path))
}

export const isTypeScriptFile = (path: string): boolean => /\.[cm]?ts$/.test(path)

/** Without a hook, Node cannot run a module that leads to such a file. */
export const hasTypeScript = (graph: UserModule[]): boolean =>
  graph.some(({ path }) => isTypeScriptFile(path))

const JAVASCRIPT = { extensions: ['.js', '.json', '.node'] }
const TYPESCRIPT = {
  extensions: ['.ts', '.cts', '.mts'],
  extensionAlias: { '.js': ['.ts'], '.cjs': ['.cts'], '.mjs': ['.mts'] },
}

/** As Node resolves, or else to a TypeScript file. A package may have an entry only for `import`. */
export function resolveRequest({ text, kind }: Request, importer: string, disk: Disk): string | undefined {
  if (isBuiltin(text)) return undefined
  for (const condition of kind === 'require' ? ['require', 'import'] : ['import']) {
    const conditionNames = ['node', 'module-sync', condition]
    for (const rules of [JAVASCRIPT, TYPESCRIPT]) {
      const { path } = disk.resolve(text, dirname(importer), { conditionNames, ...rules })
      if (path) return path
    }
  }
  // Only Node knows of NODE_PATH, and of the host's aliases and extensions.
  const path = attempt(() => createRequire(importer).resolve(text))
  if (path) disk.dependOnVariable('NODE_PATH')
  return path && isAbsolute(path) ? path : undefined
}

/** A package counts by its version. */
export function dependOnPackageOf(path: string, disk: Disk): void {
  const folder = /^.*node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/.exec(path)?.[0]
  if (folder) disk.depend(join(folder, 'package.json'), false)
  else if (isUserFile(path)) disk.depend(path)
}

const modules = new Memo<UserModule>()

function readModule(path: string, disk: Disk): UserModule {
  const empty: UserModule = { path, isEsModule: false, imports: [], variables: [], createsRequire: false }
  disk.depend(path)
  if (/\.(?:json|node)$/.test(path)) return empty
  const script = attempt(() => scriptAt(path, disk))
  const parsed = script && attempt(() => parseScript(script, path))
  if (!parsed) {
    // If it is broken, running it will say so.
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
  return { code: whole(disk.read(path)), lang: isTypeScriptFile(path) ? 'ts' : 'js' }
}

/** A module, then all of the user's that it can load. `disk` comes to depend on them. */
export function graphOf(entry: string, disk: Disk): UserModule[] {
  const paths = new Set([entry])
  const graph: UserModule[] = []
  for (const path of paths) {
    const module = modules.get(path, disk, (reader) => readModule(path, reader))
    graph.push(module)
    for (const target of module.imports) paths.add(target.path)
    // Node knows where a computed `require` has led so far, which is enough for a watcher.
    for (const { filename } of require.cache[path]?.children ?? [])
      if (isUserFile(filename)) paths.add(filename)
  }
  return graph
}

/** What Node's instance of a module was made from, as far as we saw. */
interface Origin {
  signature: string
  variables: string[]
  /** It may have been loaded before its last edit. */
  isDoubtful: boolean
  /** For good: Node may have loaded it late, in the state that has since been undone. */
  isOutdated?: boolean
}

const origins = new Map<string, Origin>()

export function signatureOf({ path, imports }: UserModule, variables: string[]): string {
  const since = newTick()
  const values = variables.map((name) => queryFs('variable', '', name, since))
  return JSON.stringify([queryFs('content', path, '', since), imports, values])
}

/** Whether a module, or one that it loads, has changed since Node loaded it. */
export function isOutdated(path: string, disk: Disk): boolean {
  return graphOf(path, disk).some((module) => {
    const origin = origins.get(module.path)
    if (!origin) return false
    origin.isOutdated ||= origin.signature !== signatureOf(module, origin.variables)
    return origin.isOutdated
  })
}

/** Records modules once they have run, since they may set variables. `firstLoaded` were not the host's before. */
export function recordModules(graph: UserModule[], disk: Disk, firstLoaded: UserModule[] = []): void {
  for (const module of graph) {
    for (const name of module.variables) disk.dependOnVariable(name)
    if (!origins.has(module.path)) origins.set(module.path, originOf(module, firstLoaded.includes(module)))
    if (origins.get(module.path)!.isDoubtful) disk.dependOnProcess()
  }
}

function originOf(module: UserModule, isOurs: boolean): Origin {
  // A variable reloads only a module that we were the first to load. The host may have put state in its own.
  const variables = isOurs ? module.variables : []
  return {
    signature: signatureOf(module, variables),
    variables,
    // Node does not tell whether the host has imported an ES module.
    isDoubtful: (!isOurs || module.isEsModule) && changedAfter(module.path, performance.timeOrigin),
  }
}

/** For a module that a tool has loaded by itself, and will not load again. */
export function dependOnModule(path: string, disk: Disk, warn: Warn): void {
  if (!isUserFile(path)) return dependOnPackageOf(path, disk)
  recordModules(graphOf(path, disk), disk)
  if (isOutdated(path, disk)) askForRestart(path, disk, warn)
}

export function askForRestart(path: string, disk: Disk, warn: Warn): void {
  disk.dependOnProcess()
  warn(`${path}, or a module that it loads, has changed. Restart the build for that to take effect.`)
}
