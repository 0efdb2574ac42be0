// Wraps the user's plugins as Rolldown plugins, for the hooks that need the module graph or the chunks.
import type { OutputBundle, Plugin as RolldownPlugin, RenderedChunk } from 'rolldown'
import { isObject } from '../../base'
import type { Job } from '../../project'
import { RENDER_HOOKS, hookOf, placeOfConfig, type Container, type Plugin } from '../../vite-plugins'
import type { OutputSite } from '../options'
import { fileNamesOf, type ChunkPlan } from '../output-files'
import type { Graph } from '../rolldown/graph'
import { RolldownModuleGraph, isMainModule } from './module-graph'

const isChunk = (value: unknown): value is RenderedChunk => isObject(value) && value.type === 'chunk'

export class RenderHooks {
  /** Set when Rolldown starts. */
  private modules!: RolldownModuleGraph

  constructor(
    private readonly container: Container,
    private readonly graph: Graph,
    private readonly plan: ChunkPlan,
    private readonly site: OutputSite | undefined,
    private readonly job: Job,
  ) {}

  /** `pagePlugin` emits the page. As under Vite, only `post` plugins come after it. */
  rolldownPlugins(pagePlugin?: RolldownPlugin): RolldownPlugin[] {
    const { plugins } = this.container
    const wrap = (plugin: Plugin) => this.wrap(plugin)
    return [
      this.lifecyclePlugin(),
      ...plugins.filter(({ enforce }) => enforce !== 'post').map(wrap),
      ...(pagePlugin ? [pagePlugin] : []),
      ...plugins.filter(({ enforce }) => enforce === 'post').map(wrap),
    ]
  }

  /** The bundle as plugins see it. It is a proxy, so that a plugin can delete a file. */
  viewOfBundle(bundle: OutputBundle): OutputBundle {
    return new Proxy(bundle, {
      get: (_bundle, name) => {
        const file = bundle[name as string]
        return file?.type === 'chunk' ? this.viewOfChunk(file) : file
      },
    })
  }

  private viewOfChunk<T extends RenderedChunk & { preliminaryFileName?: string }>(chunk: T): T {
    const sheets = this.plan.stylesheets.get(chunk.preliminaryFileName ?? chunk.fileName)
    return this.modules.viewOf(chunk, fileNamesOf(sheets))
  }

  /** Connects the plugin context to Rolldown, runs `buildEnd`, and fills in the URLs of emitted files. */
  private lifecyclePlugin(): RolldownPlugin {
    const { container, graph, site, job } = this
    const { state } = container
    const { emitted } = state
    const setModules = (modules: RolldownModuleGraph) => {
      this.modules = modules
      state.graph = modules
    }
    return {
      name: 'vueify-next:plugins',
      buildStart() {
        setModules(
          new RolldownModuleGraph(this, state, (id) => graph.resolve(id, job.file, 'import-statement')),
        )
        if (site) emitted.connect(this)
      },
      buildEnd: async (error) => {
        // After a failure, the build either ends with our own error or is linked again.
        if (error || !graph.failures.isEmpty) return
        this.modules.markComplete()
        await graph.failures.guard(() => container.end())
        if (site) emitted.startRendering()
      },
      renderChunk: {
        filter: { code: ['__vueifyFileUrl_', '__VITE_ASSET__'] },
        handler: (text, { fileName }) =>
          site ? { code: emitted.renderUrls(text, fileName, site.publicPath, job), map: null } : null,
      },
    }
  }

  private wrap(plugin: Plugin): RolldownPlugin {
    const job = this.job.with({ file: placeOfConfig(this.job.build) })
    const hooks = ['moduleParsed', ...RENDER_HOOKS].flatMap((hook) => {
      const { order, filter } = hookOf(plugin, hook) ?? {}
      const handler = (...args: unknown[]) => {
        const translated = this.translateArguments(hook, args)
        return (
          translated &&
          this.graph.failures.guard(() => this.container.call({ plugin, hook, job }, translated))
        )
      }
      return plugin[hook] ? [[hook, { handler, order, ...(filter && { filter }) }]] : []
    })
    return { name: plugin.name ?? 'unnamed', ...Object.fromEntries(hooks) }
  }

  /** A hook's arguments, with the ids that plugins know. Undefined if the call is about a facade, and to be skipped. */
  private translateArguments(hook: string, args: unknown[]): unknown[] | undefined {
    if (hook === 'moduleParsed') {
      const { id } = args[0] as { id: string }
      return isMainModule(id) ? [this.modules.infoOf(this.modules.pluginIdOf(id))] : undefined
    }
    // The last argument is `isWrite`. A site's files are written, though not by Rolldown.
    if (hook === 'generateBundle')
      return [args[0], this.viewOfBundle(args[1] as OutputBundle), Boolean(this.site)]
    return args.map((value) => (isChunk(value) ? this.viewOfChunk(value) : value))
  }
}
