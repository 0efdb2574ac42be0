// Puts our stylesheets and the page into Rolldown's bundle, where plugins expect them, and reads back their changes.
import { basename, join, resolve } from 'node:path'
import type { OutputAsset, OutputBundle, Plugin, PluginContext } from 'rolldown'
import { generatedCode } from '../../base'
import { finishPage } from '../../html'
import type { Asset, Job } from '../../project'
import type { Container } from '../../vite-plugins'
import type { OutputSite } from '../options'
import { fileNamesOf, toOutputFiles, type ChunkPlan, type CssFile, type OutputFiles } from '../output-files'
import { renderSitePage } from '../page'
import type { Graph } from '../../rolldown'
import { replacePreloads } from './bundle-changes'
import { RenderHooks } from './render-hooks'

export class OutputHooks {
  private readonly renderHooks: RenderHooks
  private assets: OutputAsset[] = []

  /** Without `writesStylesheets`, the page must wait for extract-css, and cannot be in Rolldown's bundle. */
  constructor(
    private readonly container: Container,
    private readonly graph: Graph,
    private readonly plan: ChunkPlan,
    private readonly site: OutputSite | undefined,
    private readonly writesStylesheets: boolean,
    private readonly job: Job,
  ) {
    this.renderHooks = new RenderHooks(container, graph, plan, site, job)
  }

  rolldownPlugins(): Plugin[] {
    if (!this.writesStylesheets) return this.renderHooks.rolldownPlugins()
    return [
      this.stylesheetPlugin(),
      ...this.renderHooks.rolldownPlugins(this.site?.html ? this.pagePlugin() : undefined),
      this.deletedStylesheetsPlugin(),
    ]
  }

  /** Updates `files` from the assets in Rolldown's bundle, which plugins may have changed, deleted or added. */
  applyChanges(assets: OutputAsset[], files: OutputFiles): void {
    this.assets = assets
    const emitted = new Map(assets.map(({ fileName, source }) => [fileName, source]))
    const ourNames = [...files.stylesheets.values()].flatMap(fileNamesOf)
    for (const [chunk, sheets] of files.stylesheets)
      files.stylesheets.set(chunk, updatedSheets(sheets, emitted))
    if (this.writesStylesheets && this.site?.html) {
      const name = basename(this.site.html)
      files.page = { html: textOfAsset(emitted.get(name)) }
      ourNames.push(name)
    }
    for (const name of ourNames) emitted.delete(name)
    files.emitted = emitted
    for (const asset of assets.filter(({ fileName }) => emitted.has(fileName)))
      files.assets.push(...this.describe(asset))
  }

  /** As under Vite, the manifest lists an emitted asset if it has a `name`. */
  private describe({ fileName, names, originalFileNames }: OutputAsset): Asset[] {
    if (!this.site || names.length === 0) return []
    const destination = join(this.site.outDir, fileName)
    if (originalFileNames.length === 0) return [{ destination }]
    return originalFileNames.map((name) => ({ destination, source: resolve(this.job.build.root, name) }))
  }

  /** Renders the page, unless it was in Rolldown's bundle. */
  async addPage(files: OutputFiles): Promise<void> {
    if (!this.site?.html || files.page) return
    files.page = { html: await this.renderPage(files, this.renderHooks.viewOfBundle(this.bundleOf(files))) }
  }

  /** Runs `writeBundle` and `closeBundle`. */
  async close(files: OutputFiles): Promise<void> {
    const { container, site, job } = this
    const options = { dir: site?.outDir, format: site ? 'es' : 'iife', sourcemap: job.settings.sourceMap }
    await container.callAll(
      'writeBundle',
      [options, this.renderHooks.viewOfBundle(this.bundleOf(files))],
      job.build,
    )
    await container.callAll('closeBundle', [], job.build)
  }

  private bundleOf({ chunks }: OutputFiles): OutputBundle {
    return Object.fromEntries([...chunks, ...this.assets].map((file) => [file.fileName, file]))
  }

  private stylesheetPlugin(): Plugin {
    const { plan } = this
    return {
      name: 'vueify-next:stylesheets',
      generateBundle: {
        order: 'pre',
        handler() {
          const sheets = [...plan.stylesheets.values()].flat()
          // By name, because several chunks may share a stylesheet.
          for (const [fileName, source] of new Map(sheets.map(({ fileName, code }) => [fileName, code.text])))
            this.emitFile({ type: 'asset', fileName, name: fileName.replace(/-\w+(?=\.css$)/, ''), source })
        },
      },
    }
  }

  /** After all other plugins, removes the preloads of the stylesheets that they have deleted. */
  private deletedStylesheetsPlugin(): Plugin {
    const handler = (_options: unknown, bundle: OutputBundle) => {
      const files = Object.values(bundle)
      const chunks = files.filter((file) => file.type === 'chunk')
      for (const name of [...this.plan.stylesheets.values()].flatMap(fileNamesOf))
        if (!files.some(({ fileName }) => fileName === name)) replacePreloads(chunks, name, '')
    }
    return { name: 'vueify-next:deleted-stylesheets', generateBundle: { order: 'post', handler } }
  }

  private pagePlugin(): Plugin {
    const { graph, site } = this
    const render = (context: PluginContext, bundle: OutputBundle) => {
      const chunks = Object.values(bundle).filter((file) => file.type === 'chunk')
      const files = toOutputFiles(chunks, this.plan)
      // A plugin may have deleted a stylesheet.
      const isKept = ({ fileName }: CssFile) => fileName in bundle
      for (const [chunk, sheets] of files.stylesheets) files.stylesheets.set(chunk, sheets.filter(isKept))
      const subject = 'A hook "transformIndexHtml"'
      return this.renderHooks.editBundle(context, bundle, subject, (view) => this.renderPage(files, view))
    }
    return {
      name: 'vueify-next:page',
      async generateBundle(_options, bundle) {
        const source = await graph.failures.guard(() => render(this, bundle))
        this.emitFile({ type: 'asset', fileName: basename(site!.html!), source })
      },
    }
  }

  private async renderPage(files: OutputFiles, bundle: OutputBundle): Promise<string> {
    const site = this.site!
    const [entry] = files.entries.values()
    const html = await renderSitePage(files, site, this.job)
    return finishPage(
      html,
      { filename: site.html!, bundle, chunk: entry && bundle[entry.fileName] },
      this.job,
    )
  }
}

function textOfAsset(source: string | Uint8Array | undefined): string | undefined {
  return typeof source === 'object' ? Buffer.from(source).toString() : source
}

/** The stylesheets as plugins have left them. One that is unchanged keeps its source map. */
function updatedSheets(sheets: CssFile[], assets: Map<string, string | Uint8Array>): CssFile[] {
  return sheets.flatMap(({ fileName, code }) => {
    const text = textOfAsset(assets.get(fileName))
    return text === undefined ? [] : { fileName, code: text === code.text ? code : generatedCode(text) }
  })
}
