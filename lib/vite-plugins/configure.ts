// Turns the option `rollupPlugins` into plugins that are ready to run, by Vite's steps:
// `apply`, `enforce`, the hook `config`, and the hook `configResolved`.
import { CompileError, attempt, isObject, messageOf } from '../base'
import { Job, validateOptions, type Build, type Configured, type Disk, type Options } from '../project'
import { Container } from './container'
import { ROLLUP_VERSION } from './context'
import { hookOf, placeOfConfig, pluginsWithHook, sortByEnforce, titleOf } from './hooks'
import { asFallback } from './build-only-plugins'
import { checkSupport, commandFor, isRedundant } from './limits'
import { Plugins } from './plugins'
import { resolveConfig } from './resolved-config'
import type { Plugin, BundlerInfo } from './types'
import type { VirtualModules } from './virtual-modules'
import { changedOptions, changesWithoutEffect, copyOf, mergeConfig, toViteConfig } from './vite-config'
import type { ViteConfig } from './vite-config'

export async function configurePlugins(
  build: Build,
  disk: Disk,
  info: BundlerInfo,
  virtualModules: VirtualModules,
): Promise<Configured & { plugins: Plugins }> {
  const { settings } = build
  const environment = {
    command: info.command,
    mode: settings.mode,
    isSsrBuild: settings.target === 'server',
    isPreview: false,
  }
  let config = toViteConfig(build, info)
  const given = (await flatten(settings.rollupPlugins)).filter((plugin) => !isRedundant(plugin, build))
  const applied = await Promise.all(
    given.map((plugin) => pluginsThatApply(plugin, config, environment, build)),
  )
  const list = sortByEnforce(applied.flat())
  checkSupport(list, info, build)

  let options: Options = {}
  for (const plugin of pluginsWithHook(list, 'config')) {
    const before = copyOf(config)
    const command = commandFor(plugin, info)
    const changes = await callConfigHook(plugin, 'config', [config, { ...environment, command }], info, build)
    if (isObject(changes) && changes !== config) config = mergeConfig(config, changes)
    options = { ...options, ...optionsSetBy(plugin, before, config, build) }
  }

  const job = new Job(
    placeOfConfig(build),
    { ...build, settings: Object.assign({}, settings, options) },
    disk,
  )
  const resolved = resolveConfig(config, list, info, job)
  for (const plugin of pluginsWithHook(list, 'configResolved')) {
    const command = commandFor(plugin, info)
    const seen = command === resolved.command ? resolved : { ...resolved, command }
    await callConfigHook(plugin, 'configResolved', [seen], info, build)
  }
  const buildOnly = info.command === 'serve' ? given.filter(({ apply }) => apply === 'build') : []
  const fallbacks = sortByEnforce(buildOnly).map((plugin) => asFallback(plugin, info, job))
  const container = new Container([...list, ...fallbacks], resolved, info)
  return { options, plugins: new Plugins(container, virtualModules) }
}

async function flatten(given: unknown): Promise<Plugin[]> {
  const value = await given
  if (Array.isArray(value)) return (await Promise.all(value.map(flatten))).flat()
  if (value && !isObject(value))
    throw new Error('The option "rollupPlugins" takes plugins. Call the function that makes one.')
  return value ? [value as Plugin] : []
}

/** The plugin if its `apply` and `applyToEnvironment` allow it, or the plugins that the latter returns in its place. */
async function pluginsThatApply(
  plugin: Plugin,
  config: ViteConfig,
  environment: { command: string },
  build: Build,
) {
  const { apply, applyToEnvironment } = plugin
  const [name, consumer] = build.settings.target === 'server' ? ['ssr', 'server'] : ['client', 'client']
  try {
    const isForCommand =
      typeof apply === 'function' ? apply(config, environment) : !apply || apply === environment.command
    if (!isForCommand) return []
    if (typeof applyToEnvironment !== 'function') return [plugin]
    const result = await applyToEnvironment({ name, config: { ...config, ...environment, consumer } })
    if (!result) return []
    if (typeof result !== 'object') return [plugin]
    // Vite calls the two config hooks before `applyToEnvironment`. The replacements take the plugin's `enforce`.
    const { enforce, config: configHook, configResolved } = plugin
    const others = (await flatten(result)).map((other) => ({ ...other, enforce }))
    return [{ name: plugin.name, enforce, config: configHook, configResolved }, ...others]
  } catch (error) {
    const reason = `The ${titleOf(plugin)} failed in apply: ${messageOf(error)}`
    throw CompileError.from(error, placeOfConfig(build), reason)
  }
}

/** Calls `config` or `configResolved`. They run before there is a build, so their context is minimal. */
async function callConfigHook(
  plugin: Plugin,
  name: string,
  args: unknown[],
  info: BundlerInfo,
  build: Build,
): Promise<unknown> {
  const context = {
    meta: { rollupVersion: ROLLUP_VERSION, watchMode: info.isWatching },
    warn: (log: unknown) => build.warn(`The ${titleOf(plugin)}: ${messageOf(log)}`),
    info() {},
    debug() {},
    error(log: unknown): never {
      throw new Error(messageOf(log))
    },
  }
  try {
    return await hookOf(plugin, name)!.handler.apply(context, args)
  } catch (error) {
    const reason = `The ${titleOf(plugin)} failed in ${name}: ${messageOf(error)}`
    throw CompileError.from(error, placeOfConfig(build), reason)
  }
}

/** Those of our options that a plugin's `config` hook has changed. Warns of the changes that cannot be followed. */
function optionsSetBy(plugin: Plugin, before: ViteConfig, after: ViteConfig, build: Build): Options {
  const subject = `The hook "config" of the ${titleOf(plugin)}`
  for (const key of changesWithoutEffect(before, after))
    build.warn(`${subject} sets "${key}", which has no effect here.`)
  const checked: Options = {}
  // One key at a time, because Vite accepts more forms than we do, and one bad value must not discard the others.
  for (const [key, value] of Object.entries(changedOptions(before, after))) {
    const warn = (_key: string, reason: string) =>
      build.warn(`${subject} gave a value that is ignored. ${reason}`)
    const fail = (name: string, reason: string): never => {
      warn(name, reason)
      throw new Error(reason)
    }
    Object.assign(
      checked,
      attempt(() => validateOptions({ [key]: value }, { folder: build.root, fail, warn })),
    )
  }
  const { assets, ...options } = checked
  const { assets: current } = build.settings
  return assets && current
    ? { ...options, assets: { ...current, ...(assets === true ? {} : assets) } }
    : options
}
