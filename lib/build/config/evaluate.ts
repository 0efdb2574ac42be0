import { readFileSync } from 'node:fs'
import Module, { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { CompileError, messageOf } from '../../base/error'
import { parseScript } from '../../compile/javascript/parse'
import { whole, mapped } from '../../base/code'
import type { Code, Place } from '../../base/code'
import { decode } from '../../base/decode'
import { hash, isInNodeModules, isObject, once, relativePath } from '../../base/util'

export interface Evaluated {
  exported: unknown
  /** What it has loaded so far. Its functions may load more when they are called. */
  loaded(): Loaded
}

export interface Loaded {
  /** The file itself and the project's own modules. */
  files: string[]
  /** The modules that those loaded from packages. */
  packageFiles: string[]
}

/** The part of a module that Node has always had and never typed. */
export interface CompilableModule extends Module {
  _compile(code: string, filename: string): void
}

/** Runs a config file afresh, so that an edit takes effect under a watcher. */
export async function evaluateConfig(path: string): Promise<Evaluated> {
  const { code, isModule } = readConfig(path)
  if (!isModule || /\.[cm]?ts$/.test(path)) return evaluateConfigSync(path)
  // Node runs ES modules itself, since they may use `await` or packages that only `import` can reach.
  try {
    const version = hash(code.text + process.env.NODE_ENV)
    const exported = defaultOf(await import(`${pathToFileURL(path).href}?${version}`))
    return { exported, loaded: once(() => staticImports(path)) }
  } catch (error) {
    throw loadFailure(error, path, code)
  }
}

export function evaluateConfigSync(path: string): Evaluated {
  const { code: source, isModule, lang } = readConfig(path)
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
  const module = new Module(path) as CompilableModule
  module.filename = path
  module.paths = (Module as unknown as { _nodeModulePaths(from: string): string[] })._nodeModulePaths(
    dirname(path),
  )
  try {
    module._compile(code.text, path)
  } catch (error) {
    throw loadFailure(error, path, code)
  }
  const loaded = () => requiredBy(module)
  forget(loaded().files)
  return { exported: defaultOf(module.exports), loaded }
}

/** Makes the next `require` of these files read them again. */
export function forget(files: string[]): void {
  for (const file of files) delete require.cache[file]
}

function requiredBy(root: Module): Loaded {
  const modules = new Set([root])
  const packageFiles = new Set<string>()
  for (const { children } of modules) {
    for (const child of children) {
      if (isInNodeModules(child.filename)) packageFiles.add(child.filename)
      else if (!isOwnCode(child.filename)) modules.add(child)
    }
  }
  return {
    files: [...new Set([...modules].map(({ filename }) => filename))],
    packageFiles: [...packageFiles],
  }
}

/** A linked copy of this package lies outside node_modules, and must not be reloaded with the config. */
function isOwnCode(file: string): boolean {
  return /^(?:index\.js$|lib\/|plugins\/)/.test(relativePath(join(__dirname, '../../..'), file))
}

function readConfig(path: string): { code: Code; isModule: boolean; lang: 'ts' | 'js'; imports: string[] } {
  const code = whole(decode(path, readFileSync(path)))
  const lang = /\.[cm]?ts$/.test(path) ? 'ts' : 'js'
  const { module } = parseScript({ code, lang }, path)
  const imports = module.staticImports.map(({ moduleRequest }) => moduleRequest.value)
  return { code, lang, isModule: module.hasModuleSyntax, imports }
}

/** Node does not say what an ES module loaded, so follow its import statements. */
function staticImports(path: string): Loaded {
  const files = new Set([path])
  const packageFiles = new Set<string>()
  for (const file of files) {
    for (const request of /\.[cm]?js$/.test(file) ? readConfig(file).imports : []) {
      try {
        const found = createRequire(file).resolve(request)
        if (request.startsWith('.')) files.add(found)
        else if (isInNodeModules(found)) packageFiles.add(found)
      } catch {
        // A package with no `require` entry: nothing of the project's to watch.
      }
    }
  }
  return { files: [...files], packageFiles: [...packageFiles] }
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
