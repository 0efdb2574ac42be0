// `plugins/optimize`: Browserify gives the entries, its flags and the user's transforms, and Rolldown does the rest.
import { dirname, join, resolve } from 'node:path'
import { PassThrough } from 'node:stream'
import { callbackify } from 'node:util'
import { ancestors } from '../base'
import type { Job, Options } from '../project'
import { realPath } from '../project/fs-queries'
import { minifyCss } from './minify-css'
import type { Site } from './output-files'
import { URL_OF, isRelative, resolveFromChunk } from './relative-urls'
import { Progress, isTerminal, listFiles, sizeLine } from '../base/terminal'
import * as host from '../browserify/bundler'
import type { Bundler } from '../browserify/bundler'
import { modernize, type Modern } from '../modern'
import { ownModulesOf } from '../browserify/compiled-modules'
import { pluginHostOf } from '../vite-plugins/lifecycle'
import { projectFor } from '../browserify/stream'
import { Build, type Settings } from './build'
import { replacePacker } from './packer'

export interface Optimization {
  options: Options
  minify: boolean
  quiet: boolean
  site?: Site
}

const optimized = new WeakSet<Bundler>()

export function optimize(bundler: Bundler, { options, minify, quiet, site }: Optimization): void {
  if (optimized.has(bundler)) throw new Error('plugins/optimize was added to this bundler twice.')
  optimized.add(bundler)
  const assets = site ? { outDir: site.outDir, publicPath: site.publicPath } : true
  const { NODE_ENV = 'production' } = process.env

  const modern = modernize(bundler, { ...options, hot: false })
  modern.prepareWorker = (inner, job) =>
    optimize(inner, { options: { ...options, assets: job.settings.assets }, minify, quiet: true })
  Object.assign(pluginHostOf(bundler)!.known, { linking: { minify }, site })
  const { env, constants } = host.outputOf(bundler)!.steps
  const chunkUrl = (job: Job) =>
    site && job.settings.target === 'browser' && { 'import.meta.url': `${URL_OF}("")` }
  host.changeOutput(bundler, {
    isShaken: true,
    optimizesCss: minify,
    topLevelAwait: site ? 'kept' : 'refused',
    steps: {
      env: (context) => ({ ...env!(context), BASE_URL: site?.publicPath ?? '/' }),
      constants: (job) => ({ ...chunkUrl(job), ...constants!(job) }),
      linkUrls:
        site && isRelative(site.publicPath)
          ? (code, job) => resolveFromChunk(code, site.publicPath, job)
          : undefined,
      // The linker checks imports.
      linksOf: undefined,
      minifyCss: minify ? minifyCss : undefined,
    },
    site: {
      isSplit: Boolean(site),
      served:
        site?.html && site.publicDir ? { folder: site.publicDir, publicPath: site.publicPath } : undefined,
    },
    setup: { defaults: { production: NODE_ENV === 'production', assets } },
  })

  // Only now is it known whether extract-css is among the plugins.
  bundler.once('bundle', () => {
    const makesStylesheets = Boolean(site?.html) && !host.outputOf(bundler)!.collectsStyles
    if (makesStylesheets) host.changeOutput(bundler, { collectsStyles: true })
    const settings = { minify, site, makesStylesheets }
    host.onEachPipeline(bundler, () => takeOverPipeline(bundler, modern, settings, !quiet && isTerminal()))
  })
}

function takeOverPipeline(bundler: Bundler, modern: Modern, settings: Settings, isShown: boolean): void {
  const { site, makesStylesheets } = settings
  const flags = host.flagsOf(bundler)
  const progress = isShown ? new Progress() : undefined
  let build: Build
  let job: Job
  let summary = ''

  /** All steps of a build share one job. Each reports its warnings and has what it has read watched. */
  function run<T>(task: () => Promise<T>): Promise<T> {
    const file = host.entriesOf(bundler).at(0) ?? resolve(flags.basedir ?? '')
    const step = async (own: Job) => {
      job ??= own
      try {
        return await task()
      } finally {
        progress?.clear()
        for (const path of job.dependencies) bundler.emit('file', path)
        for (const [key, message] of job.warnings) own.warnings.set(key, message)
      }
    }
    return projectFor({ _flags: flags }).run(file, step, host.outputOf(bundler))
  }

  const checkStages = replacePacker(bundler, async (rows) => {
    const text = await run(() => build.pack(rows))
    if (progress && text) summary = sizeLine('bundle.js', Buffer.from(text))
    return text
  })
  host.replaceWalk(bundler, (walk) =>
    run(async () => {
      await checkStages()
      build = new Build(bundler, walk, modern, settings, job, (count) =>
        progress?.update(`Building: ${count} modules`),
      )
      return build.walkModules()
    }),
  )

  let extracted: string | undefined
  const keepExtracted = (_path: unknown, text: string) => (extracted = text)
  async function finish(): Promise<void> {
    bundler.off('extract-css', keepExtracted)
    if (site) {
      const written = await run(() => build.write(site, extracted))
      const sheet = build.firstStylesheet
      if (makesStylesheets)
        bundler.emit('extract-css', sheet && join(site.outDir, sheet.fileName), sheet?.code.text ?? '')
      const assets = [...ownModulesOf(bundler).results.values()].flatMap((result) => result.assets)
      if (progress) summary = listFiles([...new Set([...written, ...assets, ...job.assets.keys()])])
    }
    await run(() => build.close())
    if (progress) process.stderr.write(`${summary}Built in ${progress.seconds}.\n`)
  }
  bundler.on('extract-css', keepExtracted)
  bundler.pipeline.on('error', () => bundler.off('extract-css', keepExtracted))
  // After extract-css, whose stylesheet the page names.
  queueMicrotask(() => host.addStage(bundler, 'wrap', new PassThrough({ flush: callbackify(finish) })))
}

/** Paths start from `basedir`. */
export function siteOf(
  given: Partial<Record<keyof Site, string | false>>,
  cssCodeSplit: boolean,
  bundler: Bundler,
): Site | undefined {
  const { outDir, html, publicDir = 'public', publicPath = '/' } = given
  if (html && !outDir) throw new TypeError('plugins/optimize: "html" needs "outDir".')
  if (!outDir) return undefined
  const basedir = realPath(host.flagsOf(bundler).basedir ?? '.')
  const [out, page, copied] = [outDir, html, publicDir].map(
    (path) => path && realPath(resolve(basedir, path)),
  )
  if (page && (dirname(page) === out || (copied && ancestors(copied).includes(out as string))))
    throw new TypeError(
      'plugins/optimize: "outDir" must not hold "html" or "publicDir", which it would write over.',
    )
  return {
    outDir: out as string,
    html: page || undefined,
    publicDir: copied || false,
    cssCodeSplit,
    publicPath: String(publicPath).replace(/[^/]$/, '$&/'),
  }
}
