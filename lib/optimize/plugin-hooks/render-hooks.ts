// Wraps the user's plugins as Rolldown plugins, for the hooks that need the module graph or the chunks.
import type { OutputBundle, PluginContext, Plugin as RolldownPlugin, RenderedChunk } from 'rolldown'
import { CompileError, isObject, messageOf } from '../../base'
import type { Job } from '../../project'
import { RENDER_HOOKS, hookOf, placeOfConfig, titleOf, type Container, type Plugin } from '../../vite-plugins'
import type { OutputSite } from '../options'
import { fileNamesOf, type ChunkPlan } from '../output-files'
import type { Graph } from '../../rolldown'
import { EditedBundle } from './bundle-changes'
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

  /** The bundle as plugins see it. */
  viewOfBundle(bundle: OutputBundle): OutputBundle {
    const viewOf = (file: OutputBundle[string]) => (file.type === 'chunk' ? this.viewOfChunk(file) : file)
    return Object.fromEntries(Object.entries(bundle).map(([name, file]) => [name, viewOf(file)]))
  }

  /** Runs hooks that may add, rename and delete files in the bundle. `subject` names them in messages. */
  async editBundle<T>(
    context: PluginContext,
    bundle: OutputBundle,
    subject: string,
    edit: (files: OutputBundle) => T,
  ): Promise<Awaited<T>> {
    const { build } = this.job
    const edited = new EditedBundle(bundle, this.viewOfBundle(bundle), this.plan)
    const { namedAssets } = this.container.state.emitted
    const countBefore = namedAssets.length
    const result = await edit(edited.files)
    try {
      for (const file of edited.apply(namedAssets.slice(countBefore))) {
        if (this.site) context.emitFile({ type: 'asset', ...file })
        else build.warn(`${subject}: "${file.fileName}" is not written: that needs "outDir".`)
      }
    } catch (error) {
      throw CompileError.from(error, placeOfConfig(build), `${subject} added a bad file: ${messageOf(error)}`)
    }
    return result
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
    const run = (hook: string, context: PluginContext, args: unknown[]) => {
      const call = (given: unknown[]) => this.container.call({ plugin, hook, job }, given)
      if (hook === 'generateBundle') {
        // The last argument is Rollup's `isWrite`: whether the files go to the disk. They do with `outDir`.
        const edit = (files: OutputBundle) => call([args[0], files, Boolean(this.site)])
        return this.editBundle(context, args[1] as OutputBundle, `The ${titleOf(plugin)}`, edit)
      }
      const translated = this.translateArguments(hook, args)
      return translated && call(translated)
    }
    const { failures } = this.graph
    const hooks = ['moduleParsed', ...RENDER_HOOKS].flatMap((hook) => {
      const { order, filter } = hookOf(plugin, hook) ?? {}
      function handler(this: PluginContext, ...args: unknown[]) {
        return failures.guard(() => run(hook, this, args))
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
    return args.map((value) => (isChunk(value) ? this.viewOfChunk(value) : value))
  }
}
