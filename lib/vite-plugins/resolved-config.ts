// What `configResolved` gets: the fields of Vite's that plugins read, filled from our settings.
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { attempt, withForwardSlashes } from '../base'
import { aliasEntries, Disk, Job, type Build } from '../project'
import { isAsset } from '../compile/assets'
import { importMetaEnv } from '../compile/javascript/constants'
import type { FixedConfig } from './fixed-config'
import { hookOf, pluginsWithHook } from './hooks'
import type { Plugin, BundlerInfo } from './types'
import { copyOf, mergeConfig, type ViteConfig } from './vite-config'

export type ResolvedConfig = ReturnType<typeof resolveConfig>

/** Vite's defaults, for the fields that we have no setting for. Plugins read them without checking that they exist. */
const DEFAULTS = {
  define: {},
  envPrefix: 'VITE_',
  appType: 'spa',
  json: { namedExports: true, stringify: false },
  esbuild: {},
  oxc: {},
  optimizeDeps: {
    include: [],
    exclude: [],
    needsInterop: [],
    extensions: [],
    esbuildOptions: {},
    rolldownOptions: {},
  },
  resolve: { dedupe: [], external: [], noExternal: [], builtins: [] },
  build: {
    assetsInlineLimit: 4096,
    chunkSizeWarningLimit: 500,
    reportCompressedSize: true,
    terserOptions: {},
    commonjsOptions: { include: [/node_modules/], extensions: ['.js', '.cjs'] },
    dynamicImportVarsOptions: { exclude: [/node_modules/] },
  },
  server: {
    middlewareMode: false,
    strictPort: false,
    open: false,
    headers: {},
    allowedHosts: [],
    fs: { deny: [] },
  },
  preview: { strictPort: false, open: false, headers: {} },
  ssr: { target: 'node', external: [], noExternal: [], optimizeDeps: {}, resolve: {} },
  worker: { format: 'iife', plugins: async () => [], rollupOptions: {}, rolldownOptions: {} },
  dev: {},
  experimental: {},
  rawAssetsInclude: [],
}

export function resolveConfig(
  given: ViteConfig,
  fixed: FixedConfig,
  plugins: Plugin[],
  info: BundlerInfo,
  job: Job,
) {
  const { build, settings } = job
  const { root, base } = fixed
  const { command, site, findFile } = info
  const defaults = mergeConfig<ViteConfig>(copyOf(DEFAULTS), {
    css: { devSourcemap: settings.sourceMap },
    server: { hmr: info.server && !settings.hot ? false : undefined, fs: { allow: [root] } },
  })
  const merged = mergeConfig(defaults, given)
  const rollupOptions = { ...(merged.build!.rollupOptions as object) }
  const buildOptions = {
    ...merged.build,
    ...fixed.build,
    // Our hashed files lie beside the page. But plugins take every file in `assetsDir` to have a hashed name, and would
    // have browsers keep the page for good. So this names a folder that has none of our files.
    assetsDir: 'assets',
    copyPublicDir: Boolean(site?.html),
    emptyOutDir: false,
    modulePreload: { polyfill: false },
    // Also under watchify, where plugins are made anew for each build: each would start a watcher, and never close it.
    watch: null,
    rollupOptions,
    rolldownOptions: rollupOptions,
  }
  const resolve = { ...merged.resolve, ...fixed.resolve, alias: aliasEntries(settings.alias) }
  const [name, consumer] = settings.target === 'server' ? ['ssr', 'server'] : ['client', 'client']
  const { define, optimizeDeps, dev } = merged
  const isBundled = command === 'build'
  const environment = { consumer, isBundled, define, optimizeDeps, dev, resolve, build: buildOptions }
  const allPlugins = withVuePlugin(plugins, build)
  return {
    ...merged,
    ...fixed,
    decodedBase: attempt(() => decodeURI(base)) ?? base,
    rawBase: base,
    envDir: settings.envDir !== false && withForwardSlashes(settings.envDir ?? root),
    css: { ...merged.css, ...fixed.css },
    cacheDir: withForwardSlashes(join(root, 'node_modules/.cache/vueify-next')),
    configFile: build.config?.path,
    configFileDependencies: build.config ? [build.config.path] : [],
    inlineConfig: {},
    command,
    isProduction: settings.production,
    isWorker: false,
    mainConfig: null,
    bundleChain: [],
    env: importMetaEnv(job),
    resolve,
    build: buildOptions,
    environments: { [name]: environment },
    plugins: allPlugins,
    getSortedPlugins: (hook: string) => pluginsWithHook(allPlugins, hook),
    getSortedPluginHooks: (hook: string) =>
      pluginsWithHook(allPlugins, hook).map((plugin) => hookOf(plugin, hook)!.handler),
    // Plugins that print by themselves go by this, and would print their reports to stdout.
    logLevel: 'warn',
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
