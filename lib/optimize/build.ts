// One build under plugins/optimize: link with Rolldown, pack what the stream carries, and write the site.
import { basename, join } from 'node:path'
import type { OutputOptions, Plugin } from 'rolldown'
import { CompileError, dataUrlOf, literal } from '../base'
import { compiledModulesOf, flagsOf, outfileOf, type Row } from '../browserify'
import { syntaxOf } from '../compile/vue'
import { setStyledModules } from '../extract-css'
import type { Job } from '../project'
import { Graph, fileOfId, link, packageHooksPlugin } from '../rolldown'
import { pluginLifecycleOf, pluginsOf } from '../vite-plugins'
import { chunksPlugin } from './chunks'
import { effectOrderPlugin } from './effect-order'
import { defineEntries } from './entries'
import { addExtractedCss, survivingStyles, type ExtractedCss } from './extracted-css'
import { formatOf, lowerToEs5, scriptOf, wrapClassicScript } from './formats'
import type { Loader, Roots } from './loader'
import type { OutputSite } from './options'
import { toOutputFiles, type ChunkPlan, type CssFile, type OutputFiles } from './output-files'
import type { OutputHooks } from './plugin-hooks/output'
import { writeSite } from './site'
import { takeStylesheetEntries } from './stylesheet-entries'

export interface BuildOptions {
  minify: boolean
  site?: OutputSite
  /** False if the site's stylesheet is that of extract-css, or if styles are injected. */
  writesStylesheets: boolean
}

export class OptimizedBuild {
  private readonly syntax: string
  private roots!: Roots
  private files!: OutputFiles
  private outputHooks?: OutputHooks

  constructor(
    private readonly loader: Loader,
    private readonly options: BuildOptions,
    private readonly job: Job,
  ) {
    this.syntax = job.settings.syntax ?? syntaxOf(job)
  }

  /** Links the modules, and returns their rows for Browserify's pipeline. */
  async walkModules(): Promise<Row[]> {
    this.roots = await this.loader.findRoots()
    this.checkOptions()
    await this.link()
    return this.loader.loadedRows()
  }

  /** Returns what Browserify's stream carries. Links again if another plugin has changed the rows. */
  async pack(rows: Map<string, Row>): Promise<string> {
    if (this.loader.applyChangedRows(rows)) await this.link()
    const { site, minify } = this.options
    const { chunks, entries } = this.files
    const [entry] = entries.values()
    // A plugin may have deleted the entry.
    if (site?.html || site?.splitEntries || !entry) return ''
    // Other chunks import the entry by its hashed name, and `import.meta.url` must be in `outDir`.
    // So the stream cannot carry a copy of the entry, only an import of it.
    if (site && (chunks.length > 1 || entry.code.includes('import.meta')))
      return `import ${literal(urlOfChunk(entry.fileName, site))};\n`
    const lowered = this.isEs5 ? await lowerToEs5(scriptOf(entry), minify, this.job.file) : scriptOf(entry)
    const { code, map } = site ? lowered : wrapClassicScript(lowered, this.roots)
    return map ? `${code}\n//# sourceMappingURL=${dataUrlOf(map)}\n` : `${code}\n`
  }

  /** Returns the paths that it has written. The site gets a copy of each stylesheet of extract-css. */
  async write(site: OutputSite, extracted: ExtractedCss[]): Promise<string[]> {
    addExtractedCss(this.files, extracted)
    if (site.splitEntries) takeStylesheetEntries(this.files, this.job)
    await this.outputHooks?.addPage(this.files)
    return writeSite(this.files, site, this.job)
  }

  /** Runs the plugins' last hooks, once everything is written. */
  async close(): Promise<void> {
    await this.outputHooks?.close(this.files)
  }

  /** The stylesheet that the page links to. */
  get firstStylesheet(): CssFile | undefined {
    const [entry] = this.files.entries.values()
    return this.files.stylesheets.get(entry)?.[0]
  }

  private get isEs5(): boolean {
    return this.syntax === 'es5' && !this.options.site
  }

  private checkOptions(): void {
    const { site } = this.options
    const { file, settings } = this.job
    if (!site) return
    const refuse = (reason: string) =>
      new CompileError(`With "outDir" the output is ES modules, so ${reason}`, file)
    if (site.html && outfileOf(this.loader.bundler) === join(site.outDir, basename(site.html)))
      throw new CompileError(
        'With "html" the page is written for you. Leave -o out, or it will empty the page.',
        file,
      )
    if (settings.syntax === 'es5') throw refuse('"syntax" cannot be es5.')
    if (this.roots.standalone || this.roots.exposed.size > 0)
      throw refuse('--standalone and --require cannot work.')
  }

