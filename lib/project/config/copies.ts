// Loads the user's modules for a config file or a plugin. Normally Node's `require` does that,
// so that the host (a gulpfile, say) shares the instances. A module that was edited since Node loaded it,
// or that needs TypeScript, runs as a private copy outside `require.cache`.
import Module, { createRequire } from 'node:module'
import { concat, getOrCreate, mappedCode, parseScript, type Code } from '../../base'
import { Disk } from '../disk'
import type { NodeModule } from '../modules'
import { dependOnPackageOf, graphOf, hasTypeScript, isUserFile, resolveRequest, scriptAt } from './graph'
import type { UserModule, Warn } from './graph'
import { askForRestart, isOutdated, recordModules } from './outdated'

interface TrackedModule {
  graph: UserModule[]
  disk: Disk
  /** The modules of `graph` that were not yet in `require.cache`. */
  firstLoaded: UserModule[]
}

/** The module loader of one config file or plugin, with the private copies that it has made. */
export class UserModuleLoader {
  private readonly modules = new Map<string, NodeModule>()
  private readonly tracked = new Map<string, TrackedModule>()

  constructor(
    private readonly disk: Disk,
    private readonly warn: Warn,
  ) {}

  /**
   * Returns the exports of a module's current source.
   * An edited ES module cannot be reloaded, and gets a warning.
   */
  require(path: string): unknown {
    if (this.modules.has(path)) return this.modules.get(path)!.exports
    if (!isUserFile(path)) {
      dependOnPackageOf(path, this.disk)
      return createRequire(path)(path)
    }
    const { graph, disk } = this.track(path)
    try {
      const needsConverting = hasTypeScript(graph)
      const nodeCanRun = !needsConverting || hasTypeScriptHook()
      if (nodeCanRun && !isOutdated(path, disk)) return createRequire(path)(path)
      if (needsConverting) return this.run(path, toCommonJs(path, disk)).module.exports
      if (!graph[0].isEsModule) return this.run(path).module.exports
      askForRestart(path, disk, this.warn)
      return createRequire(path)(path)
    } finally {
      this.record([path])
    }
  }

  /** Runs a file as a private copy. If `code` is given, it runs in place of the file's text. */
  run(path: string, code?: Code): { module: Module; returned: unknown } {
    const module = new Module(path) as NodeModule
    const nodeRequire = createRequire(path)
    module.filename = path
    module.paths = nodeRequire.resolve.paths('any-package') ?? []
    module.require = (text: string): unknown => {
      const target = resolveRequest({ text, kind: 'require' }, path, this.disk)
      return target ? this.require(target) : nodeRequire(text)
    }
    this.modules.set(path, module)
    try {
      return { module, returned: code ? module._compile(code.text, path) : module.load(path) }
    } catch (error) {
      this.modules.delete(path)
      throw error
    }
  }

  /** Snapshots a module's import graph before it first runs. Call `record` after it has run. */
  track(path: string): TrackedModule {
    return getOrCreate(this.tracked, path, () => {
      // A function of a config file may require a module long after its build began.
      const disk = new Disk()
      this.disk.include(disk)
      const graph = graphOf(path, disk)
      // These imports bypass our `require`, so an edited one cannot be replaced by a copy.
      const loadedByNode = graph[0].imports.filter(({ kind }) =>
        kind === 'require' ? graph[0].createsRequire : !hasTypeScript(graph),
      )
      if (loadedByNode.some((target) => isOutdated(target.path, disk))) askForRestart(path, disk, this.warn)
      return { graph, disk, firstLoaded: graph.filter((module) => !require.cache[module.path]) }
    })
  }

  /**
   * Records the modules' files and variables as inputs.
   * Can be repeated, since their functions may load more later.
   */
  record(paths: Iterable<string> = this.tracked.keys()): void {
    for (const path of paths) {
      const { disk, firstLoaded } = this.track(path)
      recordModules(graphOf(path, disk), disk, firstLoaded)
    }
  }
}

/**
 * Whether Node can require TypeScript, as under ts-node.
 * The host may then share those modules with the config.
 */
const hasTypeScriptHook = (): boolean => '.ts' in require.extensions

/**
 * Converts TypeScript or an ES module to CommonJS. The result is wrapped in a function, so that it may declare
 * its own `__dirname`, as ES modules do. With `async`, it may also use top-level `await`.
 */
export function toCommonJs(path: string, disk: Disk, modifier: 'async' | '' = ''): Code {
  const script = scriptAt(path, disk)
  // Throws syntax errors with their place, which swc does not give.
  parseScript(script, path)
  const { transformSync } = require('@swc/core') as typeof import('@swc/core')
  const { code, map } = transformSync(script.code.text.replace(/^#!/, '//'), {
    swcrc: false,
    sourceMaps: true,
    module: { type: 'commonjs', strictMode: false, allowTopLevelThis: true },
    jsc: { target: 'es2022', parser: { syntax: 'typescript' } },
  })
  return concat([`return (${modifier} () => {\n`, mappedCode(code, map, script.code), '\n})()'])
}
