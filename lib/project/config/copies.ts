// Node loads the user's modules, so that the host has the same instances. One that is edited or is TypeScript gets a copy.
import Module, { createRequire } from 'node:module'
import { concat, getOrCreate, mapped, parseScript, type Code } from '../../base'
import { Disk } from '../disk'
import type { NodeModule } from '../modules'
import { askForRestart, dependOnPackageOf, graphOf, hasTypeScript, isOutdated, isUserFile } from './graph'
import { recordModules, resolveRequest, scriptAt, type UserModule, type Warn } from './graph'

interface Tracked {
  graph: UserModule[]
  disk: Disk
  firstLoaded: UserModule[]
}

/** The copies that one config file or plugin has needed. */
export class Copies {
  private readonly modules = new Map<string, NodeModule>()
  private readonly tracked = new Map<string, Tracked>()

  constructor(
    private readonly disk: Disk,
    private readonly warn: Warn,
  ) {}

  /** A module's exports as they are now. */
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

  /** Runs a copy of a file, or `code` in its place. */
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

  /** Notes how things stand before a module first runs. Call `record` after it has. */
  track(path: string): Tracked {
    return getOrCreate(this.tracked, path, () => {
      // A function of a config file may require a module long after its build began.
      const disk = new Disk()
      this.disk.include(disk)
      const graph = graphOf(path, disk)
      const leftToNode = graph[0].imports.filter(({ kind }) =>
        kind === 'require' ? graph[0].createsRequire : !hasTypeScript(graph),
      )
      if (leftToNode.some((target) => isOutdated(target.path, disk))) askForRestart(path, disk, this.warn)
      return { graph, disk, firstLoaded: graph.filter((module) => !require.cache[module.path]) }
    })
  }

  /** Records what the modules have loaded and read so far. Their functions may load more later. */
  record(paths: Iterable<string> = this.tracked.keys()): void {
    for (const path of paths) {
      const { disk, firstLoaded } = this.track(path)
      recordModules(graphOf(path, disk), disk, firstLoaded)
    }
  }
}

/** As under ts-node, whose modules the host may share with the config. */
const hasTypeScriptHook = (): boolean => '.ts' in require.extensions

/** The function around the result lets it declare `__dirname`, as ES modules do, and if `async` use `await`. */
export function toCommonJs(path: string, disk: Disk, modifier: 'async' | '' = ''): Code {
  const script = scriptAt(path, disk)
  parseScript(script, path)
  const { transformSync } = require('@swc/core') as typeof import('@swc/core')
  const { code, map } = transformSync(script.code.text.replace(/^#!/, '//'), {
    swcrc: false,
    sourceMaps: true,
    module: { type: 'commonjs', strictMode: false, allowTopLevelThis: true },
    jsc: { target: 'es2022', parser: { syntax: 'typescript' } },
  })
  return concat([`return (${modifier} () => {\n`, mapped(code, map, script.code), '\n})()'])
}
