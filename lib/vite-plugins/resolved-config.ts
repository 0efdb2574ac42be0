// What `configResolved` gets: the fields of Vite's that plugins read, filled from our settings.
import { createRequire } from 'node:module'
import { join, relative } from 'node:path'
import { attempt, withForwardSlashes } from '../base'
import { aliasEntries, Disk, Job, type Build } from '../project'
import { isAsset } from '../compile/assets'
import { importMetaEnv } from '../compile/javascript/constants'
import { rulesFor } from '../modern'
import type { Plugin, BundlerInfo } from './types'
import { mergeConfig, type ViteConfig } from './vite-config'

export type ResolvedConfig = ReturnType<typeof resolveConfig>

export function resolveConfig(given: ViteConfig, plugins: Plugin[], info: BundlerInfo, job: Job) {
  const { build, settings } = job
  const root = withForwardSlashes(build.root)
  const { command, site, findFile } = info
  const { extensions, conditionNames: conditions, mainFields } = rulesFor('import', {}, job)
  const defaults = {
    define: {},
    envDir: root,
    envPrefix: 'VITE_',
    appType: 'spa',
    css: { transformer: 'postcss', devSourcemap: settings.sourceMap },
    json: { namedExports: true, stringify: false },
    optimizeDeps: { include: [], exclude: [] },
    build: { assetsInlineLimit: 4096, cssCodeSplit: true, lib: false, watch: null, write: true },
    server: { middlewareMode: false, hmr: settings.hot, fs: { allow: [root], deny: [] } },
    preview: {},
    ssr: {},
    worker: { format: 'iife' },
    experimental: {},
  }
  const merged: ViteConfig = mergeConfig(defaults, given)
  const rollupOptions = { ...(merged.build!.rollupOptions as object) }
  const buildOptions = {
    ...merged.build,
    outDir: site?.outDir ? relative(root, site.outDir) || '.' : 'dist',
    rollupOptions,
    rolldownOptions: rollupOptions,
  }
  const resolve = {
    dedupe: [],
    ...given.resolve,
    alias: aliasEntries(settings.alias),
    extensions,
    conditions,
    mainFields,
  }
  const consumer = settings.target === 'server' ? 'server' : 'client'
  return {
    ...merged,
    root,
    base: site?.publicPath ?? '/',
    publicDir: withForwardSlashes((site ? site.publicDir : join(root, 'public')) || ''),
    cacheDir: withForwardSlashes(join(root, 'node_modules/.cache/vueify-next')),
    configFile: build.config?.path,
    configFileDependencies: build.config ? [build.config.path] : [],
    inlineConfig: {},
    command,
    mode: settings.mode,
    isProduction: settings.production,
    isWorker: false,
    consumer,
    env: importMetaEnv(job),
    resolve,
    build: buildOptions,
    environments: { [consumer === 'server' ? 'ssr' : 'client']: { consumer, resolve, build: buildOptions } },
    plugins: withVuePlugin(plugins, build),
    logger: loggerFor(build),
    assetsInclude: isAsset,
    createResolver:
      () =>
      async (request: string, importer = join(root, 'index.html')) => {
        const path = findFile(request, importer, new Job(importer, build, new Disk()))
        return path && withForwardSlashes(path)
      },
  }
}

/** Plugins look for Vite's Vue plugin, to check that they come after it and to use its compiler. */
function withVuePlugin(plugins: Plugin[], { root, basedir, settings }: Build): Plugin[] {
  const options = {
    root,
    isProduction: settings.production,
    sourceMap: settings.sourceMap,
    template: { compilerOptions: settings.compilerOptions },
    get compiler(): unknown {
      const inProject = attempt(() => createRequire(join(basedir, 'index.js'))('vue/compiler-sfc'))
      return inProject ?? require('@vue/compiler-sfc')
    },
  }
  const position = plugins.filter(({ enforce }) => enforce === 'pre').length
  return plugins.toSpliced(position, 0, { name: 'vite:vue', api: { options } })
}

/** A stand-in for Vite's logger, which would print to stdout, where the bundle may be going. */
function loggerFor({ warn }: Build) {
  const ignore = () => {}
  const report = (message: unknown) => warn(String(message))
  return {
    info: ignore,
    clearScreen: ignore,
    warn: report,
    warnOnce: report,
    error: report,
    hasErrorLogged: () => false,
    hasWarned: false,
  }
}