  private async link(): Promise<void> {
    const { loader, roots, job } = this
    const { site, writesStylesheets } = this.options
    const graph = new Graph(loader, job, this.isEs5)
    const entries = await defineEntries(roots, site, loader, graph, job)
    const entryIds = new Map<string, string>()
    for (const file of roots.entries) entryIds.set(file, await graph.idOf(file))
    const plan: ChunkPlan = {
      entryNames: new Map(entries.map(({ file, name }) => [file, name])),
      rootIds: entries.map(({ id }) => id),
      entryFiles: roots.entries,
      stylesheets: new Map(),
    }
    const hooks = this.pluginHooks(graph, plan)
    this.outputHooks = hooks?.outputHooks
    const finishChunks = site ? [chunksPlugin(graph, plan, site, writesStylesheets, job)] : []
    if (site?.splitEntries) finishChunks.unshift(effectOrderPlugin(graph))
    const watchPackages = flagsOf(loader.bundler).cache ? [watchPackagesPlugin(job)] : []
    const { chunks, assets } = await link(graph, job, {
      input: Object.fromEntries(entries.map(({ name, id }) => [name, id])),
      output: this.outputOptions(),
      target: this.syntax === 'es5' ? 'es2015' : this.syntax,
      pluginsBefore: hooks ? [hooks.packagePlugin] : [],
      pluginsAfter: [...watchPackages, ...finishChunks, ...(this.outputHooks?.rolldownPlugins() ?? [])],
    })

    const results = compiledModulesOf(loader.bundler)
    const styles = { chunks, order: graph.styleOrder, rootIds: plan.rootIds, entryIds }
    setStyledModules(loader.bundler, survivingStyles(styles, results))
    this.files = toOutputFiles(chunks, plan)
    const loadedFiles = new Set([...graph.modules.keys()].map(fileOfId))
    this.files.assets = [...loadedFiles].flatMap((file) => results.get(file)?.assets ?? [])
    this.outputHooks?.applyChanges(assets, this.files)
  }

  private outputOptions(): OutputOptions {
    const { site, minify } = this.options
    // ES5 is minified later, by swc.
    const isMinified = minify && !this.isEs5
    return {
      ...formatOf(this.roots, Boolean(site)),
      minify: isMinified || 'dce-only',
      comments: { legal: true, annotation: !isMinified, jsdoc: !minify },
      // A browser reads a classic script in the page's encoding, and a module always as UTF-8.
      charset: site ? 'utf8' : 'ascii',
      dir: pluginsOf(this.job) && site?.outDir,
      assetFileNames: '[name]-[hash][extname]',
      generatedCode: { symbols: !this.isEs5 },
    }
  }

  /** Undefined for a project without Rollup or Vite plugins, which need not load this code. */
  private pluginHooks(graph: Graph, plan: ChunkPlan) {
    const { job } = this
    const plugins = pluginsOf(job)
    if (!plugins) return undefined
    const { OutputHooks } = require('./plugin-hooks/output') as typeof import('./plugin-hooks/output')
    // The bundler of a Web Worker shares the page's plugins. Output hooks run only for the page's build, in which the
    // worker's bundle is an asset.
    const isWorker = pluginLifecycleOf(this.loader.bundler)!.plugins !== plugins
    const { site, writesStylesheets } = this.options
    return {
      packagePlugin: packageHooksPlugin(plugins, graph, job),
      outputHooks: isWorker
        ? undefined
        : new OutputHooks(plugins.container, graph, plan, site, writesStylesheets, job),
    }
  }
}

/** Has the watcher follow each file that Rolldown reads by itself, even if it is tree-shaken or the build fails. */
function watchPackagesPlugin({ disk }: Job): Plugin {
  return {
    name: 'vueify-next:read-files',
    load: {
      filter: { id: { exclude: /\?vueify=|^\0/ } },
      handler(id) {
        disk.depend(id)
      },
    },
  }
}

/** A bare `publicPath` such as `js/` needs `./` before it to be a valid import. */
function urlOfChunk(name: string, { publicPath }: OutputSite): string {
  return /^(?:\.{0,2}\/|\w+:)/.test(publicPath) ? publicPath + name : `./${publicPath}${name}`
}
