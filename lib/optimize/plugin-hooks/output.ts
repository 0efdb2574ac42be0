// Puts our stylesheets and the page into Rolldown's bundle, where plugins expect them, and takes back what they leave.
import { basename } from 'node:path'
import type { OutputAsset, OutputBundle, OutputChunk, Plugin, RenderedChunk } from 'rolldown'
import { generated } from '../../base'
import type { Job } from '../../project'
import { namesOf, type Stylesheet } from '../chunks'
import type { Graph } from '../rolldown/graph'
import { pageOf } from '../site'
import type { Built, Site } from '../output-files'
import type { Plugins } from '../../vite-plugins/plugins'
import { bundleView, dependencyPlugin, keepingFailures, outputPlugins, type Linker } from './adapter'

interface Linking {
  graph: Graph
  site?: Site
  /** Whether the stylesheets, and so the page, are known before Rolldown has finished. */
  makesStylesheets: boolean
  /** By the names that chunks have before they are hashed. */
  sheets: Map<string, Stylesheet[]>
  builtFrom(chunks: OutputChunk[]): Built
  /** A worker is one file of the page's build, and the output hooks are for that. */
  isWorker: boolean
}

export class PluginOutput {
  private assets: OutputAsset[] = []

  constructor(
    private readonly plugins: Plugins,
    private readonly linking: Linking,
    private readonly job: Job,
  ) {}

  rolldownPlugins = (failures: unknown[]): { before: Plugin[]; after: Plugin[] } => {
    const { graph, site, makesStylesheets, isWorker } = this.linking
    const { plugins, job, stylesheetsOf } = this
    const linker = { graph, job, failures, publicPath: site?.publicPath, stylesheetsOf }
    const before = [dependencyPlugin(plugins, linker)]
    if (isWorker) return { before, after: [] }
    if (!makesStylesheets) return { before, after: outputPlugins(plugins, linker) }
    return {
      before,
      after: [this.stylesheetPlugin(), ...outputPlugins(plugins, linker, this.pagePlugin(linker))],
    }
  }

  /** Brings `built` in line with the bundle as the plugins have left it. */
  adopt(assets: OutputAsset[], built: Built): void {
    const { site, makesStylesheets } = this.linking
    this.assets = assets
    const emitted = new Map(assets.map(({ fileName, source }) => [fileName, source]))
    const ours = [...built.stylesheets.values()].flatMap(namesOf)
    for (const [chunk, sheets] of built.stylesheets) built.stylesheets.set(chunk, sheetsIn(emitted, sheets))
    if (makesStylesheets) {
      const name = basename(site!.html!)
      built.page = { html: textOf(emitted.get(name)) }
      ours.push(name)
    }
    for (const name of [...ours, ...built.chunks.map(({ fileName }) => `${fileName}.map`)])
      emitted.delete(name)
    built.emitted = emitted
  }

  /** For a page that has had to wait for the stylesheet of extract-css. */
  async addPage(built: Built): Promise<void> {
    if (this.linking.site?.html) built.page ??= { html: await this.renderPage(built, this.bundleOf(built)) }
  }

  async close(built: Built): Promise<void> {
    const { site, isWorker } = this.linking
    const { container } = this.plugins
    if (isWorker) return
    const options = {
      dir: site?.outDir,
      format: site ? 'es' : 'iife',
      sourcemap: this.job.settings.sourceMap,
    }
    const bundle = bundleView(this.bundleOf(built), container, this)
    await container.callAll('writeBundle', [options, bundle], this.job.build)
    await container.callAll('closeBundle', [], this.job.build)
  }

  stylesheetsOf = (chunk: RenderedChunk & { preliminaryFileName?: string }): string[] =>
    namesOf(this.linking.sheets.get(chunk.preliminaryFileName ?? chunk.fileName))

  private bundleOf({ chunks }: Built): OutputBundle {
    return Object.fromEntries([...chunks, ...this.assets].map((file) => [file.fileName, file]))
  }

  private stylesheetPlugin(): Plugin {
    const { sheets } = this.linking
    return {
      name: 'vueify-next:stylesheets',
      generateBundle: {
        order: 'pre',
        handler() {
          const texts = new Map(
            [...sheets.values()].flat().map(({ fileName, code }) => [fileName, code.text]),
          )
          for (const [fileName, source] of texts) {
            this.emitFile({ type: 'asset', fileName, name: fileName.replace(/-\w+(?=\.css$)/, ''), source })
          }
        },
      },
    }
  }

  private pagePlugin(linker: Linker): Plugin {
    const { site, builtFrom } = this.linking
    const render = (bundle: OutputBundle) => {
      const built = builtFrom(Object.values(bundle).filter((file) => file.type === 'chunk'))
      for (const [chunk, sheets] of built.stylesheets) {
        built.stylesheets.set(
          chunk,
          sheets.filter(({ fileName }) => fileName in bundle),
        )
      }
      return this.renderPage(built, bundle)
    }
    return {
      name: 'vueify-next:page',
      async generateBundle(_options, bundle) {
        const source = await keepingFailures(linker, () => render(bundle))
        this.emitFile({ type: 'asset', fileName: basename(site!.html!), source })
      },
    }
  }

  private async renderPage(built: Built, files: OutputBundle): Promise<string> {
    const { plugins, job } = this
    const site = this.linking.site!
    const bundle = bundleView(files, plugins.container, this)
    const [entry] = built.entries.values()
    const context = { filename: site.html!, bundle, chunk: bundle[entry.fileName] }
    return plugins.finishedPage(await pageOf(built, site, job), context, job)
  }
}

function textOf(source: string | Uint8Array | undefined): string | undefined {
  return typeof source === 'object' ? Buffer.from(source).toString() : source
}

/** A stylesheet that has not been touched keeps its origin, for its source map. */
function sheetsIn(files: Map<string, string | Uint8Array>, sheets: Stylesheet[]): Stylesheet[] {
  return sheets.flatMap(({ fileName, code }) => {
    const text = textOf(files.get(fileName))
    return text === undefined ? [] : { fileName, code: text === code.text ? code : generated(text) }
  })
}
