// One build under `plugins/optimize`: Rolldown walks and links while Browserify's "deps" stage is open.
import { basename, join } from 'node:path'
import type { OutputChunk } from 'rolldown'
import { CompileError, INLINE_MAP, dataUrlOf, hash, literal } from '../base'
import { generated } from '../base/code'
import { mayMatchRelative, type Job } from '../project'
import { constantsOf } from '../compile/javascript/constants'
import { syntaxOf } from '../compile/vue'
import type { Row } from '../extract-css/injection-order'
import { chunksPlugin, stylesIn, type Styling, type Stylesheet } from './chunks'
import { enclose, entryOf, formatOf, groupEntries, lowerToEs5, scriptOf, stemOf } from './formats'
import type { Roots } from './formats'
import { NODE_GLOBALS, type Globals } from './rolldown/node-globals'
import { Graph } from './rolldown/graph'
import { link, type Linking } from './rolldown/link'
import { writeSite } from './site'
import type { Built, Site } from './output-files'
import { findInvalidConstants } from './rolldown/sources'
import { Page } from '../html/page'
import { pluginsOf } from '../vite-plugins'
import type { PluginOutput } from './plugin-hooks/output'
import * as host from '../browserify/bundler'
import type { Bundler, Walk } from '../browserify/bundler'
import type { Modern } from '../modern'
import { ownModulesOf } from '../browserify/compiled-modules'
import { pluginHostOf } from '../vite-plugins/lifecycle'
import { Loader } from './rolldown/loader'

export interface Settings {
  minify: boolean
  site?: Site
  /** Whether the site's stylesheets are ours to make, and not those of extract-css. */
  makesStylesheets: boolean
}

export class Build {
  private readonly loader: Loader
  private readonly syntax: string
  private roots!: Roots
  private built!: Built
  private pluginOutput?: PluginOutput

  constructor(
    private readonly bundler: Bundler,
    private readonly walk: Walk,
    modern: Modern,
    private readonly settings: Settings,
    private readonly job: Job,
    onLoad: (count: number) => void,
  ) {
    this.loader = new Loader(bundler, walk, modern, job, onLoad)
    this.syntax = job.settings.syntax ?? syntaxOf(job)
  }

  async walkModules(): Promise<Row[]> {
    this.roots = await this.loader.findRoots()
    this.refuseWhatCannotWork()
    await this.link()
    return this.loader.loadedRows()
  }

  /** Gives what the stream carries. */
  async pack(rows: Map<string, Row>): Promise<string> {
    if (this.loader.adopt(rows)) await this.link()
    const { site, minify } = this.settings
    const { chunks, entries } = this.built
    const [entry] = entries.values()
    if (site?.html) return ''
    // Chunks import the entry by its hashed name, and find files from their own URLs.
    if (site && (chunks.length > 1 || entry.code.includes('import.meta')))
      return `import ${literal(addressOf(entry.fileName, site))};\n`
    const lowered = this.isEs5 ? await lowerToEs5(scriptOf(entry), minify, this.job.file) : scriptOf(entry)
    const { code, map } = site ? lowered : enclose(lowered, this.roots)
    return map ? `${code}\n//# sourceMappingURL=${dataUrlOf(map)}\n` : `${code}\n`
  }

  /** `extracted` is the stylesheet of extract-css, of which the site gets a copy. Gives the files it has built. */
  async write(site: Site, extracted: string | undefined): Promise<string[]> {
    const { entries, stylesheets } = this.built
    const roots = [...entries.values()]
    const sheet = extracted && {
      fileName: `${roots[0].name}-${hash(extracted)}.css`,
      code: generated(extracted),
    }
    if (sheet) for (const chunk of roots) stylesheets.set(chunk, [sheet])
    await this.pluginOutput?.addPage(this.built)
    return writeSite(this.built, site, this.job)
  }

  /** For when all has been written. */
  async close(): Promise<void> {
    await this.pluginOutput?.close(this.built)
  }

  /** The stylesheet that the page links to. */
  get firstStylesheet(): Stylesheet | undefined {
    return this.built.stylesheets.get([...this.built.entries.values()][0])?.[0]
  }

  private get isEs5(): boolean {
    return this.syntax === 'es5' && !this.settings.site
  }

  private refuseWhatCannotWork(): void {
    const { site } = this.settings
    const { file, settings } = this.job
    const refuse = (reason: string) =>
      new CompileError(`With "outDir" the output is ES modules, so ${reason}`, file)
    if (site?.html && host.outfileOf(this.bundler) === join(site.outDir, basename(site.html)))
      throw new CompileError(
        'With "html" the page is written for you. Leave -o out, or it will empty the page.',
        file,
      )
    if (site && settings.syntax === 'es5') throw refuse('"syntax" cannot be es5.')
    if (site && (this.roots.standalone || this.roots.exposed.size > 0))
      throw refuse('--standalone and --require cannot work.')
  }

