// The user's plugins as Rolldown's own, under `plugins/optimize`.
import type { OutputBundle, Plugin as RolldownPlugin, PluginContext, RenderedChunk } from 'rolldown'
import { sourceMapOf, whole } from '../../base'
import type { Job } from '../../project'
import type { Graph } from '../rolldown/graph'
import { hasModuleSyntax } from '../rolldown/bridge'
import type { Container } from '../../vite-plugins/container'
import { hookOf } from '../../vite-plugins/hooks'
import { RENDER_HOOKS, placeOfConfig } from '../../vite-plugins/limits'
import { ModuleGraph, isMainModule } from './module-graph'
import type { Plugins } from '../../vite-plugins/plugins'
import type { Plugin } from '../../vite-plugins/types'

export interface Linker {
  graph: Graph
  job: Job
  /** Rolldown makes text of what a plugin throws, so the errors are kept here. */
  failures: unknown[]
  /** Set for a site. */
  publicPath?: string
  stylesheetsOf(chunk: RenderedChunk): string[]
}

const OURS = /\?vueify=|^\0/

export function keepingFailures<T>({ failures }: Linker, work: () => T): T {
  const keep = (error: unknown): never => {
    failures.push(error)
    throw error
  }
  try {
    const result = work()
    return result instanceof Promise ? (result.catch(keep) as T) : result
  } catch (error) {
    return keep(error)
  }
}

/** `load` and `transform` for the ES modules of dependencies. Every other module meets them as it is compiled. */
export function dependencyPlugin(plugins: Plugins, linker: Linker): RolldownPlugin {
  const filter = { id: { exclude: OURS } }
  const run = (path: string, step: (job: Job) => ReturnType<Plugins['load']>) =>
    keepingFailures(linker, async () => {
      const code = await step(linker.job.with({ file: path }))
      const moduleSideEffects = plugins.sideEffects.get(path)
      if (!code) return null
      const map = linker.job.settings.sourceMap ? sourceMapOf(code, path) : null
      return { code: code.text, map, moduleSideEffects }
    })
  const transform = (text: string, path: string) =>
    run(path, async (job) => {
      // CommonJS is handed back to Browserify, and would meet the plugins twice.
      if (!hasModuleSyntax(text, path)) return undefined
      const input = whole({ path, text })
      const output = await plugins.transform(input, path, ['pre', 'normal', 'post'], job)
      return output === input ? undefined : output
    })
  return {
    name: 'vueify-next:dependencies',
    ...(plugins.has('load') && {
      load: { filter, handler: (path) => run(path, (job) => plugins.load(path, job)) },
    }),
    ...(plugins.has('transform') && { transform: { filter, handler: transform } }),
  }
}

/** The hooks that need the whole graph. As under Vite, only `post` plugins find the page in the bundle. */
export function outputPlugins(
  plugins: Plugins,
  linker: Linker,
  pagePlugin?: RolldownPlugin,
): RolldownPlugin[] {
  const { container } = plugins
  const adapt = (plugin: Plugin) => adapted(plugin, container, linker)
  return [
    lifecyclePlugin(container, linker),
    ...container.list.filter(({ enforce }) => enforce !== 'post').map(adapt),
    ...(pagePlugin ? [pagePlugin] : []),
    ...container.list.filter(({ enforce }) => enforce === 'post').map(adapt),
  ]
}

function lifecyclePlugin(container: Container, linker: Linker): RolldownPlugin {
  const { graph, job, failures, publicPath } = linker
  const { emitted } = container
  const idOf = (id: string) => graph.resolve(id, job.file, 'import-statement')
  return {
    name: 'vueify-next:plugins',
    buildStart() {
      container.graph = new ModuleGraph(this, container.metas, container.slashes, idOf)
      if (publicPath !== undefined) emitted.connect(this)
    },
    async buildEnd(error) {
      // After a failure, the build either ends with our own error or is linked again.
      if (error || failures.length > 0) return
      container.graph!.complete()
      await keepingFailures(linker, () => container.finish())
      if (publicPath !== undefined) emitted.startRendering()
    },
    renderChunk: {
      filter: { code: ['__vueifyFileUrl_', '__VITE_ASSET__'] },
      handler: (text, { fileName }) =>
        publicPath === undefined
          ? null
          : { code: emitted.renderUrls(text, fileName, publicPath, job), map: null },
    },
  }
}

function adapted(plugin: Plugin, container: Container, linker: Linker): RolldownPlugin {
  const job = linker.job.with({ file: placeOfConfig(linker.job.build) })
  const hooks = ['moduleParsed', ...RENDER_HOOKS].flatMap((hook) => {
    const given = hookOf(plugin, hook)
    if (!given) return []
    function handler(this: PluginContext, ...input: unknown[]) {
      if (hook === 'moduleParsed' && !isMainModule((input[0] as { id: string }).id)) return undefined
      const seen = input.map((value, index) => viewOf(value, hook, index, container, linker))
      return keepingFailures(linker, () => container.call({ plugin, hook, job }, seen))
    }
    return [[hook, { handler, order: given.order, ...(given.filter && { filter: given.filter }) }]]
  })
  return { name: plugin.name ?? 'unnamed', ...Object.fromEntries(hooks) }
}

/** An argument of a hook, with the ids that plugins know. */
function viewOf(value: unknown, hook: string, index: number, container: Container, linker: Linker): unknown {
  const { graph } = container
  if (hook === 'moduleParsed') return graph!.infoOf(graph!.nameOf((value as { id: string }).id))
  if (hook === 'generateBundle' && index === 1) return bundleView(value as OutputBundle, container, linker)
  // The files are written, though not by Rolldown.
  if (hook === 'generateBundle' && index === 2) return linker.publicPath !== undefined
  const chunk = value as RenderedChunk
  return Object(value).type === 'chunk' ? graph!.viewOf(chunk, linker.stylesheetsOf(chunk)) : value
}

export function bundleView(
  bundle: OutputBundle,
  { graph }: Container,
  linker: Pick<Linker, 'stylesheetsOf'>,
) {
  return new Proxy(bundle, {
    get(_bundle, name) {
      const file = bundle[name as string]
      return file?.type === 'chunk' ? graph!.viewOf(file, linker.stylesheetsOf(file)) : file
    },
  })
}
