// Runs a config file afresh, so that an edit takes effect under a watcher.
import { pathToFileURL } from 'node:url'
import { CompileError, hash, isObject, messageOf, parseScript, type Code, type Place } from '../../base'
import type { Disk } from '../disk'
import { UserModuleLoader, toCommonJs } from './copies'
import { graphOf, hasTypeScript, isTypeScriptFile, scriptAt } from './graph'
import { signatureOf } from './outdated'

/** Returns what a config file exports. An ES module runs again only if it, or `reloadCount`, has changed. */
export async function evaluateConfig(
  file: string,
  disk: Disk,
  copies: UserModuleLoader,
  reloadCount = 0,
): Promise<unknown> {
  // Node resolves the imports of a symlinked ES module from its real path.
  const isImported = !isTypeScriptFile(file) && graphOf(file, disk)[0].isEsModule
  const path = isImported ? disk.realPath(file) : file
  const { graph } = copies.track(path)
  const code = hasTypeScript(graph) ? toCommonJs(path, disk, 'async') : checkedCode(path, disk)
  try {
    if (graph[0].isEsModule && !hasTypeScript(graph)) {
      // Node caches ES modules by URL, so a new query string makes it load the file again.
      const version = hash(graph.map((module) => signatureOf(module, module.variables)).join() + reloadCount)
      return defaultExportOf(await import(`${pathToFileURL(path).href}?${version}`))
    }
    const { module, returned } = copies.run(path, code)
    await returned
    return defaultExportOf(module.exports)
  } catch (error) {
    throw loadFailure(error, path, code)
  } finally {
    copies.record()
  }
}

/** For vueify 9's `loadConfig`, which cannot wait for an ES module. */
export function evaluateConfigSync(path: string, disk: Disk): unknown {
  const graph = graphOf(path, disk)
  const code = graph[0].isEsModule || hasTypeScript(graph) ? toCommonJs(path, disk) : checkedCode(path, disk)
  try {
    return defaultExportOf(new UserModuleLoader(disk, () => {}).run(path, code).module.exports)
  } catch (error) {
    throw loadFailure(error, path, code)
  }
}

/** Reads a script and throws on a syntax error. Our error has a place and a code frame, which Node's lacks. */
function checkedCode(path: string, disk: Disk): Code {
  const script = scriptAt(path, disk)
  parseScript(script, path)
  return script.code
}

function defaultExportOf(exports: unknown): unknown {
  const isNamespace = isObject(exports) && (exports.__esModule || Symbol.toStringTag in exports)
  return isNamespace && 'default' in exports ? exports.default : exports
}

function loadFailure(error: unknown, path: string, code: Code): CompileError {
  const reason = `This config file failed to load: ${messageOf(error).split('\nRequire stack')[0]}`
  return CompileError.from(error, placeInStack(error, path, code) ?? path, reason)
}

/** The place of the topmost stack frame that is in the config file. */
function placeInStack(error: unknown, path: string, code: Code): Place | undefined {
  const frames = String((error as Error | undefined)?.stack).split('\n')
  const position = frames
    .filter((frame) => frame.includes(path) || frame.includes(pathToFileURL(path).href))
    .map((frame) => /^\s+at .*:(\d+):(\d+)\)?$/.exec(frame))
    .find(Boolean)
  return position ? code.origin({ line: Number(position[1]), column: Number(position[2]) - 1 }) : undefined
}
