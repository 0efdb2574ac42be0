// Rolldown's modules and chunks under the ids that plugins know. Ours have a suffix, and a file may be several.
import type { ModuleInfo, PluginContext, RenderedChunk, RenderedModule } from 'rolldown'
import { getOrCreate } from '../../base'
import { nameOfModule } from '../../modern/virtual'
import { COMMON_JS, ES_MODULE, JSON_FILE, fileOfId, kindOfId } from '../rolldown/graph'
import type { Slashes } from '../../vite-plugins/path-separators'

/** Whether an id holds a file's own code, and is no piece or facade. */
export const isMainModule = (id: string): boolean =>
  [undefined, ES_MODULE, COMMON_JS, JSON_FILE].includes(kindOfId(id))

const LINKS = ['importers', 'dynamicImporters', 'importedIds', 'dynamicallyImportedIds'] as const

export class ModuleGraph {
  private readonly names = new Map<string, string>()
  /** Kept once no more modules can come. */
  private groups?: Map<string, string[]>

  constructor(
    private readonly context: PluginContext,
    private readonly metas: Map<string, object>,
    private readonly slashes: Slashes,
    /** Gives Rolldown's id for a module that may not have been asked for yet. */
    private readonly idOf: (id: string) => Promise<string>,
  ) {}

  nameOf = (id: string): string =>
    getOrCreate(this.names, id, () => this.slashes.forPlugins(nameOfModule(fileOfId(id)).id))

  complete(): void {
    this.groups = this.group()
  }

  ids(): IterableIterator<string> {
    return (this.groups ?? this.group()).keys()
  }

  infoOf(given: string): object | undefined {
    const name = this.slashes.forPlugins(given)
    const ids = (this.groups ?? this.group()).get(name) ?? []
    const parts = ids.flatMap((id): ModuleInfo | [] => this.context.getModuleInfo(id) ?? [])
    const main = parts.find(({ id }) => isMainModule(id)) ?? parts.at(0)
    if (!main) return undefined
    const links = LINKS.map((key) => {
      const others = new Set(parts.flatMap((part) => part[key].map(this.nameOf)))
      return [key, [...others].filter((other) => other !== name)]
    })
    return {
      id: name,
      code: main.code,
      exports: main.exports,
      isEntry: parts.some(({ isEntry }) => isEntry),
      meta: { ...main.meta, ...this.metas.get(this.slashes.fromPlugins(name)) },
      ...Object.fromEntries(links),
    }
  }

  async load(name: string): Promise<object | undefined> {
    await this.context.load({ id: await this.idOf(this.slashes.fromPlugins(name)) })
    return this.infoOf(name)
  }

  /** What a plugin changes in the view changes the chunk. */
  viewOf<T extends RenderedChunk>(chunk: T, stylesheets: string[]): T {
    const overrides: Record<string | symbol, (() => unknown) | undefined> = Object.assign(
      Object.create(null),
      {
        facadeModuleId: () => chunk.facadeModuleId && this.nameOf(chunk.facadeModuleId),
        moduleIds: () => [...new Set(chunk.moduleIds.map(this.nameOf))],
        modules: () => this.modulesOf(chunk),
        viteMetadata: () => ({ importedCss: new Set(stylesheets), importedAssets: new Set() }),
      },
    )
    return new Proxy(chunk, {
      get: (_chunk, key) => (overrides[key] ? overrides[key]() : Reflect.get(chunk, key)),
      set: (_chunk, key, value) => Reflect.set(chunk, key, value),
    })
  }

  private modulesOf({ modules }: RenderedChunk): Record<string, RenderedModule> {
    const joined: Record<string, RenderedModule> = {}
    for (const [id, { code, renderedLength, renderedExports }] of Object.entries(modules)) {
      const before = joined[this.nameOf(id)]
      joined[this.nameOf(id)] = {
        code: (before?.code ?? '') + (code ?? ''),
        renderedLength: (before?.renderedLength ?? 0) + renderedLength,
        renderedExports: isMainModule(id) ? renderedExports : (before?.renderedExports ?? []),
      }
    }
    return joined
  }

  private group(): Map<string, string[]> {
    const groups = new Map<string, string[]>()
    for (const id of this.context.getModuleIds()) getOrCreate(groups, this.nameOf(id), () => []).push(id)
    return groups
  }
}
