import Module, { createRequire } from 'node:module'
import { pathToFileURL } from 'node:url'
import { CompileError, mapped, messageOf, parseScript, whole } from '../../base'
import { attempt, hash, isInNodeModules, isObject } from '../../base/util'
import type { Code, Place, ScriptLang } from '../../base'
import type { Disk } from '../disk'
import { currentModule, dependOnModule, justLoaded, privateModule, type Loaded, type Warn } from '../modules'

export interface Evaluated {
  path: string
  exported: unknown
  /** Adds the modules that its functions have loaded since to what it depends on. */
  recordModules(): void
}

/** Runs a config file afresh, so that an edit takes effect under a watcher. */
export async function evaluateConfig(path: string, disk: Disk, warn: Warn, round = 0): Promise<Evaluated> {
  if (!disk.isFile(path)) throw new CompileError('This config file does not exist.', path)
  const { code, isModule, lang } = readConfig(path, disk)
  if (!isModule || lang === 'ts') return evaluateConfigSync(path, disk)
  // Node runs ES modules itself, since they may use `await` or packages that only `import` can reach.
  const root = { filename: path, children: importsOf(path, disk) }
  dependOnModule(justLoaded(root), disk, warn)
  try {
    const version = hash(JSON.stringify([disk.inputs, process.env.NODE_ENV, round]))
    const exported = defaultOf(await import(`${pathToFileURL(path).href}?${version}`))
    return { path, exported, recordModules() {} }
  } catch (error) {
    throw loadFailure(error, path, code)
  }
}

export function evaluateConfigSync(path: string, disk: Disk): Evaluated {
  const { code: source, isModule, lang } = readConfig(path, disk)
  let code = source
  if (isModule || lang === 'ts') {
    const { transformSync } = require('@swc/core') as typeof import('@swc/core')
    const output = transformSync(source.text, {
      swcrc: false,
      sourceMaps: true,
      module: { type: 'commonjs' },
      jsc: { target: 'es2022', parser: { syntax: 'typescript' } },
    })
    code = mapped(output.code, output.map, source)
  }
  const module = privateModule(path, (child) => currentModule(child, disk))
  module.filename = path
  module.paths = createRequire(path).resolve.paths('any-package') ?? []
  justLoaded(module)
  const recordModules = (): void => dependOnModule(module, disk)
  try {
    module._compile(code.text, path)
  } catch (error) {
    throw loadFailure(error, path, code)
  } finally {
    recordModules()
  }
  return { path, exported: defaultOf(module.exports), recordModules }
}

function readConfig(path: string, disk: Disk) {
  const code = whole(disk.read(path))
  const lang: ScriptLang = /\.[cm]?ts$/.test(path) ? 'ts' : 'js'
  const { module } = parseScript({ code, lang }, path)
  const imports = module.staticImports.map(({ moduleRequest }) => moduleRequest.value)
  return { code, lang, isModule: module.hasModuleSyntax, imports }
}

const imported = new Map<string, Loaded>()

/** Node never loads an imported module again, so each is known as it was the first time. */
export function importedModule(filename: string, disk: Disk): Loaded {
  if (!imported.has(filename)) {
    const module: Loaded = { filename, children: [] }
    imported.set(filename, module)
    module.children = importsOf(filename, disk)
  }
  return imported.get(filename)!
}

/** Node does not say what an ES module loaded, so follow its import statements. */
function importsOf(file: string, disk: Disk): Loaded[] {
  const isScript = /\.[cm]?js$/.test(file) && !isInNodeModules(file)
  return (isScript ? readConfig(file, disk).imports : []).flatMap((request) => {
    // A package with no `require` entry has nothing of the project's to watch. Node reports the rest.
    const path = Module.isBuiltin(request) ? undefined : attempt(() => createRequire(file).resolve(request))
    return (path && attempt(() => importedModule(path, disk))) || []
  })
}

function defaultOf(exports: unknown): unknown {
  const isNamespace = isObject(exports) && (exports.__esModule || Symbol.toStringTag in exports)
  return isNamespace && 'default' in exports ? exports.default : exports
}

function loadFailure(error: unknown, path: string, code: Code): CompileError {
  const reason = `This config file failed to load: ${messageOf(error).split('\nRequire stack')[0]}`
  return CompileError.from(error, placeInStack(error, path, code) ?? path, reason)
}

function placeInStack(error: unknown, path: string, code: Code): Place | undefined {
  const frames = String((error as Error | undefined)?.stack).split('\n')
  const position = frames
    .filter((frame) => frame.includes(path) || frame.includes(pathToFileURL(path).href))
    .map((frame) => /^\s+at .*:(\d+):(\d+)\)?$/.exec(frame))
    .find(Boolean)
  return position ? code.origin({ line: Number(position[1]), column: Number(position[2]) - 1 }) : undefined
}
