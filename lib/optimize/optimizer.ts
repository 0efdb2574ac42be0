// Adds plugins/optimize to a bundler: sets what the compiler produces, and replaces the walk and the packer.
import { join, resolve } from 'node:path'
import { Progress, isTerminal } from '../base/terminal'
import {
  beforeStageEnds,
  bundlerWatcherOf,
  changeOutput,
  entriesOf,
  flagsOf,
  onEachPipeline,
  outputOf,
  projectOf,
  replaceWalk,
} from '../browserify'
import type { Bundler } from '../browserify'
import { compileInlineModules } from '../html'
import { modernize, type ModernBundler } from '../modern'
import type { Job, Options } from '../project'
import { addVitePlugins } from '../vite-plugins'
import { OptimizedBuild, type BuildOptions } from './build'
import type { ExtractedCss } from './extracted-css'
import { minifyCss } from './minify-css'
import type { OptimizeOptions } from './options'
import { replacePacker } from './packer'
import { URL_OF, isRelative, resolveFromChunk } from './relative-urls'
import { Loader } from './loader'
import { listFiles, sizeLine } from './summary'

const optimized = new WeakSet<Bundler>()

export function addOptimizer(bundler: Bundler, options: OptimizeOptions): void {
  if (optimized.has(bundler)) throw new Error('plugins/optimize was added to this bundler twice.')
  optimized.add(bundler)
  const { compileOptions, minify, quiet, site } = options

  const { features } = addVitePlugins(bundler)
  features.optimize = { minify }
  features.site = site
  const optimizeWorker = (worker: Bundler, workerOptions: Options) =>
    addOptimizer(worker, { compileOptions: workerOptions, minify, quiet: true })
  const modern = modernize(bundler, { ...compileOptions, hot: false }, optimizeWorker)
  // A worker's assets go where the page's go.
  modern.setUpWorker = (worker, job) =>
    optimizeWorker(worker, { ...compileOptions, assets: job.settings.assets })
  setOutput(bundler, options)
  if (site?.html) compileInlineModules(bundler)

  // Plugins may be added in any order, so only the first build can tell whether extract-css is among them.
  bundler.once('bundle', () => {
    const writesStylesheets = Boolean(site?.html || site?.splitEntries) && !outputOf(bundler).collectsStyles
    if (writesStylesheets) changeOutput(bundler, { collectsStyles: true })
    onEachPipeline(bundler, () => {
      const progress = !quiet && isTerminal() ? new Progress() : undefined
      takeOverPipeline(bundler, modern, { minify, site, writesStylesheets }, progress)
    })
  })
}

function setOutput(bundler: Bundler, { minify, site }: OptimizeOptions): void {
  const { NODE_ENV = 'production' } = process.env
  const { env, constants } = outputOf(bundler).steps
  const chunkUrl = (job: Job) =>
    site && job.settings.target === 'browser' && { 'import.meta.url': `${URL_OF}("")` }
  changeOutput(bundler, {
    isShaken: true,
    isClassicScript: !site,
    optimizesCss: minify,
    topLevelAwait: site ? 'kept' : 'refused',
    steps: {
      env: (context) => ({ ...env!(context), BASE_URL: site?.publicPath ?? '/' }),
      constants: (job) => ({ ...chunkUrl(job), ...constants!(job) }),
      linkUrls:
        site && isRelative(site.publicPath)
          ? (code, job) => resolveFromChunk(code, site.publicPath, job)
          : undefined,
      // Rolldown reports missing exports.
      linksOf: undefined,
      minifyCss: minify ? minifyCss : undefined,
    },
    site: {
      isSplit: Boolean(site),
      served:
        site?.html && site.publicDir ? { folder: site.publicDir, publicPath: site.publicPath } : undefined,
    },
    setup: {
      defaults: {
        production: NODE_ENV === 'production',
        assets: site ? { outDir: site.outDir, publicPath: site.publicPath } : true,
      },
    },
  })
}

/** Runs one build in three of Browserify's stages: links in "deps", packs in "pack", and writes in "wrap". */
function takeOverPipeline(
  bundler: Bundler,
  modern: ModernBundler,
  options: BuildOptions,
  progress?: Progress,
): void {
  const { site, writesStylesheets } = options
  let build: OptimizedBuild
  let job: Job
  let summary = ''

  /**
   * Runs one step of the build (link, pack, write or close). All steps use the Job of the first, which collects the
   * warnings and the files read. After each step, even a failed one, the files go to watchify, and the warnings to
   * `jobOfStep`, whose warnings the project prints.
   */
  async function runStep<T>(step: () => Promise<T>): Promise<T> {
    const file = entriesOf(bundler).at(0) ?? resolve(flagsOf(bundler).basedir ?? '')
    const project = projectOf(bundler)
    const disk = project.openDisk()
    const task = async (jobOfStep: Job) => {
      job ??= jobOfStep
      try {
        return await step()
      } finally {
        for (const [key, message] of job.warnings) jobOfStep.warnings.set(key, message)
        progress?.clear()
      }
    }
    try {
      return await project.run(file, task, outputOf(bundler), disk)
    } finally {
      // There is no job if the config file has failed to load.
      bundlerWatcherOf(bundler).watchStep('optimize', job?.disk ?? disk)
    }
  }

  const checkStages = replacePacker(bundler, async (rows) => {
    const text = await runStep(() => build.pack(rows))
    if (progress && text) summary = sizeLine('bundle.js', Buffer.from(text))
    return text
  })
  replaceWalk(bundler, (walk) =>
    runStep(async () => {
      await checkStages()
      const onLoad = (count: number) => progress?.update(`Building: ${count} modules`)
      build = new OptimizedBuild(new Loader(bundler, walk, modern, job, onLoad), options, job)
      return build.walkModules()
    }),
  )

  const extractedCss: ExtractedCss[] = []
  const keepExtractedCss = (_path: unknown, text: string, entry?: string) =>
    extractedCss.push({ text, entry })
  async function finish(): Promise<void> {
    bundler.off('extract-css', keepExtractedCss)
    if (site) {
      const written = await runStep(() => build.write(site, extractedCss))
      const sheet = build.firstStylesheet
      if (writesStylesheets && site.html)
        bundler.emit('extract-css', sheet && join(site.outDir, sheet.fileName), sheet?.code.text ?? '')
      if (progress) summary = listFiles(written)
    }
    await runStep(() => build.close())
    if (progress) process.stderr.write(`${summary}Built in ${progress.seconds}.\n`)
  }
  bundler.on('extract-css', keepExtractedCss)
  bundler.pipeline.on('error', () => bundler.off('extract-css', keepExtractedCss))
  // Deferred so that it comes after the stream of extract-css, whose stylesheet the page links to.
  queueMicrotask(() => beforeStageEnds(bundler, 'wrap', finish))
}