  private async link(): Promise<void> {
    const { bundler, loader, roots, job } = this
    const { site, minify } = this.settings
    const flags = host.flagsOf(bundler)
    const own = ownModulesOf(bundler)
    const graph = new Graph(loader, job, { isSplit: Boolean(site), isEs5: this.isEs5 })
    const input = await this.defineEntries(graph)
    const sheets = new Map<string, Stylesheet[]>()
    const isMinifiedHere = minify && !this.isEs5
    const builtFrom = (chunks: OutputChunk[]): Built => {
      const chunkNamed = (name: string) => chunks.find((chunk) => chunk.isEntry && chunk.name === name)!
      const withSheets = chunks.filter(({ preliminaryFileName }) => sheets.has(preliminaryFileName))
      return {
        chunks,
        entries: new Map([...input].map(([file, [name]]) => [file, chunkNamed(name)])),
        entryFiles: roots.entries,
        stylesheets: new Map(withSheets.map((chunk) => [chunk, sheets.get(chunk.preliminaryFileName)!])),
      }
    }
    const pluginOutput = this.outputForPlugins(graph, sheets, builtFrom)
    this.pluginOutput = pluginOutput
    const linking: Linking = {
      graph,
      input: Object.fromEntries([...input.values()]),
      output: {
        ...formatOf(roots, Boolean(site)),
        minify: isMinifiedHere || 'dce-only',
        comments: { legal: true, annotation: !isMinifiedHere, jsdoc: !minify },
        // A classic script is read in the page's encoding, and a module always as UTF-8.
        charset: site ? 'utf8' : 'ascii',
        dir: pluginOutput && site?.outDir,
        assetFileNames: '[name]-[hash][extname]',
        generatedCode: { symbols: !this.isEs5 },
      },
      outputPlugin: site && ((styled) => chunksPlugin(() => this.stylingOf(styled), sheets, job)),
      target: this.syntax === 'es5' ? 'es2015' : this.syntax,
      symlinks: !flags.preserveSymlinks,
      rules: { browserField: flags.browserField },
      isSplit: Boolean(site),
      isForNode: Boolean(flags.bare) || job.settings.target === 'server',
      seesPackages: this.seesPackages,
      onRead: flags.cache && ((file) => bundler.emit('file', file)),
      globals: this.globals(),
      invalidConstants: findInvalidConstants(job),
      loadWithMap: (file) => loader.loadWithMap(file),
      userPlugins: pluginOutput?.rolldownPlugins,
    }
    const { chunks, assets, styled } = await link(linking, job)

    own.styled = stylesIn(chunks, this.withStyles(styled)).map(({ file, styles }) => {
      const result = own.results.get(file)!
      return { ...result, compiled: { ...result.compiled, styles } }
    })
    this.built = builtFrom(chunks)
    pluginOutput?.adopt(assets, this.built)
  }

  private get seesPackages(): boolean {
    const { walk, job } = this
    const mayRedirect = pluginsOf(job)?.has('resolveId') || mayMatchRelative(job.settings.alias)
    return walk.hasGlobalTransforms || walk.dropsPackageFiles || mayRedirect
  }

  private outputForPlugins(
    graph: Graph,
    sheets: Map<string, Stylesheet[]>,
    builtFrom: (chunks: OutputChunk[]) => Built,
  ) {
    const { job, settings } = this
    const plugins = pluginsOf(job)
    if (!plugins) return undefined
    const { PluginOutput } = require('./plugin-hooks/output') as typeof import('./plugin-hooks/output')
    const isWorker = pluginHostOf(this.bundler)!.plugins !== plugins
    return new PluginOutput(plugins, { ...settings, graph, sheets, builtFrom, isWorker }, job)
  }

  /** The name and id of each entry chunk, by the file that it stands for. */
  private async defineEntries(graph: Graph): Promise<Map<string, [name: string, id: string]>> {
    const { roots, job } = this
    const { html, publicDir } = this.settings.site ?? {}
    const page = html ? await Page.read(html, job) : undefined
    const scripts = page?.scripts(roots.entries, publicDir).map(({ file }) => file) ?? []
    for (const file of scripts.filter((script) => !roots.entries.includes(script)))
      await this.loader.addScript(file)
    const groups = groupEntries(roots.entries, scripts)
    if (groups.size === 0) groups.set(join(job.build.root, 'main'), [])
    const input = new Map<string, [string, string]>()
    for (const [key, files] of groups) {
      const stem = stemOf(key).replace(/[^\w.-]+/g, '_')
      const isTaken = [...input.values()].some(([name]) => name === stem)
      input.set(key, [isTaken ? `${stem}${input.size}` : stem, await entryOf(key, files, roots, graph)])
    }
    return input
  }

  private stylingOf(styled: string[]): Styling | undefined {
    const { site, makesStylesheets } = this.settings
    if (!makesStylesheets) return undefined
    return {
      modules: this.withStyles(styled),
      name: basename(site!.html!, '.html'),
      isSplit: site!.cssCodeSplit,
    }
  }

  private withStyles(files: string[]): Styling['modules'] {
    const { results } = ownModulesOf(this.bundler)
    return files.map((file) => ({ file, styles: results.get(file)!.compiled.styles }))
  }

  private globals(): Globals {
    const { insertGlobalVars = {} } = host.flagsOf(this.bundler)
    return {
      names: [...new Set([...NODE_GLOBALS, ...Object.keys(insertGlobalVars)])],
      constants: constantsOf(this.job),
      insert: async (code, file) =>
        (await host.pump(this.walk.insertGlobals(file), code)).replace(INLINE_MAP, ''),
      canResolve: (request, file) => this.loader.resolve(request, file).then(Boolean, () => false),
    }
  }
}

function addressOf(name: string, { publicPath }: Site): string {
  return /^(?:\.{0,2}\/|\w+:)/.test(publicPath) ? publicPath + name : `./${publicPath}${name}`
}
