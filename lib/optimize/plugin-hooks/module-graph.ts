// Shows plugins Rolldown's modules and chunks under the ids that they know. Our ids have a suffix, and one file may
// be several modules.
import type { ModuleInfo, PluginContext, RenderedChunk, RenderedModule } from 'rolldown'
import { getOrCreate } from '../../base'
import { parseModulePath } from '../../modern'
import type { ModuleGraph, PluginState } from '../../vite-plugins'
import { COMMON_JS, ES_MODULE, JSON_FILE, fileOfId, kindOfId } from '../../rolldown'

/** Whether an id holds a file's own code, and is no piece or facade. */
export const isMainModule = (id: string): boolean =>
  [undefined, ES_MODULE, COMMON_JS, JSON_FILE].includes(kindOfId(id))

const LINKS = ['importers', 'dynamicImporters', 'importedIds', 'dynamicallyImportedIds'] as const

export class RolldownModuleGraph implements ModuleGraph {
  private readonly names = new Map<string, string>()
  /** Our ids, by the id that plugins know. Cached once all modules are loaded. */
  private groups?: Map<string, string[]>

  constructor(
    private readonly context: PluginContext,
    private readonly state: PluginState,
    /** Gives Rolldown's id for a module that may not have been asked for yet. */
    private readonly idOf: (id: string) => Promise<string>,
  ) {}

  pluginIdOf = (id: string): string =>
    getOrCreate(this.names, id, () => this.state.separators.forPlugins(parseModulePath(fileOfId(id)).id))

  markComplete(): void {
    this.groups = this.group()
  }

  ids(): IterableIterator<string> {
    return (this.groups ?? this.group()).keys()
  }

  infoOf(given: string): object | undefined {
    const name = this.state.separators.forPlugins(given)
    const ids = (this.groups ?? this.group()).get(name) ?? []
    const parts = ids.flatMap((id): ModuleInfo | [] => this.context.getModuleInfo(id) ?? [])
    const main = parts.find(({ id }) => isMainModule(id)) ?? parts.at(0)
    if (!main) return undefined
    const links = LINKS.map((key) => {
      const others = new Set(parts.flatMap((part) => part[key].map(this.pluginIdOf)))
      // A module that Rolldown has skipped has no info. Until all are loaded, it cannot be told from one that is to come.
      return [key, [...others].filter((other) => other !== name && (this.groups?.has(other) ?? true))]
    })
    return {
      id: name,
      code: main.code,
      exports: main.exports,
      isEntry: parts.some(({ isEntry }) => isEntry),
      meta: { ...main.meta, ...this.state.metas.get(this.state.separators.fromPlugins(name)) },
      ...Object.fromEntries(links),
    }
  }

  async load(name: string): Promise<object | undefined> {
    await this.context.load({ id: await this.idOf(this.state.separators.fromPlugins(name)) })
    return this.infoOf(name)
  }

  /** A chunk as plugins see it. It is a proxy, so that what a plugin assigns changes the chunk. */
  viewOf<T extends RenderedChunk>(chunk: T, stylesheets: string[]): T {
    const overrides = new Map<string | symbol, () => unknown>([
      ['facadeModuleId', () => chunk.facadeModuleId && this.pluginIdOf(chunk.facadeModuleId)],
      ['moduleIds', () => [...new Set(chunk.moduleIds.map(this.pluginIdOf))]],
      ['modules', () => this.modulesOf(chunk)],
      ['viteMetadata', () => ({ importedCss: new Set(stylesheets), importedAssets: new Set() })],
    ])
    return new Proxy(chunk, {
      get: (_chunk, key) => (overrides.has(key) ? overrides.get(key)!() : Reflect.get(chunk, key)),
      set: (_chunk, key, value) => Reflect.set(chunk, key, value),
    })
  }

  private modulesOf({ modules }: RenderedChunk): Record<string, RenderedModule> {
    const joined: Record<string, RenderedModule> = {}
    for (const [id, { code, renderedLength, renderedExports }] of Object.entries(modules)) {
      const before = joined[this.pluginIdOf(id)]
      joined[this.pluginIdOf(id)] = {
        code: (before?.code ?? '') + (code ?? ''),
        renderedLength: (before?.renderedLength ?? 0) + renderedLength,
        renderedExports: isMainModule(id) ? renderedExports : (before?.renderedExports ?? []),
      }
    }
    return joined
  }

  private group(): Map<string, string[]> {
    const groups = new Map<string, string[]>()
    for (const id of this.context.getModuleIds()) getOrCreate(groups, this.pluginIdOf(id), () => []).push(id)
    return groups
  }
}
