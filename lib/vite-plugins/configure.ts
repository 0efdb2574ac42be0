// Turns the option `rollupPlugins` into plugins that are ready to run, by Vite's steps:
// `apply`, `enforce`, the hooks `config` and `configResolved`, and `applyToEnvironment`.
import { CompileError, attempt, isObject, messageOf } from '../base'
import { Job, validateOptions, type Build, type Configured, type Disk, type Options } from '../project'
import { Container } from './container'
import { ROLLUP_VERSION } from './context'
import { createEnvironment } from './environment'
import { fixedConfig } from './fixed-config'
import { hookOf, placeOfConfig, pluginsWithHook, sortByEnforce, titleOf } from './hooks'
import { asFallback } from './build-only-plugins'
import { checkSupport, commandFor, isRedundant, warnOfHooksNotRun } from './limits'
import { withOwnModulesOnly } from './own-modules'
import { Plugins } from './plugins'
import { resolveConfig, type ResolvedConfig } from './resolved-config'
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
  const list = sortByEnforce(given.filter((plugin) => applies(plugin, config, environment, build)))
  checkSupport(list, build)

  const fixed = fixedConfig(info, new Job(placeOfConfig(build), build, disk))
  let options: Options = {}
  for (const plugin of pluginsWithHook(list, 'config')) {
    const before = copyOf(config)
    const command = commandFor(plugin, info)
    const changes = await callConfigHook(plugin, 'config', [config, { ...environment, command }], info, build)
    if (isObject(changes) && changes !== config) config = mergeConfig(config, changes)
    for (const key of changesWithoutEffect(before, config, fixed))
      build.warn(`The hook "config" of the ${titleOf(plugin)} sets "${key}", which has no effect here.`)
    options = { ...options, ...optionsSetBy(plugin, before, config, build) }
  }

  const job = new Job(
    placeOfConfig(build),
    { ...build, settings: Object.assign({}, settings, options) },
    disk,
  )
  const resolved = resolveConfig(config, fixed, list, info, job)
  for (const plugin of pluginsWithHook(list, 'configResolved')) {
    const command = commandFor(plugin, info)
    const seen = command === resolved.command ? resolved : { ...resolved, command }
    await callConfigHook(plugin, 'configResolved', [seen], info, build)
  }
  const inEnvironment = await Promise.all(
    list.map((plugin) => pluginsForEnvironment(plugin, resolved, build)),
  )
  const active = inEnvironment.flat()
  warnOfHooksNotRun(active, info, build)
  const buildOnly = info.command === 'serve' ? given.filter(({ apply }) => apply === 'build') : []
  const fallbacks = sortByEnforce(buildOnly).map((plugin) => asFallback(plugin, job))
  const limited = active.map((plugin) =>
    commandFor(plugin, info) === info.command ? plugin : withOwnModulesOnly(plugin),
  )
  const container = new Container([...limited, ...fallbacks], resolved, info)
  return { options, plugins: new Plugins(container, virtualModules) }
}

async function flatten(given: unknown): Promise<Plugin[]> {
  const value = await given
  if (Array.isArray(value)) return (await Promise.all(value.map(flatten))).flat()
  if (value && !isObject(value))
    throw new Error('The option "rollupPlugins" takes plugins. Call the function that makes one.')
  return value ? [value as Plugin] : []
}

function applies(
  plugin: Plugin,
  config: ViteConfig,
  environment: { command: string; mode: string },
  build: Build,
): boolean {
  const { apply } = plugin
  if (typeof apply !== 'function') return !apply || apply === environment.command
  try {
    return Boolean(apply({ ...config, mode: environment.mode }, environment))
  } catch (error) {
    throw failureIn('apply', plugin, error, build)
  }
}

/** The plugin if its `applyToEnvironment` allows it, or the plugins that it returns in its place. */
async function pluginsForEnvironment(
  plugin: Plugin,
  config: ResolvedConfig,
  build: Build,
): Promise<Plugin[]> {
  const { applyToEnvironment, enforce } = plugin
  if (typeof applyToEnvironment !== 'function') return [plugin]
  try {
    const result = await applyToEnvironment.call(plugin, createEnvironment(config, []))
    if (typeof result !== 'object') return result ? [plugin] : []
    return (await flatten(result)).map((other) => ({ ...other, enforce }))
  } catch (error) {
    throw failureIn('applyToEnvironment', plugin, error, build)
  }
}

function failureIn(hook: string, plugin: Plugin, error: unknown, build: Build): CompileError {
  const reason = `The ${titleOf(plugin)} failed in ${hook}: ${messageOf(error)}`
  return CompileError.from(error, placeOfConfig(build), reason)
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
    throw failureIn(name, plugin, error, build)
  }
}

/** Those of our options that a plugin's `config` hook has changed. Warns of the values that we do not take. */
function optionsSetBy(plugin: Plugin, before: ViteConfig, after: ViteConfig, build: Build): Options {
  const subject = `The hook "config" of the ${titleOf(plugin)}`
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
