// Translates our options into the config that Vite's `config` hook gets, and a hook's changes back into options.
import { join } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { isObject, withForwardSlashes } from '../base'
import { aliasEntries, type Build, type Options, type ToolOptions } from '../project'
import { locationsOf, outDirOf, type FixedConfig } from './fixed-config'
import type { Plugin, BundlerInfo } from './types'

export interface ViteConfig extends ToolOptions {
  define?: Options['define']
  envDir?: Options['envDir']
  envPrefix?: Options['envPrefix']
  resolve?: ToolOptions & { alias?: Options['alias'] }
  css?: ToolOptions & {
    preprocessorOptions?: Record<string, ToolOptions | undefined>
    postcss?: ToolOptions
    modules?: ToolOptions
  }
  build?: ToolOptions
  server?: ToolOptions & { proxy?: Options['proxy'] }
}

const isPlain = (value: unknown): value is ToolOptions =>
  isObject(value) && [Object.prototype, null].includes(Object.getPrototypeOf(value))

/** Copies nested plain objects, because a hook may change the config in place. Array items are not copied. */
export function copyOf<T>(value: T): T {
  if (Array.isArray(value)) return [...value] as T
  if (!isPlain(value)) return value
  const entries = Object.entries(value).filter(([, item]) => item !== undefined)
  return Object.fromEntries(entries.map(([key, item]) => [key, copyOf(item)])) as T
}

/** Undefined for Vite's default. Plugins take any value that is set for the user's choice, and then hold back their own. */
const unlessDefault = <T>(value: T, byDefault: T): T | undefined => (value === byDefault ? undefined : value)

/** The vite.config that a user would have written for this project. */
export function toViteConfig(build: Build, info: BundlerInfo): ViteConfig {
  const { settings } = build
  const { site, server, optimize, entries, command } = info
  const { mode, define, envDir, envPrefix, alias, sass, less, stylus, cssModules, assets, proxy } = settings
  const { root, base, publicDir } = locationsOf(build, info)
  const input = site?.html ? unlessDefault(site.html, join(build.root, 'index.html')) : entries
  return copyOf({
    root,
    mode: unlessDefault(mode, command === 'serve' ? 'development' : 'production'),
    base: unlessDefault(base, '/'),
    publicDir: unlessDefault(publicDir || false, withForwardSlashes(join(root, 'public'))),
    define,
    envDir,
    envPrefix,
    plugins: settings.rollupPlugins as Plugin[],
    resolve: { alias },
    css: {
      preprocessorOptions: { scss: sass, less, stylus },
      postcss: inlinePostcss(settings.postcss),
      modules: cssModules,
    },
    build: {
      outDir: unlessDefault(outDirOf(build, info), 'dist'),
      assetsInlineLimit: (assets || undefined)?.inlineLimit,
      minify: command === 'build' && !optimize?.minify ? false : undefined,
      cssCodeSplit: unlessDefault(site?.cssCodeSplit, true),
      sourcemap: unlessDefault(settings.sourceMap, false),
      ssr: unlessDefault(settings.target === 'server', false),
      rollupOptions: { input },
    },
    server: { host: server?.host, port: server?.port, proxy },
  })
}

function inlinePostcss(given: Options['postcss']): ToolOptions | undefined {
  if (given === undefined) return undefined
  if (!given || Array.isArray(given)) return { plugins: given || [] }
  const { plugins = [] } = given
  const list = Array.isArray(plugins)
    ? plugins
    : Object.entries(plugins).filter(([, value]) => value !== false)
  return { ...given, plugins: list }
}

const hasCustomResolver = (alias: unknown): boolean => isObject(alias) && Boolean(alias.customResolver)

function optionsIn(config: ViteConfig): Record<string, unknown> {
  const { define, envDir, envPrefix, resolve, css = {}, build, server } = config
  const { scss, sass, less, styl, stylus } = css.preprocessorOptions ?? {}
  // `api` picks one of Sass's JavaScript APIs, which a plugin does not get to choose.
  const { api: _api, ...sassOptions } = { ...sass, ...scss }
  const inlineLimit = build?.assetsInlineLimit
  return {
    define,
    envDir,
    envPrefix,
    alias: Array.isArray(resolve?.alias)
      ? resolve.alias.filter((one) => !hasCustomResolver(one))
      : resolve?.alias,
    sass: sassOptions,
    less,
    stylus: { ...styl, ...stylus },
    postcss: css.postcss,
    cssModules: css.modules,
    proxy: server?.proxy,
    assets: typeof inlineLimit === 'number' ? { inlineLimit } : undefined,
  }
}

/** Those of our options that differ between two configs. The values are not yet validated. */
export function changedOptions(before: ViteConfig, after: ViteConfig): Record<string, unknown> {
  const old = optionsIn(before)
  const changed = Object.entries(optionsIn(after)).filter(
    ([key, value]) => !isDeepStrictEqual(value, old[key]),
  )
  return Object.fromEntries(changed)
}

/** Keys that would change Vite's output, and that we cannot follow. Others, such as `optimizeDeps`, only tune Vite. */
const WITHOUT_EFFECT = [
  ...['root', 'base', 'mode', 'publicDir', 'assetsInclude', 'build.outDir', 'build.lib', 'build.target'],
  ...['build.sourcemap', 'build.minify', 'build.assetsDir', 'build.cssCodeSplit'],
  ...['build.manifest', 'build.ssrManifest', 'build.ssr', 'build.write', 'resolve.preserveSymlinks'],
  ...['resolve.conditions', 'resolve.mainFields', 'resolve.extensions', 'css.transformer'],
  ...['build.rollupOptions.input', 'build.rollupOptions.plugins'],
  ...['build.rolldownOptions.input', 'build.rolldownOptions.plugins'],
  ...['build.rollupOptions.external', 'build.rollupOptions.output'],
  ...['build.rolldownOptions.external', 'build.rolldownOptions.output'],
]

/** A change to what we do anyway is not listed. */
export function changesWithoutEffect(before: ViteConfig, after: ViteConfig, fixed: FixedConfig): string[] {
  const valueAt = (config: object, path: string) =>
    path.split('.').reduce((value: unknown, key) => (isObject(value) ? value[key] : undefined), config)
  const paths = WITHOUT_EFFECT.filter((path) =>
    [before, fixed].every((other) => !isDeepStrictEqual(valueAt(other, path), valueAt(after, path))),
  )
  const countResolvers = ({ resolve }: ViteConfig) => [resolve?.alias].flat().filter(hasCustomResolver).length
  return countResolvers(after) > countResolvers(before) ? [...paths, 'resolve.alias.customResolver'] : paths
}

/** By Vite's rules: objects merge, lists add up, and later aliases are tried first. */
export function mergeConfig<T extends ToolOptions>(base: T, changes: ToolOptions): T {
  const merged: ToolOptions = { ...base }
  for (const [key, value] of Object.entries(changes)) {
    const existing = merged[key]
    if (value === undefined || value === null) continue
    if (key === 'alias')
      merged[key] = [value, existing].flatMap((one) => aliasEntries(one as Options['alias']))
    else if (existing === undefined) merged[key] = copyOf(value)
    else if (Array.isArray(existing) || Array.isArray(value)) merged[key] = [existing, value].flat()
    else merged[key] = isPlain(existing) && isPlain(value) ? mergeConfig(existing, value) : value
  }
  return merged as T
}
